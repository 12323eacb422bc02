"""Which of several columns under one name is meant. Their order never decides."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pannon_geo.io.tables import cells, headers

# A wrong choice among these moves an event or a station. The two nodal planes, say, are equal.
_DECISIVE = {"lon", "lat", "date", "time", "year", "depth_km", "magnitude", "ve", "vn", "se", "sn"}
_TEXT = {"date", "time"}


def settle(role: str, columns: pd.DataFrame, written: Sequence[str]) -> tuple[str | None, str]:
    """The header to read, or None if nothing decides; and the reason, if it is worth a note."""
    said = dict(zip(columns, map(headers.parse, written), strict=True))
    texts = {header: cells.present(columns[header]) for header in columns}
    first = columns.columns[0]
    if all(text.equals(texts[first]) for text in texts.values()):
        return first, ""

    def filled(header: str) -> int:
        is_text = role in _TEXT or role not in _DECISIVE
        usable = texts[header] != "" if is_text else ~np.isnan(cells.to_degrees(texts[header]))
        return int(usable.sum())

    counts, left = {header: filled(header) for header in columns}, list(columns)
    names = dict(zip(columns, written, strict=True))
    for reason, rank in (
        ("the others are empty", lambda header: counts[header] > 0),
        ("", lambda header: headers.hours_ahead(said[header].zone) == 0),
        ("", lambda header: names[header] == role),
        ("", lambda header: said[header].unit in ("km", "deg")),
        ("Mw goes before Ms, ML and mb", lambda header: _scale_rank(said[header].scale)),
        ("it has the most values", lambda header: counts[header] * (role == "magnitude")),
    ):
        best = max(map(rank, left))
        if len(left := [header for header in left if rank(header) == best]) == 1:
            return left[0], reason if role in _DECISIVE else ""
    return (None if role in _DECISIVE else max(left, key=counts.__getitem__)), ""


def _scale_rank(scale: str) -> int:
    order = ("md", "mb", "ml", "ms", "mw")
    return order.index(scale[:2].lower()) if scale[:2].lower() in order else -1
