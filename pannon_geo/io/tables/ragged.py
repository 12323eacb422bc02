"""Rows that are not as wide as their header. They are mended or left out, and never shifted."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

Row = tuple[int, list[str]]

# A Python string for every cell of a file would take ten times the memory.
_BLOCK_ROWS = 20_000
_NUMBER_OR_NONE = re.compile(r"\s*([+−-]?[\d.,]+([eE][+-]?\d+)?|-*|\?|n/?an?|none|null)\s*", re.I)
_MENDED = "a cell holds an unquoted {!r}, and is joined again"
_DOUBTFUL = "more fields than other rows have; the last are empty and ignored, so check the rest"


class Sorter:
    """Sorts the rows under a header, and keeps account of those that do not fit."""

    def __init__(self, header: list[str], delimiter: str) -> None:
        self._header, self._delimiter = list(header), delimiter
        while self._header and not self._header[-1]:
            self._header.pop()
        self._width, self._written_width = len(self._header), len(header)
        self._widths: Counter[int] = Counter()
        self._wide: list[Row] = []
        self._misfits: dict[str, list[int]] = defaultdict(list)
        self._remarks: dict[str, list[int]] = defaultdict(list)

    def frame(self, records: Iterable[Row], regular: pd.DataFrame | None) -> pd.DataFrame:
        """The rows that fit, without blank ones, comments and repeats of the header."""
        blocks = []
        if regular is not None:
            is_odd = self._is_odd(regular)
            odd = regular[is_odd]
            records = [*records, *zip(odd.index, odd.to_numpy().tolist(), strict=True)]
            blocks.append((regular[~is_odd] if len(odd) else regular).iloc[:, : self._width])
            self._widths[regular.shape[1]] += len(blocks[0])
        fitting = self._fitting(records)
        while (block := list(islice(fitting, _BLOCK_ROWS))) or not blocks:
            blocks.append(self._block(block))
        frame = pd.concat(blocks) if len(blocks) > 1 else blocks[0]
        if self._wide:
            frame = pd.concat([frame, self._block(list(self._mended(frame)))])
        return frame if frame.index.is_monotonic_increasing else frame.sort_index()

    def report(self, table: Table) -> None:
        for reason, places in self._misfits.items():
            table.leave_out(np.array(places), reason)
        for remark, places in self._remarks.items():
            table.note(table.cells.index.isin(places), remark)

    def _block(self, rows: list[Row]) -> pd.DataFrame:
        index = pd.Index([at for at, _ in rows], dtype="int64")
        return pd.DataFrame([row for _, row in rows], index, range(self._width), dtype="str")

    def _is_odd(self, frame: pd.DataFrame) -> np.ndarray:
        """The rows that need a closer look."""
        first = frame[0].str.strip(" #")
        is_odd = first == ""
        for column in frame.columns[1:]:
            if is_odd.any():
                is_odd &= frame[column].str.strip() == ""
        is_odd |= (first == "".join(self._header[:1])) & (first != "")
        is_odd |= frame[0].str.startswith("#")
        for column in frame.columns[self._width :]:
            is_odd |= frame[column].str.strip() != ""
        return is_odd.to_numpy()

    def _fitting(self, records: Iterable[Row]) -> Iterator[Row]:
        width, header = self._width, self._header
        for number, row in records:
            if not any(map(str.strip, row)) or (row[0].startswith("#") and len(row) != width):
                continue
            if [row[0].strip(" #")] == header[:1] and [
                c.strip(" #") for c in row[:width]
            ] == header:
                continue
            self._widths[len(row)] += 1
            is_padded = not any(map(str.strip, row[width:]))
            if len(row) < width:
                self._leave_out(number, row)
            elif is_padded and (len(row) <= self._written_width or not self._delimiter):
                yield number, row[:width]
            else:
                self._wide.append((number, row))

    def _leave_out(self, number: int, row: list[str]) -> None:
        self._misfits[f"{len(row)} fields where the header has {self._width}"].append(number)

    def _mended(self, sound: pd.DataFrame) -> Iterator[Row]:
        """The wide rows that read in one way only, going by where the others have numbers."""
        width, usual = self._width, self._widths.most_common(1)[0][0]
        given = [
            text[text != ""] for _, each in sound[:500].items() for text in [cells.present(each)]
        ]
        numeric = [len(t) > 0 and np.isfinite(cells.to_numbers(t)).mean() > 0.9 for t in given]
        # Only an empty last cell could hide a shift.
        may_end_empty = len(given[-1]) < len(sound[:500])

        def fits(row: list[str]) -> bool:
            pairs = zip(row, numeric, strict=True)
            return all(_NUMBER_OR_NONE.fullmatch(cell) for cell, wanted in pairs if wanted)

        for number, row in self._wide:
            is_padded = not any(map(str.strip, row[width:]))
            if is_padded and (len(row) == usual or fits(row[:width])):
                if len(row) != usual and may_end_empty:
                    self._remarks[_DOUBTFUL].append(number)
                yield number, row[:width]
                continue
            span = len(row) - min(max(usual, width), len(row) - 1) + 1
            joins = [
                [*row[:at], f"{self._delimiter} ".join(row[at : at + span]), *row[at + span :]]
                for at in range(width if self._delimiter in (",", ";") and any(numeric) else 0)
                if not numeric[at] and all(map(_has_word, row[at : at + span]))
                if at == width - 1 or not fits(row[:width])
            ]
            joins = [each[:width] for each in joins if fits(each[:width]) and not any(each[width:])]
            if len(joins) == 1:
                self._remarks[_MENDED.format(self._delimiter)].append(number)
                yield number, joins[0]
            elif is_padded and not may_end_empty:
                yield number, row[:width]
            else:
                self._leave_out(number, row)


def _has_word(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]{2}", cell))
