"""Velocity files whose columns go by position: GLOBK, GMT psvelo and StrainTool."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.io import cells
from pannon_geo.io.formats.delimited import is_data
from pannon_geo.io.table import Table

_PSVELO = ["lon", "lat", "ve", "vn", "se", "sn", "corr"]
_GLOBK = [*_PSVELO[:4], "e_adj", "n_adj", *_PSVELO[4:], "vu", "u_adj", "su"]
# For each layout: its fields as n (number) and t (text), its name, and its columns.
_LAYOUTS = (
    (r"n{12}(t.*|n)?", "GLOBK", [*_GLOBK, "station"]),
    (r"n{7}(t.*|n)?", "GMT psvelo", [*_PSVELO, "station"]),
    (r"n{6}t.*", "GMT psvelo", [*_PSVELO[:6], "station"]),
    (r"tn{8}", "StrainTool", ["station", *_PSVELO, "span_yr"]),
)
_NUMBER = re.compile(r"[+−-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?|nan", re.IGNORECASE)


def read(path: Path, content: str) -> Table | None:
    lines = enumerate(content.split("\n"), start=1)
    rows = {number: line.split() for number, line in lines if is_data(line)}
    # Lines above the first row of numbers are a title.
    for number, row in list(rows.items()):
        if sum(bool(_NUMBER.fullmatch(field)) for field in row) >= 4:
            break
        del rows[number]

    shapes = Counter(
        "".join("n" if _NUMBER.fullmatch(field) else "t" for field in row)
        for row in list(rows.values())[:500]
    )
    votes = [
        sum(count for shape, count in shapes.items() if re.fullmatch(pattern, shape))
        for pattern, _, _ in _LAYOUTS
    ]
    if not rows or max(votes) * 2 < shapes.total():
        return None
    _, label, columns = _LAYOUTS[int(np.argmax(votes))]
    least = len(columns) - (columns[-1] == "station")
    short = [number for number, row in rows.items() if len(row) < least]
    if short and short[-1] == content.count("\n") + 1:
        raise InputError(
            f"{path}, line {short[-1]}: the file ends inside a row; it looks cut short"
        )
    width = len(columns)
    whole = {
        number: [*[*row, ""][:width], " ".join(row[width:])]
        for number, row in rows.items()
        if len(row) >= least
    }
    frame = pd.DataFrame(whole.values(), list(whole), [*columns, "remark"], dtype="str")
    table = Table(path, label, frame if frame["remark"].any() else frame[columns])
    if short:
        table.leave_out(np.array(short), f"fewer than the {least} fields of {label}")
    # Other tables have these widths too, but not sigmas and a correlation in these places.
    se, sn, corr = (cells.to_numbers(table.peek(column)) for column in ("se", "sn", "corr"))
    return table if np.mean((se < 0) | (sn < 0) | (np.abs(corr) > 1)) < 0.2 else None
