"""The readers: a path in, a GeoDataFrame in EPSG:4326 out.

All take `layer` and `columns`, which `read_layer` explains.
"""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd

from pannon_geo.core.resources import data_path
from pannon_geo.core.settings import check_choice
from pannon_geo.io.formats import open_table
from pannon_geo.io.layers.epicentres import build_epicentres
from pannon_geo.io.layers.faults import build_faults
from pannon_geo.io.layers.intensities import build_intensities
from pannon_geo.io.layers.kinds import kind_of
from pannon_geo.io.layers.mechanisms import build_mechanisms
from pannon_geo.io.layers.picks import build_picks
from pannon_geo.io.layers.readings import build_readings
from pannon_geo.io.layers.stations import build_stations
from pannon_geo.io.layers.velocities import build_velocities
from pannon_geo.io.layers.zones import build_zones
from pannon_geo.io.tables import user_columns
from pannon_geo.io.tables.dates import DateOrder
from pannon_geo.io.tables.table import Request, Table
from pannon_geo.io.tables.user_columns import Columns
from pannon_geo.models.layers import LayerKind
from pannon_geo.models.scales import AmplitudeUnit

FilePath = str | PathLike[str]
Stations: TypeAlias = FilePath | gpd.GeoDataFrame | None

_UNDATED = {
    "faults": build_faults,
    "intensities": build_intensities,
    "stations": build_stations,
    "velocities": build_velocities,
    "zones": build_zones,
}


def read_layer(
    path: FilePath,
    kind: LayerKind | None = None,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
    stations: Stations = None,
) -> gpd.GeoDataFrame:
    """Read any supported file. Its format is recognised by content.

    Parameters
    ----------
    kind
        The layer to expect. By default the columns decide.
    layer
        Which layer of a GIS file, or sheet of a workbook, that has several.
    columns
        For a table whose headers are not recognised: each column's header or position, and its
        unit after a colon, as `{"lon": "X", "lat": "Y", "depth": "Z:m"}` or
        `"lon=X,lat=Y,depth=Z:m"`. Without a header, their order will do: `"lon,lat,-,depth:m"`.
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
    table = _open(path, kind, layer, columns)
    match kind := kind or table.kind or kind_of(table):
        case "picks":
            return build_picks(table, date_order, _stations(stations, table))
        case "readings":
            return build_readings(table, date_order, _stations(stations, table))
        case "mechanisms":
            return build_mechanisms(table, date_order)
        case "epicentres":
            return build_epicentres(table, date_order)
    return _UNDATED[kind](table)


def _open(
    path: FilePath,
    kind: LayerKind | None,
    layer: str | None,
    columns: Columns | None,
    agency: str | None = None,
    magnitude_type: str | None = None,
) -> Table:
    request = Request(kind, layer, agency, magnitude_type, user_columns.parse(columns))
    return open_table(Path(path).expanduser(), request)


def _stations(given: Stations, table: Table) -> gpd.GeoDataFrame | None:
    if given is None and table.format == "VELEST":
        folder = table.path.resolve().parent
        found = list(folder.glob("*.[sS][tT][aA]")) or list(folder.parent.glob("*.[sS][tT][aA]"))
        if len(found) == 1:
            given = found[0]
            table.notes.append(f"no station list was named, so {given} is used")
    return given if given is None or isinstance(given, gpd.GeoDataFrame) else read_stations(given)


def read_velocities(
    path: FilePath, *, layer: str | None = None, columns: Columns | None = None
) -> gpd.GeoDataFrame:
    """GNSS velocities in mm/yr, from GLOBK, psvelo, StrainTool, MIDAS, SINEX, SSC or a table."""
    return read_layer(path, "velocities", layer=layer, columns=columns)


def read_epicentres(
    path: FilePath,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
    agency: str | None = None,
    magnitude_type: str | None = None,
) -> gpd.GeoDataFrame:
    """A catalogue, from a table, ZMAP, EPICA JSON, a bulletin or a dated file of mechanisms.

    Of a bulletin's several magnitudes for an event, `agency` and `magnitude_type` choose one, and
    events without it are left out.
    """
    table = _open(path, "epicentres", layer, columns, agency, magnitude_type)
    return build_epicentres(table, date_order)


def read_readings(
    path: FilePath,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    stations: Stations = None,
    amplitude_unit: AmplitudeUnit | None = None,
    date_order: DateOrder | None = None,
) -> gpd.GeoDataFrame:
    """Amplitude readings at their epicentres, from a table, ISF, Nordic or QuakeML.

    Parameters
    ----------
    stations
        Station coordinates, for distances that the file lacks and for maps.
    amplitude_unit
        For a table whose header names none.
    """
    table = _open(path, "readings", layer, columns)
    return build_readings(table, date_order, _stations(stations, table), amplitude_unit)


def read_picks(
    path: FilePath,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    stations: Stations = None,
    date_order: DateOrder | None = None,
) -> gpd.GeoDataFrame:
    """P and S arrival times at their epicentres, from a table, QuakeML, ISF, Nordic or VELEST.

    Picks at stations of unknown position, and an S that is not after its P, are left out.

    Parameters
    ----------
    stations
        Station coordinates. Without them a .cnv file takes the only .sta file in its folder or the
        one above, and a bulletin's stations are placed by their distance and azimuth.
    """
    return read_layer(
        path, "picks", layer=layer, columns=columns, date_order=date_order, stations=stations
    )


def read_stations(
    path: FilePath, *, layer: str | None = None, columns: Columns | None = None
) -> gpd.GeoDataFrame:
    """Station coordinates, from StationXML, the ISC's, VELEST's or ISOLA's list, or a table."""
    return read_layer(path, "stations", layer=layer, columns=columns)


def read_intensities(
    path: FilePath, *, layer: str | None = None, columns: Columns | None = None
) -> gpd.GeoDataFrame:
    """Macroseismic intensities at their sites, or at their distances from the epicentre."""
    return read_layer(path, "intensities", layer=layer, columns=columns)


def read_mechanisms(
    path: FilePath,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
) -> gpd.GeoDataFrame:
    """Focal mechanisms, from NDK, QuakeML, psmeca, RCMT, the World Stress Map or a table."""
    return read_layer(path, "mechanisms", layer=layer, columns=columns, date_order=date_order)


def read_zones(
    path: FilePath, *, layer: str | None = None, columns: Columns | None = None
) -> gpd.GeoDataFrame:
    """Zone polygons, from any vector file that GDAL reads, a table, or NRML's area sources."""
    return read_layer(path, "zones", layer=layer, columns=columns)


def read_faults(
    path: FilePath, *, layer: str | None = None, columns: Columns | None = None
) -> gpd.GeoDataFrame:
    """Fault traces or planes, from a vector file, a table, GMT lines or NRML's fault sources."""
    return read_layer(path, "faults", layer=layer, columns=columns)


def load_zones() -> gpd.GeoDataFrame:
    """The Central Pannonian (CP) and Mur-Mürz (MM) zones. Their outlines are approximate."""
    return read_zones(data_path("zones.geojson"))
