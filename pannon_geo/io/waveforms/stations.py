"""Station files of every kind, as a list of sensors."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import obspy

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import xml
from pannon_geo.io.read import FilePath, read_stations
from pannon_geo.io.tables import text
from pannon_geo.io.waveforms import poles_zeros
from pannon_geo.io.waveforms.response_chain import StagedResponse
from pannon_geo.io.waveforms.sensor import Sensor
from pannon_geo.io.waveforms.traces import expand, parsed
from pannon_geo.models import layers

_ISOLA_RESPONSES = "pzfiles"
_TABLES_IN_FOLDERS = (".stn", ".csv")


def read_sensors(names: Iterable[FilePath]) -> tuple[list[Sensor], list[Path]]:
    """The sensors, and the files that held them. A folder's other files are passed over."""
    files = expand(names)
    for path in list(files):
        if path.suffix.lower() == ".stn" and (path.parent / _ISOLA_RESPONSES).is_dir():
            files = expand([path.parent / _ISOLA_RESPONSES]) | files
    found = {path: _read(path, is_named) for path, is_named in files.items()}
    return [each for sensors in found.values() for each in sensors], list(filter(found.get, found))


def _read(path: Path, is_named: bool) -> list[Sensor]:
    if not (is_named or path.stat().st_size):
        return []
    if re.match(rb"\d{6}V", text.read_bytes(path, 8)):
        return _with_obspy(path, text.read_bytes(path), "SEED")
    try:
        content, _ = text.read_text(path)
    except InputError:
        return from_layer(read_stations(path)) if is_named else []
    if content.lstrip().startswith("<") and xml.root_name(path, content) == "FDSNStationXML":
        return _with_obspy(path, bare_xml(content), "STATIONXML")
    if re.search(r"^B050F03", content, re.MULTILINE):
        return _with_obspy(path, content.encode("ascii", "replace"), "RESP")
    if (sensors := poles_zeros.read(path, content)) is not None:
        return sensors
    try:
        is_table = is_named or path.suffix.lower() in _TABLES_IN_FOLDERS
        return from_layer(read_stations(path)) if is_table else []
    except InputError:
        if is_named or path.suffix.lower() == ".stn":
            raise
        return []


def bare_xml(content: str) -> bytes:
    """UTF-8 without the declaration, whose encoding no longer holds."""
    return re.sub(r"^\s*(<\?xml[^>]*\?>)?", "", content).encode()


def _with_obspy(path: Path, content: bytes, kind: str) -> list[Sensor]:
    inventory = parsed(obspy.read_inventory, path, content, kind)
    return from_inventory(inventory, has_places=kind != "RESP")


def from_inventory(inventory: obspy.Inventory, has_places: bool = True) -> list[Sensor]:
    """RESP holds no places or orientations, and ObsPy fills in made-up ones."""

    def number(part: object, name: str) -> float:
        value = getattr(part, name, None) if has_places else None
        return math.nan if value is None else float(value)

    return [
        Sensor(
            station=station.code,
            network=network.code,
            location=getattr(part, "location_code", None),
            channel="" if part is station else part.code,
            start=part.start_date,
            end=part.end_date,
            lon=number(part, "longitude"),
            lat=number(part, "latitude"),
            elevation_m=number(part, "elevation"),
            azimuth_deg=number(part, "azimuth"),
            dip_deg=number(part, "dip"),
            response=StagedResponse.of(getattr(part, "response", None)),
        )
        for network in inventory
        for station in network
        for part in station.channels or [station]
    ]


def from_layer(stations: gpd.GeoDataFrame) -> list[Sensor]:
    layers.require(stations, "stations")
    heights = stations.get("elevation_m", [math.nan] * len(stations))
    rows = zip(stations["station"], *layers.positions(stations), heights, strict=True)
    return [
        Sensor(*str(code).rpartition(".")[::-2], lon=lon, lat=lat, elevation_m=height)
        for code, lon, lat, height in rows
    ]
