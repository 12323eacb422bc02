"""Events in JSON: a list of records, EPICA's `events`, or pyCSEP's `catalog`."""

import json
import re
from typing import Any

import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_PYCSEP = ["event_id", "time", "lat", "lon", "depth_km", "magnitude"]


def claims(source: Source) -> bool:
    if not source.is_json or source.has(r'"type"\s*:\s*"Feature(Collection)?"', 10**6):
        return False
    return source.has(r"\A\s*\[") or bool(re.search(r'"(events|catalog)"\s*:\s*\[', source.text))


def parsed(source: Source) -> Any:
    path = source.path
    try:
        return json.loads(source.text)
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and '"Feature"' in source.text[: error.pos]:
            return None  # GeoJSON with a feature on each line.
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: broken JSON ({error.msg}); "
            "the file may be cut short"
        ) from None


def read(source: Source) -> Table | None:
    path, document = source.path, parsed(source)
    holder = document if isinstance(document, dict) else {"events": document}
    label = "EPICA JSON" if "EPICA" in str(holder.get("meta")) else "JSON"
    events = holder.get("events")
    if isinstance(holder.get("catalog"), list):
        label, events = "pyCSEP JSON", holder["catalog"]
        events = [
            dict(zip(_PYCSEP, row, strict=True))
            if isinstance(row, list) and len(row) == len(_PYCSEP)
            else row
            for row in events
        ]
    if not isinstance(events, list):
        return None
    records = [event if isinstance(event, dict) else {} for event in events]
    frame = pd.DataFrame(records, index=pd.RangeIndex(1, len(records) + 1), dtype=object)
    if label == "pyCSEP JSON" and "time" in frame:
        # Stated here, since the size of a count does not show its unit near 1970.
        counts = pd.to_numeric(frame["time"].astype("str"), errors="coerce")
        frame["time"] = counts.where(counts.abs() < 2e14).to_numpy(float).astype("datetime64[ms]")
        frame = frame.astype({name: "str" for name in frame if name != "time"})
    else:
        frame = frame.astype("str")
    table = Table(path, label, frame, place="event")
    if label == "EPICA JSON" and not table.has("magnitude_type"):
        table = Table(path, label, frame.assign(magnitude_type="Mw"), place="event")
    return table
