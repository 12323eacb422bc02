"""Tables of text with a header: comma, semicolon, tab, bar or space separated."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.io import cells, names
from pannon_geo.io.table import Table

_DELIMITERS = (",", ";", "\t", "|", " ")
_LINES_BEFORE_HEADER = 300
_UNIT = r"\b(deg|degrees?|[mck]?m)\b|°"
COMMENT_MARKS = ("#", "*", "%", "!", ">")

# A zone's outline is one long cell.
csv.field_size_limit(2**31 - 1)


def read(path: Path, content: str) -> Table | None:
    """The table, if some line near the top names the columns of a layer."""
    return _read_below(
        path, content, lambda known: _is_placed(known) and bool(names.layer_kind(known))
    )


def read_unrecognised(path: Path, content: str) -> Table:
    """A table with part of a known header, so that the error can say which column it lacks."""
    table = _read_below(path, content, _is_placed) or _read_below(
        path, content, lambda known: len(set(known.values())) >= 3
    )
    if table is None:
        raise InputError(
            f"{path}, line 1: no known format, and no header that names lon and lat; "
            "add a header line, such as lon,lat,time,magnitude"
        )
    return table


def _is_placed(known: dict[str, str]) -> bool:
    by_distance = "intensity" in known and ("distance" in known or "nearest" in known)
    return by_distance or "wkt" in known or ("lon" in known and "lat" in known)


def _read_below(path: Path, content: str, suits: Callable[[dict[str, str]], bool]) -> Table | None:
    lines = content.split("\n", _LINES_BEFORE_HEADER)
    for index, line in enumerate(lines[:_LINES_BEFORE_HEADER]):
        title = re.sub(r"^\s*[#*%!]+\s*(\w+:\s+)?", "", line[:20_000])
        for delimiter in filter(title.__contains__, _DELIMITERS):
            # Prose can mention lon, lat and time; a header has them as its only separator.
            if delimiter == " " and re.search(r"[,;|]", title):
                continue
            header = _split(title, delimiter)
            if not suits(names.match_columns(header)):
                continue
            body = "\n".join(lines[index + 1 :])
            if delimiter != " " or _fits(body, len(header)):
                return from_rows(path, "delimited text", header, body, delimiter, index + 2)
    return None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r"\s+(?=[(\[])", "", line).split()
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]


def _fits(body: str, width: int) -> bool:
    rows = [line.split() for line in body.split("\n", 50)[:50] if is_data(line)]
    return not rows or sum(len(row) == width for row in rows) * 2 >= len(rows)


def is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(COMMENT_MARKS)


def data_lines(content: str) -> pd.Series:
    """The lines that are neither blank nor comments, by their number."""
    lines = pd.Series(content.split("\n"), dtype="str")
    lines.index += 1
    start = lines.str.lstrip()
    return lines[(start != "") & ~start.str.startswith(COMMENT_MARKS)]


def _records(
    path: Path, body: str, delimiter: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(body.split("\n"), start=first_line):
            if is_data(line):
                yield number, line.split()
        return
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    number = first_line
    for row in reader:
        # A quote that never closes would swallow every row below it into one cell.
        spanned = first_line + reader.line_num - number
        if spanned > 1 and any(
            "\n" in cell and cell.count(delimiter) >= 3 * (spanned - 1) for cell in row
        ):
            raise InputError(f"{path}, line {number}: a quote opens and does not close; remove it")
        if any(map(str.strip, row)):
            yield number, row
        number += spanned


def from_rows(
    path: Path, label: str, header: Sequence[str], body: str, delimiter: str, first_line: int
) -> Table:
    """The rows of `body` under `header`. Those of another width are left out, never shifted."""
    header = list(header)
    while header and not header[-1]:
        header.pop()
    width = len(header)
    rows, numbers = [], []
    misfits: dict[str, list[int]] = defaultdict(list)
    ends_short = False
    for number, row in _records(path, body, delimiter, first_line):
        is_comment = row[0].startswith("#") and len(row) != width
        if is_comment or (
            row[0].strip() == header[0] and [cell.strip() for cell in row[:width]] == header
        ):
            continue
        ends_short = len(row) < width
        if ends_short or any(map(str.strip, row[width:])):
            misfits[f"{len(row)} fields where the header has {width}"].append(number)
        else:
            rows.append(row[:width])
            numbers.append(number)
    if (
        ends_short
        and len(misfits[f"{len(row)} fields where the header has {width}"]) == 1
        and not body.endswith("\n")
        and len(row) > 1
    ):
        raise InputError(f"{path}, line {number}: the file ends inside a row; it looks cut short")

    # A second header line that holds the units.
    if rows and not re.search(r"\d", "".join(rows[0])) and re.search(_UNIT, " ".join(rows[0])):
        units = (unit.strip(" ()[]") for unit in rows.pop(0))
        header = [
            f"{name} ({unit})" if re.match(_UNIT, unit) else name
            for name, unit in zip(header, units, strict=True)
        ]
        del numbers[0]
    headers = names.unique(name or f"column_{place}" for place, name in enumerate(header, start=1))
    frame = pd.DataFrame(rows, columns=headers, index=numbers, dtype="str")
    table = Table(path, label, frame.apply(cells.unguard_formulas) if len(frame) else frame)
    for reason, places in misfits.items():
        table.leave_out(np.array(places), reason)
    return table
