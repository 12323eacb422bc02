"""Velocity files whose columns go by position: GLOBK, GMT psvelo, StrainTool and MIDAS."""

import re
from collections.abc import Callable

import numpy as np

from pannon_geo.io.formats import agencies, psmeca, zmap
from pannon_geo.io.formats.positional import Rows
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_PSVELO = ["lon", "lat", "ve", "vn", "se", "sn", "corr"]
_GLOBK = [*_PSVELO[:4], "e_adj", "n_adj", *_PSVELO[4:], "vu", "u_adj", "su"]
# As the Nevada Geodetic Laboratory's midas.readme.txt lists them.
_MIDAS = [
    *["station", "midas_version", "first_epoch", "last_epoch", "span_yr"],
    *["n_epochs", "n_good_epochs", "n_pairs"],
    *["ve (m/yr)", "vn (m/yr)", "vu_m_yr", "se (m/yr)", "sn (m/yr)", "su_m_yr"],
    *[
        name.format(axis)
        for name in ("offset_{}_m", "outlier_share_{}", "pair_sigma_{}_m_yr")
        for axis in "enu"
    ],
    *["n_steps", "lat", "lon", "height_m"],
]
# For each layout: its fields as n (number) and t (text), its name, and its columns.
_LAYOUTS = (
    (r"n{12}(t.*|n)?", "GLOBK", [*_GLOBK, "station"]),
    (r"n{7}(t.*|n)?", "GMT psvelo", [*_PSVELO, "station"]),
    (r"n{6}t.*", "GMT psvelo", [*_PSVELO[:6], "station"]),
    (r"tn{8}", "StrainTool", ["station", *_PSVELO, "span_yr"]),
    (r".tn{25}", "MIDAS", _MIDAS),
)
_SUMMARY = re.compile(r"^ *SUMMARY VELOCITY ESTIMATES", re.MULTILINE)
# From the first row of numbers to the next line of words.
_BLOCK = re.compile(r"^ *-?\d+\.\d+ .*?(?=^ *[A-Za-z]{2}|\Z)", re.MULTILINE | re.DOTALL)


def _columns(rows: Rows, wanted: str) -> list[str] | None:
    fitting = (names for shape, label, names in _LAYOUTS if label == wanted and rows.fit(shape))
    return next(fitting, None)


def tester(label: str) -> Callable[[Source], bool]:
    def claims(source: Source) -> bool:
        if (columns := _columns(source.rows, label)) is None:
            return False
        # Other tables have these widths too, but not sigmas and a correlation in these places.
        found = dict(zip((name.split()[0] for name in columns), source.rows.numbers, strict=False))
        is_odd = (found["se"] < 0) | (found["sn"] < 0) | (np.abs(found.get("corr", 0)) > 1)
        return bool(is_odd.mean() < 0.2)

    return claims


def reader(label: str) -> Callable[[Source], Table | None]:
    return lambda source: _read(source.rows, label)


def _read(rows: Rows, label: str) -> Table | None:
    if (columns := _columns(rows, label)) is None:
        return None
    table = rows.table(label, columns, len(columns) - (columns[-1] == "station"))
    table.kind = "velocities"
    return table


_is_headed = agencies.headed("evel nvel eadj nadj")


def is_globk(source: Source) -> bool:
    if source.table:
        return _is_headed(source)
    is_other = zmap.claims(source) or psmeca.claims(source)
    return not is_other and tester("GLOBK")(source)


def read_globk(source: Source) -> Table | None:
    return (agencies.reader if _is_headed(source) else reader)("GLOBK")(source)


def is_org(source: Source) -> bool:
    is_solution = source.has(r"^ *(GLORG|GLOBK) Ver|^ *SUMMARY VELOCITY", 50_000)
    return is_solution and bool(_SUMMARY.search(source.text))


def read_org(source: Source) -> Table | None:
    """The summary of velocities in a whole solution. That of positions has rows much like it."""
    if not (summaries := list(_SUMMARY.finditer(source.text))):
        return None
    if len(summaries) > 1:
        source.notes.append(f"of its {len(summaries)} summaries of velocities, the last is read")
    if not (block := _BLOCK.search(source.text, summaries[-1].end())):
        return None
    above = "\n" * source.text.count("\n", 0, block.start())
    # A star marks the stations that define the frame.
    return _read(Rows(source.path, above + re.sub(r"(?m)\* *$", " ", block[0])), "GLOBK")
