"""Redraw the pictures of docs/images. Needs PANNON_GEO_DATA."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

YELLOWSTONE = Path(os.environ["PANNON_GEO_DATA"], "bulletins/yellowstone/amplitudes.csv")
RUNS = {
    ("report", "pannonian", "--figures", "overview"): {
        "strain_axes": "strain_axes",
        "strain_field": "strain_field",
    },
    ("demo",): {"ratios": "demo_ratios", "zone_CP.budget": "demo_budget"},
    ("residuals", str(YELLOWSTONE)): {"residual_field": "yellowstone_residuals"},
}

for command, names in RUNS.items():
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        subprocess.run([sys.executable, "-m", "pannon_geo", *command, "--out", out], check=True)
        for figure, name in names.items():
            with Image.open(out / "figures" / f"{figure}.png") as image:
                # A palette makes the file a third as large.
                small = image.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
            small.save(Path(__file__).parents[1] / f"docs/images/{name}.png", optimize=True)
