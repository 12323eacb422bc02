"""Station coordinates: StationXML, and the lists of the ISC and ISOLA, which have no header."""

import re

import pandas as pd

from pannon_geo.io.formats import delimited, xml
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_REGISTRY_ROW = re.compile(
    r'^[ "]*[\w.]+[ "]*([,;\t])[ "]*[\w.]*[A-Za-z][\w.]*[ "]*(\1[ "]*-?\d+[.,]\d*[ "]*){3}\1?$',
    re.MULTILINE,
)
_ISOLA_ROW = (
    r"^\s*(?:(?P<network>\w*):)?(?P<station>\w+)(?P<stream>:[\w-]*:\w*)?\s+(?P<lat>\S*\d)\s+"
    r"(?P<lon>\S*\d)(?:\s+(?P<elevation_m>-?[\d.,]+))?(?:\s+\w+)?\s*$"
)


def read_stationxml(source: Source) -> Table:
    path, content = source.path, source.text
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


def is_registry(source: Source) -> bool:
    return source.has(_REGISTRY_ROW.pattern, 1000)


def read_registry(source: Source) -> Table | None:
    """Rows of code, alternative code, latitude, longitude and elevation in metres."""
    path, content = source.path, source.text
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


def is_isola(source: Source) -> bool:
    first = re.search(_ISOLA_ROW, source.text[:1000], re.MULTILINE)
    # With bare codes, only the file's name says that the latitude comes first.
    return bool(first and (first["stream"] or source.path.suffix.lower() == ".stn"))


def read_isola(source: Source) -> Table | None:
    """Rows of NET:CODE:LOCATION:BAND, latitude, longitude and perhaps the elevation in metres."""
    path, content = source.path, source.text
    if not (first := re.search(_ISOLA_ROW, content[:1000], re.MULTILINE)):
        return None
    lines = delimited.data_lines(content).loc[content.count("\n", 0, first.start()) + 1 :]
    frame = lines.str.extract(_ISOLA_ROW).drop(columns="stream")
    table = Table(path, "ISOLA station list", frame, kind="stations")
    table.drop(frame["station"].isna().to_numpy(), "not a code, a latitude and a longitude", lines)
    return table
