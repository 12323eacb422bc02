"""The moment tensors of Japan's F-net, whose x is north, y east and z down."""

import re

import numpy as np

from pannon_geo.io.formats.positional import listing
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

HEADER = r"^Origin Time ?\((\w+)\)\s+Latitude.*\bmxx\b.*"

_TENSOR = ("mxx", "mxy", "mxz", "myy", "myz", "mzz")
_ROW = r"\s+".join(
    [
        r"^(?P<time>\S+)",
        *(rf"(?P<{name}>\S+)" for name in ("lat", "lon", "jma_depth_km", "jma_magnitude")),
        r"(?P<region>\S.*?)",
        *(rf"(?P<{name}>-?\d+);(?P<{name}2>-?\d+)" for name in ("strike", "dip", "rake")),
        *(rf"(?P<{name}>\S+)" for name in ("moment_nm", "depth_km", "Mw", "variance_reduction")),
        *(rf"(?P<{name}>\S+)" for name in _TENSOR),
        r"(?P<unit>\d\S*[eE]\+?\d\d)(?:\s|$)",
    ]
)


def read(source: Source) -> Table | None:
    if not (header := re.search(HEADER, source.text, re.MULTILINE)):
        return None
    table = listing(source.path, source.text, "F-net", r"\d{4}/\d\d/\d\d,\d", _ROW, header.end())
    unit = cells.to_numbers(table.cells.pop("unit"))
    table.cells["exponent"] = np.log10(np.where(unit > 0, unit, np.nan))
    table.set_headers([f"time ({header[1]})", *table.cells.columns[1:]])
    table.kind, table.units["mxx"] = "mechanisms", "nm"
    return table
