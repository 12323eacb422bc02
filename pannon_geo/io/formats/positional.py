"""What the formats without a header share: rows of fields between spaces, known by position."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats
from pannon_geo.io.formats.delimited import data_lines, is_data
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

_NUMBER = re.compile(r"[+−-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?|nan", re.IGNORECASE)
_SAMPLE_ROWS = 500


class Rows:
    """A file's rows below its title. A format is recognised by the first few hundred."""

    def __init__(self, path: Path, content: str) -> None:
        self.path, self._content = path, content
        start = len(content) - len(content.lstrip("\n"))
        lines = enumerate(content[start : start + 500_000].split("\n"), start=start + 1)
        rows = ((number, line.split()) for number, line in lines if is_data(line))
        below_title = dropwhile(lambda row: _shape(row[1]).count("n") < 4, rows)
        self._sample = dict(islice(below_title, _SAMPLE_ROWS))
        # Every such format has the longitude first, so a header that disagrees rules them out.
        if re.search(r"^\W*lat\w*\W+lon", content[:5000], re.IGNORECASE | re.MULTILINE):
            self._sample = {}
        self._shapes = [_shape(row) for row in self._sample.values()]

    def fit(self, pattern: str) -> bool:
        """Whether most rows have these fields: n for a number, t for text."""
        fitting = sum(bool(re.fullmatch(pattern, shape)) for shape in self._shapes)
        return 2 * fitting >= max(len(self._shapes), 1)

    @cached_property
    def numbers(self) -> Floats:
        """The first 16 columns of the first rows, NaN where there is no number."""
        padded = [field for row in self._sample.values() for field in [*row, *[""] * 16][:16]]
        return cells.to_numbers(pd.Series(padded, dtype="str")).reshape(-1, 16).T

    def within(self, column: int, low: float, high: float, *, whole: bool = False) -> bool:
        """Whether a column's numbers lie in a range, but for a few slips."""
        values = self.numbers[column][~np.isnan(self.numbers[column])]
        fits = (values >= low) & (values <= high) & ((values % 1 == 0) | (not whole))
        return len(values) > 0 and bool(fits.mean() >= 0.8)

    def table(
        self, label: str, columns: Sequence[str], least: int | None = None, rest: str = "remark"
    ) -> Table:
        """Every row with at least `least` fields. Those beyond the columns are joined in `rest`."""
        least, width = least or len(columns), len(columns)
        lines = data_lines(self._content).loc[min(self._sample) :].str.strip()
        fields = lines.str.split(n=width, expand=True).reindex(columns=range(width + 1))
        frame = fields.astype("str").fillna("").set_axis([*columns, rest], axis=1)
        is_short = (frame[columns[least - 1]] == "").to_numpy()
        if lines.index[-1] == self._content.count("\n") + 1 and (
            is_short[-1] or self._ends_early()
        ):
            raise InputError(
                f"{self.path}, line {lines.index[-1]}: the file ends inside a row; "
                "it looks cut short"
            )
        table = Table(self.path, label, frame if frame[rest].any() else frame[list(columns)])
        table.drop(is_short, f"fewer than the {least} fields of {label}")
        return table

    def _ends_early(self) -> bool:
        """Whether the last line falls short of the fields, or the length, that all above have."""
        *others, last = [line.rstrip() for line in self._content.rsplit("\n", 30)[1:]] or [""]
        for measure, fewest_rows in ((lambda line: len(line.split()), 3), (len, 10)):
            sizes = set(map(measure, others))
            if len(others) >= fewest_rows and len(sizes) == 1 and measure(last) < sizes.pop():
                return True
        return False


def listing(path: Path, content: str, label: str, start: str, row: str, skip: int = 0) -> Table:
    """The lines that begin like `start`, as the named groups of `row`. The rest is prose."""
    lines = data_lines(content).loc[content.count("\n", 0, skip) + 1 :].str.strip()
    lines = lines[lines.str.match(start)]
    table = Table(path, label, cells.extract(lines, row))
    broken = (table.cells.iloc[:, 0] == "").to_numpy()
    if len(lines) and broken[-1] and lines.index[-1] == content.count("\n") + 1:
        table.fail("the file ends inside a row; it looks cut short", lines.index == lines.index[-1])
    table.drop(broken, f"not a row of {label}", lines)
    return table


def _shape(row: list[str]) -> str:
    return "".join("n" if _NUMBER.fullmatch(field) else "t" for field in row)
