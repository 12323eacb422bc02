"""Intensities in XML: macroseismic QuakeML, and the station lists of "Did You Feel It?"."""

import re
from pathlib import Path

import pandas as pd

from pannon_geo.io.formats import xml
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table


def claims(source: Source) -> bool:
    is_possible = source.root == "quakeml" and source.kind in (None, "intensities")
    return is_possible and bool(re.search(r"mdp (?<=[<:]mdp )", source.text))


def read(source: Source) -> Table:
    path, content = source.path, source.text
    points, places = [], {}
    for element in xml.records(path, content, "mdp", "place"):
        flat = xml.flatten(element)
        if xml.name_of(element) == "mdp":
            points.append(flat)
        else:
            places[flat.get("@publicID")] = flat
    expected = "intensity/expectedIntensity"
    rows = [
        {
            "event_id": point.get("eventReference"),
            "intensity": point.get(f"{expected}/class") or point.get(f"{expected}/numeric"),
            "lon": place.get("referenceLongitude/value"),
            "lat": place.get("referenceLatitude/value"),
            "place": place.get("preferredName/name"),
        }
        for point in points
        for place in [places.get(point.get("placeReference"), {})]
    ]
    return _table(path, "macroseismic QuakeML", rows)


def read_list(source: Source) -> Table:
    path, content = source.path, source.text
    keys = {"lon": "lon", "lat": "lat", "intensity": "intensity", "place": "name"}
    stations = xml.records(path, content, "station")
    rows = [{column: station.get(key) for column, key in keys.items()} for station in stations]
    return _table(path, "ShakeMap station list", rows)


def _table(path: Path, label: str, rows: list[dict]) -> Table:
    return Table(
        path, label, pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str"), place="point"
    )
