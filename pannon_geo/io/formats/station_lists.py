"""Station coordinates: StationXML, and the ISC's list without a header."""

import re
from pathlib import Path

import pandas as pd

from pannon_geo.io.formats import delimited, xml
from pannon_geo.io.table import Table

_REGISTRY_ROW = re.compile(
    r'^[ "]*[\w.]+[ "]*([,;\t])[ "]*[\w.]*[A-Za-z][\w.]*[ "]*(\1[ "]*-?\d+[.,]\d*[ "]*){3}\1?$',
    re.MULTILINE,
)


def read_stationxml(path: Path, content: str) -> Table:
    rows = [
        {
            "station": station.get("code"),
            "network": station.getparent().get("code"),
            **{
                name: station.findtext(f"{{*}}{name}")
                for name in ("Longitude", "Latitude", "Elevation")
            },
        }
        for station in xml.records(path, content, "Station")
    ]
    frame = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype="str")
    return Table(path, "StationXML", frame, place="station")


def read_registry(path: Path, content: str) -> Table | None:
    """Rows of code, alternative code, latitude, longitude and elevation in metres."""
    if not (start := _REGISTRY_ROW.search(content[:1000])):
        return None
    header = ["station", "alternative_code", "lat", "lon", "elevation_m"]
    return delimited.from_rows(
        path,
        "ISC station list",
        header,
        content[start.start() :],
        start[1],
        content.count("\n", 0, start.start()) + 1,
    )
