"""The input of GMT's meca: -Sm, -Sz and -Sd (a tensor), -Sa and -Sc (planes) and -Sx (axes)."""

import numpy as np

from pannon_geo.core.units import NM_PER_DYNE_CM, magnitude_from_moment
from pannon_geo.geometry import moment_tensor as mt
from pannon_geo.io.formats import hypodd, zmap
from pannon_geo.io.formats.positional import Rows
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells, headers
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import LayerKind

_PLANE = ["strike", "dip", "rake"]
_PLANES = [*_PLANE, "strike2", "dip2", "rake2", "mantissa", "exponent"]
_AXES = [f"{axis}_{item}" for axis in "tnp" for item in ("value", "azimuth", "plunge")]
_PLACES = (["lon", "lat", "depth_km"], ["lon", "lat"])
# Where to draw the symbol; the Global CMT search prints the letters themselves.
_PLOT_POSITION = r"^(?:[-+]?[\d.]+\s+[-+]?[\d.]+|X\s+Y)(?:\s+|$)"


def claims(source: Source) -> bool:
    if table := source.table:
        # Its labels may have spaces, and then its rows are wider than their header.
        names = [headers.parse(header).name for header in table.cells]
        if not (table.left_out and names[:2] == ["lon", "lat"] and table.has("exponent")):
            return False
    rows, kind = source.rows, source.kind
    is_other = kind == "velocities" or zmap.claims(source) or hypodd.claims(source)
    return not is_other and rows.fit("n{7}.*") and _layout(rows, kind) is not None


def read(source: Source) -> Table | None:
    rows = source.rows
    kind = "mechanisms" if source.request.format else source.kind
    if not rows.fit("n{7}.*") or not (layout := _layout(rows, kind)):
        return None
    option, columns = layout
    table = rows.table("GMT psmeca", columns, rest="event_id")
    table.kind = "mechanisms"
    table.notes.append(f"columns read by position, as psmeca -S{option}: {', '.join(columns)}")
    frame = table.cells
    if "event_id" in frame:
        frame["event_id"] = frame["event_id"].str.replace(_PLOT_POSITION, "", regex=True)

    def numbers(*keys: str) -> np.ndarray:
        return np.column_stack([cells.to_numbers(frame.pop(key)) for key in keys]).T

    if option == "c":
        mantissa, exponent = numbers("mantissa", "exponent")
        moment = np.where((mantissa > 0) & (mantissa < 1e40), mantissa, np.nan) * 10 ** np.clip(
            exponent, 0, 40
        )
        frame["magnitude"] = magnitude_from_moment(moment * NM_PER_DYNE_CM)
        frame["magnitude_type"] = "Mw"
    elif option == "x":
        # Each axis a adds its eigenvalue times a aᵀ.
        axes = numbers(*_AXES).reshape(3, 3, -1)
        frame[list(mt.COMPONENTS)] = sum(
            value[:, None] * _dyad(mt.axis_vector(azimuth, plunge))
            for value, azimuth, plunge in axes
        )
    table.set_headers(list(frame.columns))
    return table


def _dyad(axis: np.ndarray) -> np.ndarray:
    north, east, down = axis.T
    up_south_east = np.column_stack([-down, -north, east])
    return up_south_east[:, [0, 1, 2, 0, 0, 1]] * up_south_east[:, [0, 1, 2, 1, 2, 2]]


def _layout(rows: Rows, kind: LayerKind | None) -> tuple[str, list[str]] | None:
    def is_plane(at: int) -> bool:
        angles = enumerate([(-360, 360), (0, 90), (-360, 360)], start=at)
        return all(rows.within(column, *ends) for column, ends in angles)

    def ends_in_exponent(width: int) -> bool:
        return rows.fit(f"n{{{width}}}.*") and rows.within(width - 1, 7, 35, whole=True)

    plunges = np.sin(np.radians(rows.numbers[[5, 8, 11]]))
    # The squared sines of three perpendicular axes' plunges add up to one.
    if ends_in_exponent(13) and np.mean(np.abs((plunges**2).sum(axis=0) - 1) < 0.1) > 0.8:
        return "x", [*_PLACES[0], *_AXES, "exponent"]
    # Files from before GMT 4 have no depth.
    for place in _PLACES:
        at = len(place)
        dips = rows.numbers[at + 1] + rows.numbers[at + 4]
        if (
            ends_in_exponent(at + 8)
            and is_plane(at)
            and is_plane(at + 3)
            and np.mean(dips > 85) > 0.8
        ):
            return "c", [*place, *_PLANES]
    for place in _PLACES:
        if ends_in_exponent(len(place) + 7) and _has_both_signs(rows, len(place)):
            return "m", [*place, *mt.COMPONENTS, "exponent"]
    if rows.fit(r"n{7}(n?|nnn?|(nn)?t.*)") and is_plane(3) and rows.within(6, -5, 10):
        # psvelo has as many columns, with a sigma for the dip and a correlation for the magnitude.
        is_steep = not rows.within(4, 0, 10)
        if kind == "mechanisms" or (
            is_steep and not (rows.within(6, -1, 1) and rows.within(5, 0, 360))
        ):
            return "a", [*_PLACES[0], *_PLANE, "magnitude"]
    return None


def _has_both_signs(rows: Rows, at: int) -> bool:
    """As the diagonal of an earthquake's tensor has, in most rows."""
    diagonal = rows.numbers[at : at + 3]
    return bool(np.mean((diagonal.min(axis=0) <= 0) & (diagonal.max(axis=0) >= 0)) >= 0.5)
