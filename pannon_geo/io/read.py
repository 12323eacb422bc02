"""The readers: a path in, a GeoDataFrame in EPSG:4326 out."""

from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np

from pannon_geo.core.layers import LayerKind
from pannon_geo.core.moment_tensor import COMPONENTS
from pannon_geo.core.resources import data_path
from pannon_geo.core.scales import AmplitudeUnit
from pannon_geo.core.settings import check_choice
from pannon_geo.io import names
from pannon_geo.io.cells import to_numbers
from pannon_geo.io.dates import DateOrder
from pannon_geo.io.formats import open_table
from pannon_geo.io.layers.epicentres import build_epicentres
from pannon_geo.io.layers.intensities import build_intensities
from pannon_geo.io.layers.mechanisms import build_mechanisms
from pannon_geo.io.layers.picks import build_picks
from pannon_geo.io.layers.readings import build_readings
from pannon_geo.io.layers.stations import build_stations
from pannon_geo.io.layers.velocities import build_velocities
from pannon_geo.io.layers.zones import build_zones
from pannon_geo.io.table import Request, Table

FilePath = str | PathLike[str]


def read_layer(
    path: FilePath,
    kind: LayerKind | None = None,
    *,
    layer: str | None = None,
    date_order: DateOrder | None = None,
    stations: FilePath | gpd.GeoDataFrame | None = None,
) -> gpd.GeoDataFrame:
    """Read any supported file. Its format is recognised by content.

    Parameters
    ----------
    kind
        The layer to expect. By default the columns decide.
    layer
        Which layer of a GIS file that has several.
    date_order
        Settles dates such as 03/04/1956.
    stations
        Station coordinates, for readings and picks.

    Returns
    -------
    GeoDataFrame
        `attrs["provenance"]` lists the rows left out and the guesses made. Each is also issued as
        a `PannonGeoWarning`.
    """
    if kind is not None:
        check_choice("kind of layer", kind, LayerKind)
    return _build(_open(path, Request(kind, layer)), kind, date_order, stations)


def _open(path: FilePath, request: Request) -> Table:
    return open_table(Path(path).expanduser(), request)


def _build(
    table: Table,
    kind: LayerKind | None,
    date_order: DateOrder | None,
    stations: FilePath | gpd.GeoDataFrame | None,
) -> gpd.GeoDataFrame:
    match kind or table.kind or _kind_of(table):
        case "picks":
            return build_picks(table, date_order, _stations(stations, table))
        case "velocities":
            return build_velocities(table)
        case "zones":
            return build_zones(table)
        case "stations":
            return build_stations(table)
        case "intensities":
            return build_intensities(table)
        case "readings":
            return build_readings(table, date_order, _stations(stations, table))
        case "mechanisms":
            return build_mechanisms(table, date_order)
        case _:
            return build_epicentres(table, date_order)


def _stations(given: FilePath | gpd.GeoDataFrame | None, table: Table) -> gpd.GeoDataFrame | None:
    if given is None and table.format == "VELEST":
        folder = table.path.resolve().parent
        found = list(folder.glob("*.[sS][tT][aA]")) or list(folder.parent.glob("*.[sS][tT][aA]"))
        if len(found) == 1:
            given = found[0]
            table.notes.append(f"no station list was named, so {given} is used")
    return given if given is None or isinstance(given, gpd.GeoDataFrame) else read_stations(given)


def _kind_of(table: Table) -> LayerKind:
    if table.geometry is not None and table.geometry.geom_type.str.contains("Polygon").any():
        return "intensities" if table.has("intensity") else "zones"
    kind = names.layer_kind(table.columns)
    if kind == "mechanisms":
        # Some catalogues have tensor columns that only their larger events fill.
        telling = (*COMPONENTS, "dip", "rake", "p_azimuth", "t_azimuth")
        filled = np.any([np.abs(to_numbers(table.peek(column))) > 0 for column in telling], axis=0)
        if (~filled & table.kept).sum() > max(1, 0.2 * table.kept.sum()):
            return "epicentres"
    if kind == "epicentres" and table.has("intensity", "event_id"):
        # Points of intensity share their event's id; a catalogue's rows do not.
        return "intensities" if table.peek("event_id").duplicated().mean() > 0.5 else kind
    if kind:
        return kind
    if table.has("ve") or table.has("vn"):
        return "velocities"
    lists_corners = table.geometry is None and table.peek("zone").duplicated().any()
    if table.has("zone") and lists_corners:
        return "zones"
    return "stations" if table.has("station") and not table.has("magnitude") else "epicentres"


def read_velocities(path: FilePath) -> gpd.GeoDataFrame:
    """GNSS velocities in mm/yr, from GLOBK, GMT psvelo, CSV or a GIS file."""
    return read_layer(path, "velocities")


def read_epicentres(
    path: FilePath,
    *,
    date_order: DateOrder | None = None,
    agency: str | None = None,
    magnitude_type: str | None = None,
) -> gpd.GeoDataFrame:
    """A catalogue, from CSV, EPICA JSON, a bulletin, a GIS file or any file of mechanisms.

    Of a bulletin's several magnitudes for an event, `agency` and `magnitude_type` choose one, and
    events without it are left out.
    """
    request = Request("epicentres", agency=agency, magnitude_type=magnitude_type)
    return build_epicentres(_open(path, request), date_order)


def read_readings(
    path: FilePath,
    *,
    stations: FilePath | gpd.GeoDataFrame | None = None,
    amplitude_unit: AmplitudeUnit | None = None,
    date_order: DateOrder | None = None,
) -> gpd.GeoDataFrame:
    """Amplitude readings at their epicentres, from CSV, ISF, Nordic or QuakeML.

    Parameters
    ----------
    stations
        Station coordinates, for distances that the file lacks and for maps.
    amplitude_unit
        For a table whose header names none.
    """
    table = _open(path, Request("readings"))
    return build_readings(table, date_order, _stations(stations, table), amplitude_unit)


def read_picks(
    path: FilePath,
    *,
    stations: FilePath | gpd.GeoDataFrame | None = None,
    date_order: DateOrder | None = None,
) -> gpd.GeoDataFrame:
    """P and S arrival times at their epicentres, from CSV, QuakeML, ISF, Nordic or VELEST.

    Picks at stations of unknown position, and an S that is not after its P, are left out.

    Parameters
    ----------
    stations
        Station coordinates. Without them a .cnv file takes the only .sta file in its folder or the
        one above, and a bulletin's stations are placed by their distance and azimuth.
    """
    return read_layer(path, "picks", date_order=date_order, stations=stations)


def read_stations(path: FilePath) -> gpd.GeoDataFrame:
    """Station coordinates, from StationXML, the ISC's, VELEST's or ISOLA's list, or a table."""
    return read_layer(path, "stations")


def read_intensities(path: FilePath) -> gpd.GeoDataFrame:
    """Macroseismic intensities at their sites, or at their distances from the epicentre."""
    return read_layer(path, "intensities")


def read_mechanisms(path: FilePath, *, date_order: DateOrder | None = None) -> gpd.GeoDataFrame:
    """Focal mechanisms, from NDK, RCMT, the World Stress Map, CSV or a GIS file."""
    return read_layer(path, "mechanisms", date_order=date_order)


def read_zones(path: FilePath, *, layer: str | None = None) -> gpd.GeoDataFrame:
    """Zone polygons, from any vector file that GDAL reads, in any CRS."""
    return read_layer(path, "zones", layer=layer)


def load_zones() -> gpd.GeoDataFrame:
    """The Central Pannonian (CP) and Mur-Mürz (MM) zones. Their outlines are approximate."""
    return read_zones(data_path("zones.geojson"))
