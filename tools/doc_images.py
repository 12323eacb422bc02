"""Redraw the pictures of docs/images. Needs PANNON_GEO_DATA."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DATA = Path(os.environ["PANNON_GEO_DATA"]).resolve()
YELLOWSTONE = DATA / "bulletins/yellowstone/amplitudes.csv"
FORECAST = "forecast pannonian --until 2010 --min-magnitude 4.5 --region 14/27/44/50 --spacing 0.25"
# The pictures that each command writes, and their names in the manual.
RUNS = {
    ("report", "pannonian", "--figures", "overview", "--out", "out"): {
        "out/figures/strain_axes": "strain_axes",
        "out/figures/strain_field": "strain_field",
    },
    ("demo", "--out", "out"): {
        "out/figures/ratios": "demo_ratios",
        "out/figures/zone_CP.budget": "demo_budget",
    },
    ("residuals", str(YELLOWSTONE), "--out", "out"): {
        "out/figures/residual_field": "yellowstone_residuals"
    },
    (*FORECAST.split(), "--out", "rates.png"): {"rates": "forecast"},
}

for command, names in RUNS.items():
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(
            [sys.executable, "-m", "pannon_geo", *command],
            check=True,
            cwd=scratch,
            env=os.environ | {"PANNON_GEO_DATA": str(DATA)},
        )
        for figure, name in names.items():
            with Image.open(Path(scratch, f"{figure}.png")) as image:
                # A palette makes the file a third as large.
                small = image.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
            small.save(Path(__file__).parents[1] / f"docs/images/{name}.png", optimize=True)
