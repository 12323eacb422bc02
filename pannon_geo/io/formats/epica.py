"""EPICA as JSON: `{"meta": …, "events": [{"lon", "lat", "mag", "date", …}, …]}`."""

import json
from pathlib import Path

import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.io.tables import column_names
from pannon_geo.io.tables.table import Table


def read(path: Path, content: str) -> Table | None:
    """The events of such a file, or of a bare list of records. None for other JSON."""
    try:
        document = json.loads(content)
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and '"Feature"' in content[: error.pos]:
            return None  # GeoJSON with a feature on each line.
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: broken JSON ({error.msg}); "
            "the file may be cut short"
        ) from None
    events = document.get("events") if isinstance(document, dict) else document
    if not isinstance(events, list):
        return None
    records = [event if isinstance(event, dict) else {} for event in events]
    frame = pd.DataFrame(records, index=pd.RangeIndex(1, len(records) + 1), dtype=object)
    frame = frame.astype("str").set_axis(column_names.unique(frame.columns), axis=1)
    is_epica = isinstance(document, dict) and "EPICA" in str(document.get("meta"))
    if is_epica and "magnitude_type" not in column_names.match_columns(frame):
        frame["magnitude_type"] = "Mw"
    return Table(path, "EPICA JSON" if is_epica else "JSON", frame, place="event")
