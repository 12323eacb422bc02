"""Tables of text with a header: comma, semicolon, tab, bar or space separated."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pannon_geo.core.errors import InputError
from pannon_geo.io.tables import bulk, cells, column_names, headers, ragged
from pannon_geo.io.tables.bulk import COMMENT_MARKS
from pannon_geo.io.tables.ragged import Row
from pannon_geo.io.tables.table import Table
from pannon_geo.io.tables.user_columns import Choice

HeaderTest = Callable[[Sequence[str]], bool]

LINES_BEFORE_HEADER = 300
NO_HEADER = (
    "no known format, and no header that names lon and lat; add a header line, or name the "
    "columns with --columns, as in lon=X,lat=Y,time=T or, without a header, lon,lat,time,magnitude"
)
_DELIMITERS = (",", ";", "\t", "|", " ")
_UNIT = r"\b(deg|degrees?|[mck]?m)\b|°"
_LABEL = "delimited text"

# A zone's outline is one long cell.
csv.field_size_limit(2**31 - 1)


def is_layer_header(header: Sequence[str]) -> bool:
    known = column_names.match_columns(header)
    return _is_placed(header) and bool(column_names.layer_kind(known))


def _is_placed(header: Sequence[str]) -> bool:
    known = column_names.match_columns(header)
    by_distance = "intensity" in known and ("distance" in known or "nearest" in known)
    return by_distance or "wkt" in known or ("lon" in known and "lat" in known)


def partial_header_tests(choices: Sequence[Choice] = ()) -> list[HeaderTest]:
    """Ever laxer tests for a header, so that an error can say which column the table lacks."""
    named = [choice for choice in choices if isinstance(choice.source, str)]

    def has_at_least(count: int) -> HeaderTest:
        return lambda header: sum(each.place(header) is not None for each in named) >= count

    return [
        *map(has_at_least, range(len(named), 0, -1)),
        _is_placed,
        lambda header: len(set(column_names.match_columns(header).values())) >= 3,
    ]


def read(path: Path, content: str) -> Table | None:
    """The table, if some line near the top names the columns of a layer."""
    return _read_below(path, content, is_layer_header)


def read_unrecognised(path: Path, content: str, choices: Sequence[Choice] = ()) -> Table | None:
    """A table with the headers that the user named, or with part of a known header."""
    tables = (_read_below(path, content, suits) for suits in partial_header_tests(choices))
    return next(filter(None, tables), None)


def read_by_position(path: Path, content: str, least_width: int) -> Table:
    """A table whose columns the user numbered. Whatever stands above its numbers is a title."""
    lines = data_lines("\n".join(_top_lines(content)))
    # Commas come late, and after spaces where they are decimal commas.
    is_decimal = lines.str.contains(r"\d,\d+\s+-?\d+,\d+(?:\s|$)").mean() > 0.5
    for delimiter in ("\t", ";", "|", *(" " if is_decimal else ", ")):
        rows = {number: split(line, delimiter) for number, line in lines.items()}
        rows = {number: row for number, row in rows.items() if _holds_data(row, least_width)}
        if 2 * len(rows) >= max(lines.loc[min(rows, default=0) :].size, 1):
            width = Counter(map(len, rows.values())).most_common(1)[0][0]
            start = min(rows)
            body = content.split("\n", start - 1)[-1]
            table = from_rows(path, _LABEL, _numbered(width), body, delimiter, start)
            if lines.index[0] < start:
                table.notes.append(f"the text above line {start} is taken for a title")
            return table
    raise InputError(f"{path}: --columns names {least_width} columns, but the rows have fewer")


def _holds_data(row: Sequence[str], least_width: int) -> bool:
    numbers = sum(bool(re.match(r"\s*[NSEW]?\s*[+−-]?\.?\d", cell)) for cell in row)
    return len(row) >= least_width and numbers >= 2


def _numbered(width: int) -> list[str]:
    return [f"column_{place}" for place in range(1, width + 1)]


def _top_lines(content: str) -> list[str]:
    return content[:2_000_000].split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]


def _read_below(path: Path, content: str, suits: HeaderTest) -> Table | None:
    lines = _top_lines(content)
    for index, line in enumerate(lines):
        title = re.sub(r"^\s*[#*%!]+\s*(\w+:\s+)?", "", line[:20_000])
        for delimiter in filter(title.__contains__, _DELIMITERS):
            # Prose can mention lon, lat and time; a header has them as its only separator.
            if delimiter == " " and re.search(r"[,;|]", title):
                continue
            header = split(title, delimiter)
            if not suits(header):
                continue
            start = sum(map(len, lines[: index + 1])) + index + 1
            if delimiter != " " or _fits(lines[index + 1 :], len(header)):
                return from_rows(path, _LABEL, header, content[start:], delimiter, index + 2)
    return None


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r"\s+(?=[(\[])", "", line).split()
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]


def _fits(lines: list[str], width: int) -> bool:
    rows = [line.split() for line in lines[:50] if is_data(line)]
    return not rows or sum(len(row) == width for row in rows) * 2 >= len(rows)


def is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(COMMENT_MARKS)


def data_lines(content: str) -> pd.Series:
    """The lines that are neither blank nor comments, by their number."""
    pieces = pc.split_pattern(pa.array([content], pa.large_string()), "\n").flatten()
    lines = cells.from_arrow(pieces, pd.RangeIndex(1, len(pieces) + 1))
    start = lines.str.lstrip()
    return lines[(start != "") & ~start.str.startswith(COMMENT_MARKS)]


def _records(path: Path, body: str, delimiter: str, first_line: int) -> Iterator[Row]:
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
        yield number, row
        number += spanned


def from_rows(
    path: Path, label: str, header: Sequence[str], body: str, delimiter: str, first_line: int
) -> Table:
    """The rows of `body` under `header`. Those of another width are left out, never shifted."""
    regular, records = None, _records(path, body, delimiter, first_line)
    if parts := bulk.split(body, len(header), delimiter, first_line):
        regular, records = (
            parts[0],
            ((at, split(line, delimiter)) for at, line in parts[1].items()),
        )
    table = from_records(path, label, header, records, regular=regular, delimiter=delimiter)
    number = first_line + body.count("\n")
    if _ends_inside_a_row(table, body[body.rfind("\n") + 1 :], number, delimiter):
        raise InputError(f"{path}, line {number}: the file ends inside a row; it looks cut short")
    for name in table.cells:
        table.cells[name] = cells.unguard_formulas(table.cells[name])
    return table


def _ends_inside_a_row(table: Table, last: str, number: int, delimiter: str) -> bool:
    """Whether a last line without a line end stops within quotes, or is the only one so short."""
    if not is_data(last):
        return False
    if last.count('"') % 2 and re.search(rf'(^|[{delimiter}])\s*"[^"]+$', last):
        return True
    fields = len(split(last, delimiter))
    if fields >= table.cells.shape[1] or f"line {number}" not in [
        e["where"] for e in table.left_out
    ]:
        return False
    # A lone cell may be a footnote, unless it starts as the rows do.
    start, above = last.strip(' "')[:3], "".join(table.cells.iloc[-1:, 0])
    return fields > 1 or bool(re.match(r"[+-]?\d", start)) or above.startswith(start)


def _adds_meaning(name: str, unit: str) -> bool:
    bare, joined = headers.parse(name), headers.parse(f"{name} ({unit})")
    is_known = bool(column_names.match_columns([name]))
    return not bare.unit and joined != bare and (is_known or bool(joined.unit))


def from_records(
    path: Path,
    label: str,
    header: Sequence[str],
    records: Iterable[Row],
    place: str = "line",
    *,
    regular: pd.DataFrame | None = None,
    delimiter: str = "",
) -> Table:
    """A table of `records`, and of the `regular` rows that are split already."""
    header = list(cells.unguard_formulas(pd.Series(header, dtype="str")))
    sorter = ragged.Sorter(header, delimiter)
    frame = sorter.frame(records, regular)
    header = header[: frame.shape[1]]
    # A second header line that holds the units.
    line = " ".join(frame.iloc[0]) if len(frame) else ""
    if not re.search(r"\d", line) and re.search(_UNIT, line):
        units, frame = (unit.strip(" ()[]") for unit in frame.iloc[0]), frame.iloc[1:]
        header = [
            f"{name} ({unit})" if _adds_meaning(name, unit) else name
            for name, unit in zip(header, units, strict=True)
        ]
    names = [name or f"column_{at}" for at, name in enumerate(header, start=1)]
    table = Table(path, label, frame.set_axis(names, axis=1), place)
    sorter.report(table)
    return table
