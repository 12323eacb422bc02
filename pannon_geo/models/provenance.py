"""What a reader understood of a file. It travels with the layer, in `attrs["provenance"]`."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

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
    format_name: NotRequired[str]  # The entry of the table of formats, as `format=` takes it.
    headers: NotRequired[list[str]]  # Every column of the file.
    units_read: NotRequired[dict[str, str]]  # The unit that a known column was taken to be in.


def counted(count: int, noun: str) -> str:
    """`1 station`, `2 stations`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def list_places(numbers: Sequence[int] | np.ndarray, unit: str, most: int | None = None) -> str:
    """`lines 3, 7-9`, up to the `most`-th run."""
    ordered = np.sort(numbers)
    gaps = np.flatnonzero(np.diff(ordered) > 1)
    starts, ends = ordered[np.r_[0, gaps + 1][:most]], ordered[np.r_[gaps, -1][:most]]
    runs = zip(starts.tolist(), ends.tolist(), strict=True)
    spans = (f"{start}" if start == end else f"{start}-{end}" for start, end in runs)
    return f"{unit}{'' if ordered[0] == ordered[-1] else 's'} {', '.join(spans)}"


def brief(places: str, most: int = 6) -> str:
    """The start of a comma-separated list, for a one-line message."""
    parts = places.split(", ")
    return places if len(parts) <= most else ", ".join(parts[:most]) + ", …"
