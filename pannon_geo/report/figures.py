"""Saving a report's figures."""

import base64
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from PIL import Image

from pannon_geo.core.errors import OutputError
from pannon_geo.core.progress import Progress
from pannon_geo.io.writers.staging import staged
from pannon_geo.maps.base.canvas import Canvas
from pannon_geo.maps.base.sheet import panels as panels
from pannon_geo.maps.base.sheet import save

Drawing = tuple[str, Callable[[], Axes]]

FORMATS = ("png", "pdf", "svg")
# The page holds a larger one, which is a map, as WebP in a third of the room.
_LARGEST_PNG_BYTES = 300_000


def write_figures(
    drawings: Iterable[Drawing],
    folder: Path,
    formats: Sequence[str],
    progress: Progress,
) -> None:
    """Save each figure in each format, and always as PNG."""
    folder.mkdir()
    drawings = list(drawings)
    for done, (name, draw) in enumerate(drawings):
        progress("Drawing the figures", done, len(drawings))
        save(
            draw, [folder / f"{name}.{extension}" for extension in dict.fromkeys(["png", *formats])]
        )


def picture(draw: Callable[[], Axes], paths: list[Path]) -> str:
    """Save a figure to `paths`, and return it for the page as a `data:` address."""
    if not paths:
        with tempfile.TemporaryDirectory() as folder:
            return picture(draw, [Path(folder, "figure.png")])
    save(draw, paths)
    kind, content = "png", next(path for path in paths if path.suffix == ".png").read_bytes()
    if len(content) > _LARGEST_PNG_BYTES:
        smaller = io.BytesIO()
        Image.open(io.BytesIO(content)).convert("RGB").save(smaller, "webp", quality=90, method=1)
        kind, content = "webp", smaller.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def rehearse() -> None:
    """Draw an empty map, so that an idle worker has its fonts and coasts at hand."""

    def draw() -> Axes:
        ax = Canvas(None, (15, 23, 45, 49), None, plain=True).ax
        # Not to a file, as the worker may be ended at any moment.
        ax.figure.savefig(io.BytesIO(), format="pdf")
        return ax

    save(draw, [])


def write_figure(draw: Callable[[], Axes], path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise OutputError(f"{path}: unknown format; end the name in .png, .pdf or .svg")
    with staged(path.parent) as scratch:
        save(draw, [scratch / path.name])
