"""Velocity files whose columns go by position: GLOBK, GMT psvelo, StrainTool and MIDAS."""

import numpy as np

from pannon_geo.io.formats.positional import Rows
from pannon_geo.io.tables import cells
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


def read(rows: Rows) -> Table | None:
    for pattern, label, columns in _LAYOUTS:
        if rows.fit(pattern):
            table = rows.table(label, columns, len(columns) - (columns[-1] == "station"))
            table.kind = "velocities"
            # Other tables have these widths too, but not sigmas and a correlation in these places.
            se, sn, corr = (cells.to_numbers(table.peek(name)) for name in ("se", "sn", "corr"))
            return table if np.mean((se < 0) | (sn < 0) | (np.abs(corr) > 1)) < 0.2 else None
    return None
