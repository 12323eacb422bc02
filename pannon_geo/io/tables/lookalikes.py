"""Columns that no known spelling claims, but that look like one which the layer lacks."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from pannon_geo.io.tables import cells, headers
from pannon_geo.io.tables.table import Table

Test = Callable[[pd.Series], bool]

_SAMPLE_ROWS = 2000
_MOSTLY = 0.8


def sample(table: Table, header: str) -> pd.Series:
    """Up to a few thousand of a column's values, from all through the file."""
    column = table.cells[header]
    text = cells.present(column.iloc[:: len(column) // _SAMPLE_ROWS + 1])
    return text[text != ""]


def between(low: float, high: float, *, whole: bool = False) -> Test:
    def test(text: pd.Series) -> bool:
        values = cells.to_numbers(text)
        fits = (values >= low) & (values <= high) & ((values % 1 == 0) | (not whole))
        return bool(np.mean(fits) >= _MOSTLY)

    return test


def matching(pattern: str) -> Test:
    return lambda text: bool(text.str.fullmatch(pattern, case=False).mean() >= _MOSTLY)


def find(table: Table, name: str, suits: Test, but_not: str = "(?!)") -> list[str]:
    """The unused columns whose plain name holds a pattern and whose values pass a test."""
    return [
        header
        for header in table.unused()
        if re.search(name, plain := headers.parse(table.as_written(header)).name)
        and not re.search(but_not, plain)
        and len(values := sample(table, header))
        and suits(values)
    ]


def adopt(table: Table, role: str, what: str, candidates: list[str]) -> None:
    """Read the only candidate in this role, and say so. Of several, none is read."""
    if len(candidates) == 1:
        table.assign(role, candidates[0])
        table.notes.append(
            f"the column {candidates[0]!r} is read as {what}; if it is not, rename it"
        )
    else:
        mention(table, role, what, candidates)


def mention(table: Table, role: str, what: str, candidates: list[str]) -> None:
    if candidates:
        option = re.sub(r".*_sigma", "magnitude_sigma", role.removeprefix("preferred_"))
        table.notes.append(
            f"{' or '.join(map(repr, candidates[:4]))} may hold {what}, but is not used; "
            f"--columns {option}=HEADER reads it"
        )
