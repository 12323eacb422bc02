"""Reading a source model, whichever form it has."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pannon_geo.core.errors import InputError
from pannon_geo.core.resources import data_table
from pannon_geo.io.formats.source import Source
from pannon_geo.io.hazard import logic_tree
from pannon_geo.io.hazard.nrml_sources import sources_in
from pannon_geo.io.hazard.zone_layers import has_rates, model_of_layer
from pannon_geo.io.read import Crs, FilePath, read_zones
from pannon_geo.io.tables.column_names import unique
from pannon_geo.io.tables.table import Request
from pannon_geo.io.tables.user_columns import Columns
from pannon_geo.models.hazard_model import HazardModel


def read_source_model(
    path: FilePath | gpd.GeoDataFrame,
    *,
    layer: str | None = None,
    columns: Columns | None = None,
    format: str | None = None,
    crs: Crs = None,
) -> HazardModel:
    """Read an existing source model, with the moment rate of each source.

    A source that cannot be counted stays in the result, with NaN and its reason.

    Parameters
    ----------
    path : str, path or geopandas.GeoDataFrame
        An OpenQuake source model or a logic tree of them, in NRML 0.4 or 0.5; or a layer of zones
        with the columns `a`, `b` and `mmax`.
    layer : str, default None
        Which layer, sheet or packed file, of several.
    columns : str or dict, default None
        As for `read_layer`.
    format : str, default None
        As for `read_layer`.
    crs : str or int, default None
        As for `read_layer`.

    Returns
    -------
    HazardModel
        The sources, their rates and the weights of the branches.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> model = pg.read_source_model(pg.load_zones().assign(a=3.0, b=1.0, mmax=7.0))
    >>> f"{model.moment_rate_nm_yr:.2e}"
    '1.59e+16'
    """
    file = None if isinstance(path, gpd.GeoDataFrame) else Path(path).expanduser()
    if file and (content := nrml_text(file, layer)):
        return _of_nrml(file, content)
    zones = read_zones(path, layer=layer, columns=columns, format=format, crs=crs)
    if not has_rates(zones):
        raise InputError(
            f"{file or 'the layer'}: the zones have no rates; a source model needs the columns a, "
            f"b and mmax, and these are {', '.join(zones.attrs['provenance']['headers']) or 'none'}"
        )
    return replace(model_of_layer(zones), files=(file,) if file else ())


def nrml_text(path: Path, layer: str | None = None) -> str:
    """Empty, if the file is of another kind."""
    source = Source(path, Request(None, layer))
    return source.text if not source.workbook and source.root == "nrml" else ""


def _of_nrml(path: Path, content: str) -> HazardModel:
    sets = logic_tree.branch_sets(path, content) if "logicTreeBranchSet" in content else []
    names = [name for each in sets for n in range(len(each.ids)) for name in each.files(n)]
    paths = {name: path.parent / name.replace("\\", "/") for name in names}
    texts = {name: (file, _named_text(path, file)) for name, file in paths.items()}
    if not sets:
        sets, texts = logic_tree.one_file("model"), {"model": (path, content)}
    files = {name: sources_in(*each) for name, each in texts.items()}
    if not any(files.values()):
        raise InputError(f"{path}: the NRML file holds neither sources nor a tree of source models")
    model = logic_tree.model_of(sets, files)
    return replace(
        model,
        zones=_area_zones(model),
        files=(path, *paths.values()),
        notes=(*_known(model), *model.notes),
        # As our own export names a model that it made from synthetic data.
        synthetic=any("Synthetic zones" in text for _, text in texts.values()),
    )


def _named_text(tree: Path, file: Path) -> str:
    if not file.is_file():
        raise InputError(
            f"{tree}: there is no file {file}; a logic tree's paths are relative to itself"
        )
    if not (content := nrml_text(file)):
        raise InputError(f"{file}: {tree.name} names this as a source model, but it is not NRML")
    return content


def _area_zones(model: HazardModel) -> gpd.GeoDataFrame | None:
    """The crustal areas of the weightiest branch that has any, each outline once."""
    sources = model.sources
    areas = sources[sources["kind"].eq("area") & sources["is_crustal"] & ~sources.geometry.isna()]
    if areas.empty:
        return None
    branch = np.argmax(model.weights * model.cases[areas["case"].unique()].any(axis=0))
    areas = areas[model.cases[areas["case"], branch]]
    alike = areas.groupby(shapely.to_wkb(shapely.normalize(areas.geometry.to_numpy())), sort=False)
    # Sources of one outline are layers of one zone.
    thickness = alike["bottom_km"].transform("max") - alike["top_km"].transform("min")
    areas = areas.assign(thickness_km=thickness.where(thickness > 0))[alike.cumcount() == 0]
    areas["zone"] = unique(areas["source_id"])
    areas["name"] = areas["name"].where(areas["name"] != "", areas["zone"])
    kept = ["zone", "name", "thickness_km", "tectonic_region", "geometry"]
    return areas[kept].reset_index(drop=True)


def _known(model: HazardModel) -> Iterator[str]:
    for each in data_table("known_models.toml")["model"]:
        if model.sources["source_id"].str.startswith(each["id_prefix"]).all():
            yield each["note"]
