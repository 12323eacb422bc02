"""Several charts on one sheet, and a figure saved in several formats, at little cost."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.figure import Figure
from matplotlib.text import Text

from pannon_geo.maps.base import style
from pannon_geo.maps.base.lettering import PixelRenderer, SvgRenderer
from pannon_geo.maps.base.png import png
from pannon_geo.maps.base.ruler import Ruler

Chart = Callable[..., Axes]

# Without dates and random ids, the same study gives the same bytes.
_STYLE = ["default", {"svg.hashsalt": "pannon_geo", "text.hinting": "no_hinting"}]
# In points.
_EDGE, _TITLE, _AXIS_LABEL, _LABEL_PAD = 4.0, 19.0, 10.0, 3.5


def panels(rows: Sequence[tuple[Sequence[Chart], float]]) -> Axes:
    """One figure to `save`, from rows of one or two charts, each row with its height in inches."""
    rows = [row for row in rows if row[0]]
    heights = [height for _, height in rows]
    figure = plt.figure(
        figsize=(style.WIDTH_INCHES, sum(heights)), dpi=style.DPI, layout="constrained"
    )
    # Each row is laid out alone, so that long names in one do not narrow the others.
    parts = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    drawn = [
        [chart(ax=part.add_subplot(1, len(charts), at)) for at, chart in enumerate(charts, start=1)]
        for part, (charts, _) in zip(parts, rows, strict=True)
    ]
    every = [ax for row in drawn for ax in row]
    if every == figure.axes and all(type(ax) is Axes and not ax.child_axes for ax in every):
        rulers = {ax: (Ruler(ax.xaxis), Ruler(ax.yaxis)) for ax in every}
        if all(_is_plain(ax, *rulers[ax]) for ax in every):
            figure.set_layout_engine(None)
            for row, height in zip(drawn, heights, strict=True):
                _set_row({ax: rulers[ax] for ax in row}, 72 * height)
    return every[-1]


def save(draw: Callable[[], Axes], paths: Sequence[Path]) -> None:
    """Draw a figure in the project's own style, and write it as PNG, PDF or SVG to each path."""
    with _collected_once(), plt.style.context(_STYLE), plt.ioff():  # type: ignore[arg-type]
        _write(draw().get_figure(root=True), paths)


@contextmanager
def _collected_once() -> Iterator[None]:
    """A figure's many objects would set off searches for garbage through all of a study's data."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.collect(0)
            gc.enable()


def _write(figure: Figure | None, paths: Sequence[Path]) -> None:
    assert figure is not None
    try:
        # With a layout engine, `savefig` draws the figure twice for each file.
        if (engine := figure.get_layout_engine()) is not None:
            engine.execute(figure)
            figure.set_layout_engine(None)
        for path in paths:
            _WRITERS[path.suffix.lower()](figure, path)
    finally:
        plt.close(figure)


def _is_plain(ax: Axes, below: Ruler, beside: Ruler) -> bool:
    """Whether nothing but one line of title and of axis labels lies outside the chart."""
    texts = [ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()]
    legend = ax.get_legend()
    return (
        below.is_plain
        and beside.is_plain
        and ax.get_aspect() == "auto"
        and not any("\n" in text for text in texts)
        and (legend is None or legend.get_bbox_to_anchor() is ax.bbox)
    )


def _set_row(row: dict[Axes, tuple[Ruler, Ruler]], height: float) -> None:
    """Give the charts of a row equal widths, with just the margins that their labels need."""
    width, label = 72 * style.WIDTH_INCHES, _LABEL_PAD + _AXIS_LABEL
    bottom = _EDGE + label + max(below.depth for below, _ in row.values())
    # The second pass has the ticks that suit the charts' own size.
    for _ in range(2):
        lefts = [_EDGE + y.depth + label * bool(ax.get_ylabel()) for ax, (_, y) in row.items()]
        rights = [_EDGE + below.overhang / 2 + 3 for below, _ in row.values()]
        each, start = max((width - sum(lefts) - sum(rights)) / len(row), 36), 0.0
        for (ax, rulers), left, right in zip(row.items(), lefts, rights, strict=True):
            box = np.array([start + left, bottom, each, height - bottom - _TITLE])
            ax.set_position(tuple(box / [width, height, width, height]))
            start += left + each + right
            for ruler in rulers:
                ruler.measure()
    for ax, (below, beside) in row.items():
        if ax.axison:
            _replace_axes(ax, below, beside)


def _replace_axes(ax: Axes, below: Ruler, beside: Ruler) -> None:
    across, up = np.multiply(ax.bbox.size, 72 / ax.figure.dpi)
    for axis, ruler, place in (
        (ax.xaxis, below, (0.5, -(below.depth + _LABEL_PAD) / up)),
        (ax.yaxis, beside, (-(beside.depth + _LABEL_PAD) / across, 0.5)),
    ):
        if axis.get_visible():
            axis.set_visible(False)
            label = Text(place[0], place[1], axis.label.get_text(), rotation_mode="anchor")
            label.update_from(axis.label)
            label.set(transform=ax.transAxes, clip_on=False)
            ax.add_artist(label)
            ax.add_artist(ruler)


def _write_png(figure: Figure, path: Path) -> None:
    renderer = PixelRenderer(*figure.canvas.get_width_height(physical=True), figure.dpi)
    figure.draw(renderer)
    path.write_bytes(png(np.asarray(renderer.buffer_rgba()), figure.dpi))


def _write_pdf(figure: Figure, path: Path) -> None:
    figure.savefig(path, metadata={"CreationDate": None})


def _write_svg(figure: Figure, path: Path) -> None:
    dpi, (width, height) = figure.dpi, figure.get_size_inches()
    with path.open("w", encoding="utf-8") as file:
        vector = SvgRenderer(72 * width, 72 * height, file, image_dpi=dpi, metadata={"Date": None})
        figure.dpi = 72
        figure.draw(MixedModeRenderer(figure, width, height, dpi, vector))  # type: ignore[arg-type]
        vector.finalize()
    figure.dpi = dpi


_WRITERS = {".png": _write_png, ".pdf": _write_pdf, ".svg": _write_svg}
