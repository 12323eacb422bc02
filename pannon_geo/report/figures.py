"""Laying out and saving a report's figures."""

import base64
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from pannon_geo.core.errors import OutputError
from pannon_geo.core.progress import Progress
from pannon_geo.io.writers.staging import staged
from pannon_geo.maps.base import style

Chart = Callable[..., Axes]
Drawing = tuple[str, Callable[[], Axes]]

FORMATS = ("png", "pdf", "svg")
# The page holds a larger one, which is a map with relief, as WebP in a third of the room.
_LARGEST_PNG_BYTES = 300_000
# Without dates and random ids, the same study gives the same bytes.
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 4}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


def panels(rows: Sequence[tuple[Sequence[Chart], float]]) -> Axes:
    """One figure from rows of one or two charts, each row with its height in inches."""
    rows = [row for row in rows if row[0]]
    heights = [height for _, height in rows]
    figure = plt.figure(
        figsize=(style.WIDTH_INCHES, sum(heights)), dpi=style.DPI, layout="constrained"
    )
    # Each row is laid out alone, so that long names in one do not narrow the others.
    parts = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    for part, (charts, _) in zip(parts, rows, strict=True):
        for column, chart in enumerate(charts, start=1):
            ax = chart(ax=part.add_subplot(1, len(charts), column))
    return ax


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
        save_figure(
            draw, [folder / f"{name}.{extension}" for extension in dict.fromkeys(["png", *formats])]
        )


def picture(draw: Callable[[], Axes], paths: list[Path]) -> str:
    """Save a figure to `paths`, and return it for the page as a `data:` address."""
    with tempfile.TemporaryDirectory() as folder:
        paths = paths or [Path(folder, "figure.png")]
        save_figure(draw, paths)
        kind, content = "png", next(path for path in paths if path.suffix == ".png").read_bytes()
    if len(content) > _LARGEST_PNG_BYTES:
        smaller = io.BytesIO()
        Image.open(io.BytesIO(content)).convert("RGB").save(smaller, "webp", quality=90, method=1)
        kind, content = "webp", smaller.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def write_figure(draw: Callable[[], Axes], path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise OutputError(f"{path}: unknown format; end the name in .png, .pdf or .svg")
    with staged(path.parent) as scratch:
        save_figure(draw, [scratch / path.name])


def save_figure(draw: Callable[[], Axes], paths: list[Path]) -> None:
    with plt.style.context(["default", {"svg.hashsalt": "pannon_geo"}]), plt.ioff():
        figure = draw().get_figure(root=True)
        assert figure is not None
        try:
            for path in paths:
                figure.savefig(path, **_OPTIONS[path.suffix[1:].lower()])
                _keep_layout(figure)
        finally:
            plt.close(figure)


def _keep_layout(figure: Figure) -> None:
    """Laying out costs as much as drawing, and the first result serves all formats."""
    figure.set_layout_engine(None)
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            place = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*ax.transAxes.inverted().transform(place))
