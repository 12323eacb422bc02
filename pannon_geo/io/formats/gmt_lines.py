"""GMT's lines: rows of longitude and latitude, under a `>` line for each segment."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError
from pannon_geo.io.formats.delimited import data_lines
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import CRS

_POINT = r"^\s*([+-]?\d[\d.eE+-]*)(?:\s*,\s*|\s+)([+-]?\d[\d.eE+-]*)(?:[\s,]+[\d.eE+-]+)?\s*$"


def claims(source: Source) -> bool:
    return source.has(r"^>.*\n" + _POINT, 20_000)


def read(source: Source) -> Table | None:
    path, content, kind = source.path, source.text, source.kind
    if not claims(source):
        return None
    titles = {
        number: line[1:].strip()
        for number, line in enumerate(content.split("\n"), start=1)
        if line.startswith(">")
    }
    lines = data_lines(content)
    limits.check_vertices(path, len(lines))
    is_title = (lines.index < min(titles)) & ~lines.str.match(_POINT).to_numpy()
    found = lines[~is_title].str.extract(_POINT)
    points = np.column_stack([cells.to_numbers(cells.as_text(found[axis])) for axis in found])
    if (broken := found.index[np.isnan(points).any(axis=1)]).size:
        raise InputError(f"{path}, line {broken[0]}: not a longitude and a latitude")
    starts = np.array([1, *titles])[np.searchsorted(list(titles), found.index)]
    places, first = np.unique(starts, return_index=True)
    build, least = (shapely.Polygon, 3) if kind == "zones" else (shapely.LineString, 2)
    shapes = [build(part) if len(part) >= least else None for part in np.split(points, first[1:])]
    # A title may be a plain name, or options of which -L holds the label.
    title = pd.Series(titles, dtype="str").reindex(places).fillna("")
    label = title.str.extract(r'-L(?:"([^"]*)"|(\S+))').bfill(axis=1)[0]
    name = label.fillna(title.mask(title.str.startswith("-"), ""))
    geometry = gpd.GeoSeries(shapes, crs=CRS)
    return Table(path, "GMT lines", name.to_frame("name"), geometry=geometry, kind="faults")
