"""The readers: a file, a data frame or an ObsPy object in, a GeoDataFrame in EPSG:4326 out."""

from os import PathLike
from typing import TYPE_CHECKING, TypeAlias, Union

import geopandas as gpd
import pandas as pd
import pyproj

from pannon_geo.core import limits
from pannon_geo.core.resources import data_path
from pannon_geo.core.settings import check_choice
from pannon_geo.io.formats import open_table
from pannon_geo.io.layers.epicentres import build_epicentres
from pannon_geo.io.layers.faults import build_faults
from pannon_geo.io.layers.intensities import build_intensities
from pannon_geo.io.layers.kinds import kind_of
from pannon_geo.io.layers.mechanisms import build_mechanisms
from pannon_geo.io.layers.picks import build_picks
from pannon_geo.io.layers.projections import parse_crs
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

if TYPE_CHECKING:
    from obspy import Catalog, Inventory

FilePath = str | PathLike[str]
Readable: TypeAlias = Union[FilePath, pd.DataFrame, "Catalog", "Inventory"]
Stations: TypeAlias = Readable | None
Crs: TypeAlias = str | int | pyproj.CRS | None

_UNDATED = {
    "faults": build_faults,
    "intensities": build_intensities,
    "stations": build_stations,
    "velocities": build_velocities,
    "zones": build_zones,
}


def read_layer(
    path: Readable,
    kind: LayerKind | None = None,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
    stations: Stations = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Read any supported input. Its format is recognised by content.

    Parameters
    ----------
    path
        A file; or a DataFrame, a GeoDataFrame in any CRS, or an ObsPy Catalog or Inventory, which
        is checked like a file and left unchanged.
    kind
        The layer to expect. By default the columns decide.
    layer
        Which layer of a GIS file, sheet of a workbook or file of an archive that has several.
    columns
        For a table whose headers are not recognised: each column's header or position, and its
        unit after a colon, as `{"lon": "X", "lat": "Y", "depth": "Z:m"}` or
        `"lon=X,lat=Y,depth=Z:m"`. Without a header, their order will do: `"lon,lat,-,depth:m"`.
    date_order
        Settles dates such as 03/04/1956.
    stations
        Station coordinates, for readings and picks: anything that `read_stations` takes.
    format
        The name of a format, such as `"ZMAP"`, for content that is not recognised or is mistaken.
    crs
        The coordinate system of the input, such as `"EPSG:23700"`. By default it is the file's
        own, or else WGS84.

    Returns
    -------
    GeoDataFrame
        `attrs["provenance"]` lists the rows left out and the guesses made. Each is also issued as
        a `PannonGeoWarning`.
    """
    if kind is not None:
        check_choice("kind of layer", kind, LayerKind)
    return _read(path, kind, layer, columns, format, crs, date_order=date_order, stations=stations)


def _read(
    given: Readable,
    kind: LayerKind | None,
    layer: str | None,
    columns: Columns | None,
    format: str | None,
    crs: Crs,
    *,
    date_order: DateOrder | None = None,
    stations: Stations = None,
    agency: str | None = None,
    magnitude_type: str | None = None,
    amplitude_unit: AmplitudeUnit | None = None,
) -> gpd.GeoDataFrame:
    choices = user_columns.parse(columns)
    request = Request(kind, layer, agency, magnitude_type, choices, format, parse_crs(crs))
    with limits.within_memory(given if isinstance(given, str | PathLike) else type(given).__name__):
        table = open_table(given, request)
        match kind := kind or table.kind or kind_of(table):
            case "picks":
                return build_picks(table, date_order, _stations(stations, table))
            case "readings":
                return build_readings(table, date_order, _stations(stations, table), amplitude_unit)
            case "mechanisms":
                return build_mechanisms(table, date_order)
            case "epicentres":
                return build_epicentres(table, date_order)
        return _UNDATED[kind](table)


def _stations(given: Stations, table: Table) -> gpd.GeoDataFrame | None:
    if given is None and table.format == "VELEST":
        folder = table.path.resolve().parent
        found = list(folder.glob("*.[sS][tT][aA]")) or list(folder.parent.glob("*.[sS][tT][aA]"))
        if len(found) == 1:
            given = found[0]
            table.notes.append(f"no station list was named, so {given} is used")
    return None if given is None else read_stations(given)


def read_velocities(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """GNSS velocities in mm/yr, from GLOBK, GAGE, psvelo, MIDAS, SINEX, SSC or a table.

    Parameters
    ----------
    path, layer, columns, format, crs
        As for `read_layer`.
    """
    return _read(path, "velocities", layer, columns, format, crs)


def read_epicentres(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
    agency: str | None = None,
    magnitude_type: str | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """A catalogue, from a table, a bulletin, an ObsPy Catalog or a dated file of mechanisms.

    Parameters
    ----------
    path, layer, columns, date_order, format, crs
        As for `read_layer`.
    agency, magnitude_type
        Choose one of a bulletin's several magnitudes for an event. Events without it are left out.
    """
    return _read(
        path,
        "epicentres",
        layer,
        columns,
        format,
        crs,
        date_order=date_order,
        agency=agency,
        magnitude_type=magnitude_type,
    )


def read_readings(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    stations: Stations = None,
    amplitude_unit: AmplitudeUnit | None = None,
    date_order: DateOrder | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Amplitude readings at their epicentres, from a table, a bulletin or an ObsPy Catalog.

    Parameters
    ----------
    path, layer, columns, date_order, format, crs
        As for `read_layer`.
    stations
        Station coordinates, for distances that the file lacks and for maps.
    amplitude_unit
        For a table whose header names none, or QuakeML amplitudes without one.
    """
    return _read(
        path,
        "readings",
        layer,
        columns,
        format,
        crs,
        stations=stations,
        amplitude_unit=amplitude_unit,
        date_order=date_order,
    )


def read_picks(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    stations: Stations = None,
    date_order: DateOrder | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """P and S arrival times at their epicentres, from a table, a bulletin or an ObsPy Catalog.

    Picks at stations of unknown position, and an S that is not after its P, are left out.

    Parameters
    ----------
    path, layer, columns, date_order, format, crs
        As for `read_layer`.
    stations
        Station coordinates. Without them a .cnv file takes the only .sta file in its folder or the
        one above, and a bulletin's stations are placed by their distance and azimuth.
    """
    return _read(
        path, "picks", layer, columns, format, crs, stations=stations, date_order=date_order
    )


def read_stations(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Station coordinates, from StationXML, an ObsPy Inventory, a station list or a table.

    Parameters
    ----------
    path, layer, columns, format, crs
        As for `read_layer`.
    """
    return _read(path, "stations", layer, columns, format, crs)


def read_intensities(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Macroseismic intensities at their sites, or at their distances from the epicentre.

    Parameters
    ----------
    path, layer, columns, format, crs
        As for `read_layer`.
    """
    return _read(path, "intensities", layer, columns, format, crs)


def read_mechanisms(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    date_order: DateOrder | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Focal mechanisms, from NDK, QuakeML, psmeca, an agency's list, an ObsPy Catalog or a table.

    Parameters
    ----------
    path, layer, columns, date_order, format, crs
        As for `read_layer`.
    """
    return _read(path, "mechanisms", layer, columns, format, crs, date_order=date_order)


def read_zones(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Zone polygons, from any vector file that GDAL reads, a table, or NRML's area sources.

    Parameters
    ----------
    path, layer, columns, format, crs
        As for `read_layer`.
    """
    return _read(path, "zones", layer, columns, format, crs)


def read_faults(
    path: Readable,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> gpd.GeoDataFrame:
    """Fault traces or planes, from a vector file, a table, GMT lines or NRML's fault sources.

    Parameters
    ----------
    path, layer, columns, format, crs
        As for `read_layer`.
    """
    return _read(path, "faults", layer, columns, format, crs)


def load_zones() -> gpd.GeoDataFrame:
    """The Central Pannonian (CP) and Mur-Mürz (MM) zones. Their outlines are approximate."""
    return read_zones(data_path("zones.geojson"))
