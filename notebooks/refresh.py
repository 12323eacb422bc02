"""Run the notebooks again and store their outputs, with the pictures made small for git."""

import base64
import io
import re
import sys
from pathlib import Path

import nbclient
import nbformat
from PIL import Image

WIDTH_PIXELS, JPEG_QUALITY, COLOURS = 660, 68, 48


def smallest(png):
    """A chart packs best as a PNG of few colours, and a map on relief as a JPEG."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    image.thumbnail((WIDTH_PIXELS, WIDTH_PIXELS), Image.Resampling.LANCZOS)
    files = {"png": io.BytesIO(), "jpeg": io.BytesIO()}
    image.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(files["png"], "png", optimize=True)
    image.save(files["jpeg"], "jpeg", quality=JPEG_QUALITY, optimize=True)
    kind = min(files, key=lambda name: files[name].tell())
    return {f"image/{kind}": base64.b64encode(files[kind].getvalue()).decode()}


for path in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, record_timing=False).execute()
    notebook.metadata.language_info = {"name": "python"}
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        # A finished progress bar leaves an empty output.
        cell.outputs = [each for each in cell.outputs if each.get("data") != {"text/plain": ""}]
        for output in cell.outputs:
            if output.output_type == "stream":
                # Python wraps a warning in the kernel's path and the line that caused it.
                output.text = re.sub(r"\S+: (\w+Warning: .*\n).*\n", r"\1", output.text)
            if "image/png" in output.get("data", {}):
                output.data = smallest(output.data["image/png"])
    nbformat.write(notebook, path)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")
