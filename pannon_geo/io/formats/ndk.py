"""NDK, the five-line format of the Global CMT project."""

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import NM_PER_DYNE_CM, magnitude_from_moment
from pannon_geo.geometry.moment_tensor import COMPONENTS
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

_DECIMAL = r"\s*(-?\d*\.\d+)"
_THOUSANDTHS = r"\s*(-?\d*\.\d{3})"
_ERROR = r"\s*\d*\.\d{3}"
# Patterns rather than fixed columns, so that records pasted with other spacing read too.
_LINES = (
    (
        r"(\d{4}/\s?\d+/\s?\d+\s+\d+:\s?\d+:\s?[\d.]+)"
        + rf"{_DECIMAL * 3}(?:{_DECIMAL * 2})?\s*(.*)",
        ["time", "lat", "lon", "depth_km", "reported_mb", "reported_ms", "region"],
    ),
    (r"^(\S+)\s+B:", ["event_id"]),
    (
        r"^CENTROID:\s*-?\d*\.\d\s*\d*\.\d" + r"\s*(-?\d*\.\d\d)\s*\d*\.\d\d" * 2 + r"\s*(\d*\.\d)",
        ["centroid_lat", "centroid_lon", "centroid_depth_km"],
    ),
    (r"^(\d\d)" + (_THOUSANDTHS + _ERROR) * 6, ["exponent", *COMPONENTS]),
    (
        r"(\d*\.\d{3})\s+(\d+)\s+(\d+)\s*(-?\d+)\s+\d+\s+\d+\s*-?\d+$",
        ["scalar_moment", "strike", "dip", "rake"],
    ),
)


def read(source: Source) -> Table:
    path, content = source.path, source.text
    lines = pd.Series(content.split("\n"), dtype="str").str.strip()
    lines.index += 1
    lines = lines[(lines != "") & ~lines.str.startswith("#")]
    starts = np.flatnonzero(lines.str.startswith("CENTROID:")) - 2
    ends = np.append(starts[1:], len(lines))
    if len(starts) == 0 or starts[0] < 0 or (ends - starts != 5).any():
        broken = starts[np.argmax(ends - starts != 5)] if len(starts) else 0
        raise InputError(
            f"{path}, line {lines.index[max(broken, 0)]}: this NDK record or the next does not "
            "have five lines; the file is cut short or damaged"
        )
    blocks = []
    for offset, (pattern, columns) in enumerate(_LINES):
        block = lines.iloc[starts + offset].str.extract(pattern).set_axis(columns, axis=1)
        if (broken_lines := block.index[block[columns[0]].isna()]).size:
            raise InputError(
                f"{path}, line {broken_lines[0]}: not line {offset + 1} of an NDK record; "
                "the file is cut short or damaged"
            )
        blocks.append(block.set_axis(lines.index[starts]))
    frame = pd.concat(blocks, axis=1)
    moment = cells.to_numbers(frame.pop("scalar_moment")) * 10 ** cells.to_numbers(
        frame["exponent"]
    )
    frame["magnitude"] = magnitude_from_moment(
        np.where(moment > 0, moment, np.nan) * NM_PER_DYNE_CM
    )
    return Table(path, "NDK", frame.assign(magnitude_type="Mw"))
