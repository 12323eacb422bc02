"""What a reader understood of a file. It travels with the layer, in `attrs["provenance"]`."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np


class LeftOut(TypedDict):
    """Rows that were dropped for one reason."""

    reason: str
    count: int
    where: str


class Provenance(TypedDict):
    file: str
    layer: str
    format: str
    rows: int
    left_out: list[LeftOut]
    notes: list[str]
    read_as: dict[str, str]  # The header that each known column was read from.
    source: str  # Where and when it was fetched, if that is on record.


def counted(count: int, noun: str) -> str:
    """`1 station`, `2 stations`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_places(numbers: Sequence[int] | np.ndarray, unit: str) -> str:
    """`lines 3, 7-9`."""
    ordered = np.unique(numbers)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    spans = (f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"{unit}{'' if len(ordered) == 1 else 's'} {', '.join(spans)}"


def brief(places: str, most: int = 6) -> str:
    """The start of a comma-separated list, for a one-line message."""
    parts = places.split(", ")
    return places if len(parts) <= most else ", ".join(parts[:most]) + ", …"
