"""A source model as a GIS layer: zones with a, b and Mmax, or with OpenQuake's rates in bins."""

from dataclasses import replace
from itertools import count, takewhile

import geopandas as gpd
import numpy as np

from pannon_geo.core.units import Floats
from pannon_geo.io.hazard.attributes import column, header
from pannon_geo.models import layers
from pannon_geo.models.hazard_model import HazardModel, ModelSource
from pannon_geo.models.magnitude_rates import Bins, GutenbergRichter, Law
from pannon_geo.models.zones import each_zone

_A, _B = "a avalue aval agr gra", "b bvalue bval bgr grb"
_MMAX, _MMIN = "mmax maxmag magmax mwmax maxmagnitude", "mmin minmag magmin mwmin minmagnitude"
_CONVENTION = (
    "The layer's a is taken as lg of the annual number of events above M 0 in the whole zone, and "
    "its law as cut at Mmax in the density, as in OpenQuake."
)


def has_rates(zones: gpd.GeoDataFrame) -> bool:
    return bool((header(zones, _A) and header(zones, _B)) or header(zones, "rate1"))


def model_of_layer(zones: gpd.GeoDataFrame) -> HazardModel:
    """Several values of Mmax are branches of equal weight, from the lowest in every zone up."""
    listed = takewhile(lambda name: header(zones, name), (f"rate{n}" for n in count(1)))
    rates = np.reshape([column(zones, name) for name in listed], (-1, len(zones))).T
    laws = np.column_stack([column(zones, each) for each in (_A, _B, _MMIN, "binwidth")])
    top = np.nan_to_num(column(zones, "usd upperseismodepth upperdepth"))
    bottom, mmax = column(zones, "lsd lowerseismodepth lowerdepth"), column(zones, _MMAX)
    named = header(zones, "tectonicregion trt tectonicre")
    regions = zones[named].fillna("").astype(str).tolist() if named else [""] * len(zones)
    choices = []
    for row, zone in enumerate(each_zone(zones)):
        bare = ModelSource(
            zone.id, "area", zone.outline, None, "", zone.name, regions[row], top[row], bottom[row]
        )
        ends = zone.parameters.mmax or [mmax[row]]
        choices.append([_with_law(bare, laws[row], end, rates[row]) for end in ends])

    sizes = sorted({len(each) for each in choices})
    edges = np.unique(np.concatenate([np.arange(size + 1) / size for size in sizes]).round(9))
    middles = (edges[1:] + edges[:-1]) / 2
    keys = [(size, rank) for size in sizes for rank in range(size)]
    cases = np.array([(middles * size).astype(int) == rank for size, rank in keys])
    rows = [(s, keys.index((len(each), rank))) for each in choices for rank, s in enumerate(each)]
    model = HazardModel.of(rows, np.diff(edges), cases)

    outlines = zones.assign(tectonic_region=regions)
    if "thickness_km" not in zones:
        outlines["thickness_km"] = np.where(bottom > top, bottom - top, np.nan)
    is_crustal = [each[0].is_crustal for each in choices]
    return replace(
        model,
        zones=outlines[is_crustal] if any(is_crustal) else None,
        notes=(_CONVENTION,) * bool(model.sources["a"].notna().any()),
        synthetic=layers.is_synthetic(zones),
    )


def _with_law(source: ModelSource, stated: Floats, mmax: float, rates: Floats) -> ModelSource:
    try:
        return replace(source, law=_law(stated, mmax, rates))
    except ValueError as error:
        return replace(source, reason=str(error))


def _law(stated: Floats, mmax: float, rates: Floats) -> Law:
    a, b, mmin, width = stated.tolist()
    if np.isnan(a) and len(filled := np.flatnonzero(np.isfinite(rates))):
        return Bins.even(mmin, width, rates[: filled[-1] + 1])
    if missing := [name for name, each in {"a": a, "b": b, "Mmax": mmax}.items() if np.isnan(each)]:
        raise ValueError(f"it has no {' and no '.join(missing)}")
    return GutenbergRichter(a, b, float(np.nan_to_num(mmin)), mmax)
