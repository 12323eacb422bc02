"""Large tables of text, split by Arrow without a Python string for each cell."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from pannon_geo.io.tables import cells

COMMENT_MARKS = ("#", "*", "%", "!", ">")
# Below this many characters Arrow saves no time.
FEW = 50_000
_PIECE = 2**22


def split(
    body: str, width: int, delimiter: str, first_line: int
) -> tuple[pd.DataFrame, dict[int, str]] | None:
    """The rows of the usual width, and the other lines, each by its number.

    None where Arrow would not split as Python's csv does, or could not number the lines.
    """
    if len(body) < FEW or (delimiter != " " and _has_indented_quote(body, delimiter)):
        return None
    top = body[:FEW].split("\n")[:-1]
    rows = map(str.split, top) if delimiter == " " else csv.reader(top, delimiter=delimiter)
    usual = max([width, *(size for size, _ in Counter(map(len, rows)).most_common(1))])
    others: dict[int, str] = {}
    tables, number = [], first_line
    for piece in _pieces(body):
        if (found := _split_piece(piece, usual, delimiter)) is None:
            return None
        tables.append(found[0])
        others |= {number + place: line for place, line in found[1].items()}
        number += len(found[0]) + len(found[1])
    index = pd.RangeIndex(first_line, number)
    index = index.delete(np.array(list(others)) - first_line) if others else index
    columns = (cells.from_arrow(column, index) for column in pa.concat_tables(tables))
    return pd.DataFrame(dict(enumerate(columns))), others


def _has_indented_quote(body: str, delimiter: str) -> bool:
    return '"' in body and bool(re.search(rf'(?:^|[{delimiter}\n]) +"', body))


def _pieces(body: str) -> Iterator[str]:
    """Whole lines, a few megabytes at a time."""
    start = 0
    while start < len(body):
        end = body.find("\n", start + _PIECE) + 1 or len(body)
        yield body[start:end]
        start = end


def _is_data(row: list[str]) -> bool:
    return bool(row) and not row[0].startswith(COMMENT_MARKS)


def _split_piece(piece: str, width: int, delimiter: str) -> tuple[pa.Table, dict[int, str]] | None:
    others: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        others[row.number - 1] = row.text
        return "skip"

    lines = piece.count("\n") + (not piece.endswith("\n"))
    if is_spaced := delimiter == " ":
        rows = (line.split() for line in piece.removesuffix("\n").split("\n"))
        piece = "".join(" ".join(row) + "\n" if _is_data(row) else "\n" for row in rows)
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(piece.encode()),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=4 * _PIECE),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                quote_char=False if is_spaced else '"',
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    # Fewer rows than lines: a cell spans lines, perhaps by a stray quote.
    is_open = not is_spaced and piece.count('"', piece.rfind("\n", 0, -1) + 1) % 2
    return None if is_open or len(table) + len(others) != lines else (table, others)
