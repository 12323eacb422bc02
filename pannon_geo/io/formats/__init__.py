"""From an input to a table. A format is a module here and an entry of `FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.io.formats import (
    agencies,
    delimited,
    fnet,
    geocentric,
    gis,
    gmt_lines,
    hypodd,
    intensity_xml,
    isc_lists,
    isf,
    json_events,
    ndk,
    nordic,
    nrml,
    obspy_events,
    psmeca,
    quakeml,
    rcmt,
    scsn,
    station_lists,
    velest,
    velocity_text,
    xml,
    zmap,
)
from pannon_geo.io.formats.bulletin import Bulletin
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Request, Table
from pannon_geo.models.layers import LayerKind

Layers = tuple[LayerKind, ...]


@dataclass(frozen=True)
class Format:
    """`claims` tests the content. `read` gives None for content that is not of this format."""

    name: str
    layers: Layers
    claims: Callable[[Source], bool]
    read: Callable[[Source], Table | Bulletin | None]
    other_names: tuple[str, ...] = ()


def _showing(pattern: str) -> Callable[[Source], bool]:
    return lambda source: source.has(pattern)


def _xml(root: str) -> Callable[[Source], bool]:
    return lambda source: source.root == root


def _agency(
    name: str,
    layers: Layers,
    headers: str,
    refine: Callable[[Table], None] | None = None,
    **roles: str,
) -> Format:
    """A table that is known by some of its headers."""
    return Format(name, layers, agencies.headed(headers), agencies.reader(name, refine, **roles))


def _by_obspy(name: str, layers: Layers, sign: str, obspy_name: str) -> Format:
    return Format(name, layers, _showing(sign), obspy_events.reader(obspy_name, name))


def _velocities(name: str, *other_names: str) -> Format:
    test, read = velocity_text.tester(name), velocity_text.reader(name)
    return Format(name, _VELOCITIES, test, read, other_names)


_ANY: Layers = get_args(LayerKind)
_EVENTS: Layers = ("epicentres",)
_TENSORS: Layers = ("mechanisms", "epicentres")
_PICKS: Layers = ("epicentres", "picks")
_BULLETIN: Layers = (*_PICKS, "readings")
_WHOLE: Layers = (*_BULLETIN, "mechanisms")
_VELOCITIES: Layers = ("velocities",)
_STATIONS: Layers = ("stations",)
_OUTLINES: Layers = ("zones", "faults")
_GIS_NAMES = ("GeoJSON", "GPKG", "GeoPackage", "ESRI Shapefile", "shp", "KML", "Parquet")
_TABLE_NAMES = ("delimited text", "csv", "tsv", "xlsx", "ods", "xls")

# The first entry that claims the content reads it, so the surer signs come first: markup and
# marked lines, then headers, then rows that are known only by their shape.
FORMATS = (
    Format("JSON", _ANY, json_events.claims, json_events.read, ("EPICA JSON", "pyCSEP JSON")),
    Format("ISF", _BULLETIN, isf.claims, isf.read, ("IMS1.0",)),
    Format("macroseismic QuakeML", ("intensities",), intensity_xml.claims, intensity_xml.read),
    Format("QuakeML", _WHOLE, _xml("quakeml"), quakeml.read),
    _by_obspy("SeisComP XML", _WHOLE, r"<seiscomp\s", "SCML"),
    Format("NRML", _OUTLINES, _xml("nrml"), nrml.read),
    Format("StationXML", _STATIONS, _xml("FDSNStationXML"), station_lists.read_stationxml),
    Format("ShakeMap station list", ("intensities",), _xml("stationlist"), intensity_xml.read_list),
    Format("GIS", _ANY, gis.claims, gis.read, _GIS_NAMES),
    Format("SINEX", _VELOCITIES, _showing(r"^\s*%=SNX"), geocentric.read_sinex),
    Format("Nordic", _BULLETIN, lambda source: nordic.is_nordic(source.text), nordic.read),
    Format("VELEST", _PICKS, velest.has_events, velest.read_events),
    _by_obspy("NEIC mchedr", _WHOLE, r"^HY\d{8} [\d ]{6}\.", "MCHEDR"),
    _by_obspy("CMTSOLUTION", _TENSORS, r"^event name:.*\n\s*time shift:", "CMTSOLUTION"),
    _by_obspy("NonLinLoc", _PICKS, r'^NLLOC "', "NLLOC_HYP"),
    _by_obspy("hypoDD phases", _PICKS, r"^# *\d{4}( +\d\d?){4}( +\S+){8} +\d+ *$", "HYPODDPHA"),
    _by_obspy("GSE2 bulletin", _BULLETIN, r"^DATA_TYPE BULLETIN GSE2", "GSE2"),
    Format("F-net", _TENSORS, _showing(fnet.HEADER), fnet.read),
    Format("NDK", _TENSORS, _showing(r"^\s*CENTROID:"), ndk.read),
    Format("SSC", _VELOCITIES, geocentric.is_ssc, geocentric.read_ssc),
    Format("VELEST station list", _STATIONS, velest.has_stations, velest.read_stations),
    Format("ISOLA station list", _STATIONS, station_lists.is_isola, station_lists.read_isola),
    Format("ISC CSV", _WHOLE, isc_lists.claims, isc_lists.read),
    Format("SCSN", _EVENTS, scsn.claims, scsn.read),
    Format("GLOBK org", _VELOCITIES, velocity_text.is_org, velocity_text.read_org),
    Format("RCMT", _TENSORS, rcmt.claims, rcmt.read),
    Format(
        "World Stress Map",
        _TENSORS,
        agencies.is_stress_map,
        agencies.reader("World Stress Map", agencies.stress_map),
    ),
    _agency("FDSN text", _EVENTS, "eventid contributorid magauthor"),
    _agency("USGS CSV", _EVENTS, "magtype nst dmin locationsource"),
    _agency("EMSC CSV", _EVENTS, "regionname magnitudetype lastupdate"),
    _agency("ISC-GEM CSV", _TENSORS, "smajax mw", agencies.isc_gem),
    _agency("hmtk CSV", _EVENTS, "eventid semimajor90 sigmamagnitude"),
    _agency("CSEP CSV", _EVENTS, "timestring catalogid"),
    _agency("NOAA TSV", _EVENTS, "focaldepth locationname deaths"),
    _agency("CPTI15", _EVENTS, "latdef londef mwdef", None, **agencies.CPTI15),
    _agency("HORUS", _EVENTS, "ho sigmw geoita", agencies.horus, magnitude_sigma="sigmw"),
    _agency("GeoNet CSV", _TENSORS, "cd ns dc mxx vr method", agencies.geonet, depth_km="cd"),
    _agency("GAGE", _VELOCITIES, "refnlat dndt snd", agencies.gage, station="dot"),
    Format("GLOBK", _VELOCITIES, velocity_text.is_globk, velocity_text.read_globk),
    Format("GMT psmeca", ("mechanisms",), psmeca.claims, psmeca.read, ("psmeca",)),
    Format("table", _ANY, lambda source: bool(source.table), agencies.read_table, _TABLE_NAMES),
    Format("hypoDD", _EVENTS, hypodd.claims, hypodd.read),
    Format("ZMAP", _EVENTS, zmap.claims, zmap.read),
    _velocities("GMT psvelo", "psvelo"),
    _velocities("StrainTool"),
    _velocities("MIDAS"),
    Format("ISC station list", _STATIONS, station_lists.is_registry, station_lists.read_registry),
    Format("GMT lines", _OUTLINES, gmt_lines.claims, gmt_lines.read),
)


def named(name: str) -> Format:
    """The entry of this name, whatever its case, spaces and hyphens."""

    def plain(text: str) -> str:
        return re.sub(r"[\W_]", "", str(text)).lower()

    for entry in FORMATS:
        if plain(name) in map(plain, (entry.name, *entry.other_names)):
            return entry
    raise InputError(f"unknown format {name!r}; {suggest(str(name), (e.name for e in FORMATS))}")


def _recognised(source: Source) -> Format:
    if source.request.format is not None:
        xml.refuse_entities(source.path, source.text)
        return named(source.request.format)
    # Columns that the user numbers leave no doubt, and a damaged table still gets a table's errors.
    is_table = source.request.by_position and not gis.claims(source) and not source.is_json
    return next((each for each in FORMATS if not is_table and each.claims(source)), named("table"))


def open_table(given: Any, request: Request) -> Table:
    """The rows of a file, a data frame or an ObsPy object."""
    source = Source(given, request)
    entry, path = _recognised(source), source.path
    if request.format and request.kind not in (None, *entry.layers):
        raise InputError(
            f"{path}: {entry.name} holds {', '.join(entry.layers)}, not {request.kind}"
        )
    if (found := entry.read(source)) is None:
        if entry.name == "table":
            raise InputError(f"{path}, line 1: {delimited.NO_HEADER}")
        raise InputError(f"{path}: it holds no layer in the format {entry.name}")
    if isinstance(found, Bulletin):
        found = found.as_table(request)
    elif request.agency or request.magnitude_type:
        raise InputError(
            f"{path}: only a bulletin (ISF, Nordic, QuakeML) has magnitudes to choose from"
        )
    found.entry, found.crs = entry.name, request.crs
    found.notes[:0] = source.notes
    if request.columns:
        found.choose(request.columns)
    return found
