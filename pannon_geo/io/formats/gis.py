"""Vector formats that GDAL reads, and GeoParquet."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError, FeatureError, FieldError
from pyproj.exceptions import CRSError
from shapely.errors import GEOSException

from pannon_geo.core import limits, times
from pannon_geo.core.errors import InputError, suggest
from pannon_geo.io.formats import xml
from pannon_geo.io.tables import column_names, text
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import LayerKind

GEOPACKAGE_VERSION = 1
VERSION_KEY = "pannon_geo_format_version"
FIELD_NAMES_SUFFIX = ".fields.json"

_PARQUET = b"PAR1"
_SIGNATURES = (b"SQLite format 3", b"\x00\x00\x27\x0a", b"PK\x03\x04", b"fgb\x03", _PARQUET)
_TEXT_FORMATS_BY_NAME = {".mif", ".tab", ".dxf"}
_KML_DISPLAY_FIELDS = ["altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
_FAILURES = (
    DataSourceError,
    DataLayerError,
    FeatureError,
    FieldError,
    GEOSException,
    CRSError,
    pyarrow.ArrowException,
)


def is_binary_gis(path: Path) -> bool:
    if path.is_dir():
        return True
    head = text.read_bytes(path, 200)
    return (
        head.startswith(_SIGNATURES)
        or b"@VGMT" in head
        or path.suffix.lower() in _TEXT_FORMATS_BY_NAME
    )


def read(
    path: Path, kind: LayerKind | None, layer: str | None, content: str | None = None
) -> Table:
    """A layer of a GIS file; `content` is its decoded text, where it is JSON or XML."""
    try:
        if path.is_file() and text.read_bytes(path, 4) == _PARQUET:
            frame, label = _read_parquet(path)
        else:
            frame, label = _read_gdal(path, kind, layer, content)
    except InputError:
        raise
    except (*_FAILURES, ValueError, OSError) as error:
        cause = re.sub(r"'?/vsimem/\S+ ?|; It might help.*", "", str(error).splitlines()[0])
        raise InputError(f"{path}: not a readable GIS layer ({cause})") from None
    geometry = frame.geometry if isinstance(frame, gpd.GeoDataFrame) else None
    cells = pd.DataFrame(frame if geometry is None else frame.drop(columns=geometry.name))
    cells.attrs = {}
    for name in cells.select_dtypes(["datetime", "datetimetz"]):
        cells[name] = pd.array(times.iso_text(cells[name].to_numpy(times.TIME_TYPE)), dtype="str")
    for name in cells.columns[cells.dtypes == "object"]:
        # GDAL unpacks JSON text, which the other formats could not hold.
        cells[name] = cells[name].map(_as_json_text)
    cells.columns = column_names.unique(_full_names(path, label, cells.columns))
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    if cells.index.empty:
        raise InputError(f"{path}: the layer has no features")
    return Table(path, label, cells, place="feature", geometry=geometry)


def _as_json_text(cell: object) -> object:
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return (
        json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, dict | list) else cell
    )


def _read_parquet(path: Path) -> tuple[pd.DataFrame, str]:
    description = pyarrow.parquet.read_metadata(path)
    limits.check_rows(path, description.num_rows)
    if b"geo" in (description.metadata or {}):
        return gpd.read_parquet(path), "GeoParquet"
    return pd.read_parquet(path), "Parquet"


@contextmanager
def _without_traces() -> Iterator[None]:
    """Left to itself, GDAL remarks on file names, and saves an .aux.xml file beside an input."""
    before = pyogrio.get_gdal_config_option("GDAL_PAM_ENABLED")
    pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": False})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    finally:
        pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": before})


def _read_gdal(
    path: Path, kind: LayerKind | None, layer: str | None, content: str | None
) -> tuple[pd.DataFrame, str]:
    source: Path | bytes = path
    if content is not None:
        # These formats can make GDAL open other files or addresses.
        if re.search(r"<!ENTITY|<OGRVRT|<OGRWFS", content, re.IGNORECASE):
            raise InputError(
                f"{path}: XML that points to other sources is not read; export the layer"
            )
        content = xml.without_declaration(content)
        # A GML file needs the schema beside it.
        source = path if path.suffix.lower() == ".gml" else content.lstrip().encode()
    with _without_traces():
        listed = pyogrio.list_layers(source)
        # By position: a layer read from memory may get a new name each time.
        index = list(listed[:, 0]).index(_choose_layer(path, listed, kind, layer))
        info = pyogrio.read_info(source, layer=index)
        limits.check_rows(path, info["features"])
        # GDAL would take GeoJSON's text for dates, and lose those before the year 0.
        options = {"DATE_AS_STRING": "YES"} if info["driver"] == "GeoJSON" else {}
        frame = pyogrio.read_dataframe(
            source, layer=index, datetime_as_string=True, on_invalid="fix", **options
        )
    version = (info["dataset_metadata"] or {}).get(VERSION_KEY, "1")
    if int(version) > GEOPACKAGE_VERSION:
        raise InputError(f"{path}: format version {version} is newer than this release; upgrade it")
    if "KML" in info["driver"]:
        frame = frame.drop(columns=_KML_DISPLAY_FIELDS, errors="ignore").dropna(axis=1, how="all")
        # GDAL numbers the placemarks that it writes, as `zones.1`.
        if "id" in frame and frame["id"].astype("str").str.fullmatch(r".*\D\.\d+").all():
            frame = frame.drop(columns="id")
    if info["driver"] == "ESRI Shapefile" and path.suffix.lower() == ".shp":
        _check_shapefile(path)
    return frame, info["driver"].removeprefix("LIB")


def _check_shapefile(path: Path) -> None:
    """GDAL reads what is left of a cut shapefile without complaint."""
    stated_bytes = 2 * int.from_bytes(text.read_bytes(path, 28)[24:], "big")
    table = next(filter(Path.is_file, map(path.with_suffix, (".dbf", ".DBF"))), None)
    head = text.read_bytes(table, 12) if table else b""
    rows, start, width = (
        int.from_bytes(head[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    for part, size in ((path, stated_bytes), (table, start + rows * width)):
        if part and part.stat().st_size < size:
            raise InputError(f"{part}: shorter than its header says; the file is cut short")


def _choose_layer(path: Path, listed: list, kind: LayerKind | None, wanted: str | None) -> str:
    available = {str(name): str(shape) for name, shape in listed if name != "layer_styles"}
    if wanted is not None and wanted not in available:
        raise InputError(f"{path}: no layer {wanted!r}; {suggest(wanted, available)}")
    shape = {"zones": "Polygon", "faults": "LineString"}.get(kind or "", "Point")
    for candidates in (
        [name for name in available if name == (wanted or kind)],
        [name for name in available if (kind, name) == ("epicentres", "mechanisms")],
        list(available),
        [name for name in available if kind and shape in available[name]],
    ):
        if len(candidates) == 1:
            return candidates[0]
    if not available:
        raise InputError(f"{path}: the file has no vector layer")
    raise InputError(
        f"{path}: several layers ({', '.join(available)}); choose one with --layer "
        "(layer= in Python), or convert it to a file of its own"
    )


def _full_names(path: Path, label: str, short: pd.Index) -> list[str]:
    """Restore the column names that our own shapefiles had to cut to ten characters."""
    companion = path.with_suffix(FIELD_NAMES_SUFFIX) if label == "ESRI Shapefile" else None
    if companion is None or not companion.is_file():
        return [str(name) for name in short]
    try:
        full = dict(json.loads(text.read_text(companion)[0]))
    except (ValueError, TypeError):
        raise InputError(f"{companion}: not a table of column names; delete it") from None
    return [str(full.get(name, name)) for name in short]
