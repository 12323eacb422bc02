"""From a file to a table. One file per format; `open_table` recognises the format by content."""

import re
from pathlib import Path

from pannon_geo.core.errors import InputError
from pannon_geo.io import text
from pannon_geo.io.formats import (
    delimited,
    epica,
    gis,
    intensity_xml,
    isf,
    ndk,
    nordic,
    quakeml,
    rcmt,
    station_lists,
    velest,
    velocity_text,
    wsm,
    xml,
)
from pannon_geo.io.formats.bulletin import Bulletin
from pannon_geo.io.table import Request, Table


def open_table(path: Path, request: Request) -> Table:
    notes: list[str] = []
    found: Table | Bulletin
    if gis.is_binary_gis(path):
        found = gis.read(path, request.kind, request.layer)
    else:
        content, notes = text.read_text(path)
        found = _from_text(path, content, request)
    if isinstance(found, Bulletin):
        found = found.as_table(request)
    elif request.agency or request.magnitude_type:
        raise InputError(
            f"{path}: only a bulletin (ISF, Nordic, QuakeML) has magnitudes to choose from"
        )
    found.notes[:0] = notes
    return found


def _from_text(path: Path, content: str, request: Request) -> Table | Bulletin:
    if re.match(r"\s*(\{|\[\s*[{\]])", content):
        return epica.read(path, content) or gis.read(path, request.kind, request.layer, content)
    if bulletin := (
        isf.read(path, content, request.kind)
        or nordic.read(path, content, request.kind)
        or velest.read_events(path, content)
    ):
        return bulletin
    if re.match(r"\s*<[?!\w]", content):
        return _from_xml(path, content, request)
    table = (
        ndk.read(path, content)
        or velest.read_stations(path, content)
        or station_lists.read_isola(path, content)
        or delimited.read(path, content)
        or rcmt.read_headerless(path, content)
        or velocity_text.read(path, content)
        or station_lists.read_registry(path, content)
        or delimited.read_unrecognised(path, content)
    )
    return wsm.refine(rcmt.refine(table))


def _from_xml(path: Path, content: str, request: Request) -> Table | Bulletin:
    match xml.root_name(path, content):
        case "quakeml" if request.kind in (None, "intensities") and re.search(
            r"<(\w+:)?mdp ", content
        ):
            return intensity_xml.read_quakeml(path, content)
        case "quakeml":
            return quakeml.read(path, content, request.kind)
        case "FDSNStationXML":
            return station_lists.read_stationxml(path, content)
        case "stationlist":
            return intensity_xml.read_station_list(path, content)
    return gis.read(path, request.kind, request.layer, content)
