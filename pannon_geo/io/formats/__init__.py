"""From a file to a table. One file per format; `open_table` recognises the format by content."""

import re
from pathlib import Path

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import (
    agencies,
    delimited,
    epica,
    geocentric,
    gis,
    gmt_lines,
    intensity_xml,
    isf,
    ndk,
    nordic,
    nrml,
    obspy_events,
    positional,
    psmeca,
    quakeml,
    rcmt,
    spreadsheet,
    station_lists,
    velest,
    velocity_text,
    wsm,
    xml,
    zmap,
)
from pannon_geo.io.formats.bulletin import Bulletin
from pannon_geo.io.tables import column_names, text
from pannon_geo.io.tables.table import Request, Table


def open_table(path: Path, request: Request) -> Table:
    notes: list[str] = []
    found: Table | Bulletin
    if label := spreadsheet.format_of(path):
        sheet = spreadsheet.read(path, label, request)
        found = _from_text(path, sheet, request) if isinstance(sheet, str) else _refined(sheet)
    elif gis.is_binary_gis(path):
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
    if request.columns:
        found.choose(request.columns)
    return found


def _from_text(path: Path, content: str, request: Request) -> Table | Bulletin:
    if re.match(r"\s*(\{|\[\s*[{\]])", content):
        return epica.read(path, content) or gis.read(path, request.kind, request.layer, content)
    # A bulletin saved from a browser may start with a page's markup.
    if bulletin := isf.read(path, content, request.kind):
        return bulletin
    if re.match(r"\s*<[?!\w]", content):
        return _from_xml(path, content, request)
    if table := geocentric.read_sinex(path, content):
        return table
    limits.check_rows(path, content.count("\n") - 1)
    if request.by_position:
        return delimited.read_by_position(path, content, request.by_position)
    if request.columns and (table := delimited.read_unrecognised(path, content, request.columns)):
        return _refined(table)
    found = (
        nordic.read(path, content, request.kind)
        or velest.read_events(path, content)
        or obspy_events.read(path, content, request.kind)
        or ndk.read(path, content)
        or geocentric.read_ssc(path, content)
        or velest.read_stations(path, content)
        or station_lists.read_isola(path, content)
        or _from_rows(path, content, request)
    )
    if found is None:
        raise InputError(f"{path}, line 1: {delimited.NO_HEADER}")
    return found


def _from_rows(path: Path, content: str, request: Request) -> Table | None:
    table = delimited.read(path, content) or rcmt.read_headerless(path, content)
    rows = positional.Rows(path, content)
    if table:
        # The labels of psmeca may have spaces, and then its rows are wider than their header.
        headers = [column_names.split_header(header)[0] for header in table.cells]
        is_meca = table.left_out and headers[:2] == ["lon", "lat"] and table.has("exponent")
        return (psmeca.read(rows, request.kind) if is_meca else None) or _refined(table)
    return (
        zmap.read(rows)
        or psmeca.read(rows, request.kind)
        or velocity_text.read(rows)
        or station_lists.read_registry(path, content)
        or gmt_lines.read(path, content, request.kind)
        or delimited.read_unrecognised(path, content)
    )


def _refined(table: Table) -> Table:
    return wsm.refine(rcmt.refine(agencies.refine(table)))


def _from_xml(path: Path, content: str, request: Request) -> Table | Bulletin:
    match xml.root_name(path, content):
        case "quakeml" if request.kind in (None, "intensities") and re.search(
            r"mdp (?<=[<:]mdp )", content
        ):
            return intensity_xml.read_quakeml(path, content)
        case "quakeml":
            return quakeml.read(path, content, request.kind)
        case "seiscomp" if bulletin := obspy_events.read(path, content, request.kind):
            return bulletin
        case "nrml":
            return nrml.read(path, content, request.kind)
        case "FDSNStationXML":
            return station_lists.read_stationxml(path, content)
        case "stationlist":
            return intensity_xml.read_station_list(path, content)
        case "html" | "HTML":
            raise InputError(f"{path}: a web page, not data; download the file itself")
    return gis.read(path, request.kind, request.layer, content)
