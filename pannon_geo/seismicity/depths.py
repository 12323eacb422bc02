"""The thickness of the seismogenic layer, from the depths that were really located."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import nan

import geopandas as gpd
import numpy as np
from scipy.special import bdtrc

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.results import bulk, generator
from pannon_geo.core.units import Floats, Mask
from pannon_geo.models import layers
from pannon_geo.models.zones import Zone, each_zone
from pannon_geo.seismicity import selection

MIN_DEPTHS = 20
_LEAST_GAP_KM = 0.5
_SHARE, _BOOTSTRAPS, _NEIGHBOURS = 0.9, 400, 3


@dataclass(frozen=True)
class SeismogenicLayer(Result):
    """`thickness_km` is the depth above which nine in ten of the located events lie."""

    n_located: int = 0
    n_fixed: int = 0
    fixed_depths_km: tuple[float, ...] = ()
    thickness_km: float = nan
    thickness_sigma_km: float = nan
    median_depth_km: float = nan
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    located_km: Floats = bulk()
    fixed_km: Floats = bulk()


def zone_thickness(
    catalogue: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    *,
    max_depth_km: float = selection.MAX_DEPTH_KM,
    exclude_types: Sequence[str] = selection.NOT_TECTONIC,
    seed: int = 0,
) -> dict[str, SeismogenicLayer]:
    """The seismogenic thickness of each zone, by zone id.

    A depth is fixed, and not used, if the column `depth_fixed` says so, if it is 0, or if far more
    events have it than the depths around it, as with the usual 10 and 33 km. The sigma joins the
    bootstrap's with the gap to the 95% depth, which others take for the base.
    """
    layers.require(catalogue, "epicentres")
    usable = selection.reasons(catalogue, max_depth_km, exclude_types, sized=False)
    places, found = layers.positions(catalogue), {}
    for zone in each_zone(zones):
        rows = selection.select(places, zone, usable).rows
        found[zone.id] = seismogenic_layer(catalogue.iloc[rows], zone, seed)
    return ByZone(found)


def seismogenic_layer(events: gpd.GeoDataFrame, zone: Zone, seed: int) -> SeismogenicLayer:
    events = events[events["depth_km"].notna()]
    depths = events["depth_km"].to_numpy(float)
    is_default = (depths == 0) | _is_spike(depths)
    is_fixed = is_default | (
        events["depth_fixed"].eq(True).to_numpy() if "depth_fixed" in events else False
    )
    located = np.sort(depths[~is_fixed])
    result = SeismogenicLayer(
        n_located=len(located),
        n_fixed=int(is_fixed.sum()),
        fixed_depths_km=tuple(np.unique(depths[is_default].round(1)).tolist()),
        synthetic=layers.is_synthetic(events),
        zone=zone,
        located_km=located,
        fixed_km=depths[is_fixed],
    )
    if len(located) < MIN_DEPTHS:
        have = f"{len(located)} are located and {result.n_fixed} fixed"
        return replace(
            result,
            reason=f"a thickness takes {MIN_DEPTHS} located depths; {have}"
            if len(depths)
            else "no event has a depth",
        )
    median, base, deeper = np.quantile(located, [0.5, _SHARE, 0.95]).tolist()
    if base < 1:
        return replace(result, reason="nine in ten of the depths are less than 1 km")
    # A resample's quantile is the sample's quantile at a beta-distributed share.
    rank = _SHARE * (len(located) + 1)
    shares = generator(seed).beta(rank, len(located) + 1 - rank, _BOOTSTRAPS)
    sigma = float(np.hypot(np.quantile(located, shares).std(), max(deeper - base, _LEAST_GAP_KM)))
    return replace(result, thickness_km=base, thickness_sigma_km=sigma, median_depth_km=median)


def _is_spike(depths: Floats) -> Mask:
    """Depths far more common than the others of their kind: whole kilometres, or tenths."""
    tenths = np.round(depths * 10).astype(int)
    values, inverse, counts = np.unique(tenths, return_inverse=True, return_counts=True)
    offsets = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    # Halves are compared a whole kilometre apart too, as some catalogues round to them.
    around = values[:, None] + offsets * np.where(values % 5 == 0, 10, 1)[:, None]
    slots = np.minimum(np.searchsorted(values, around), len(values) - 1)
    others = np.where(values[slots] == around, counts[slots], 0).sum(axis=1)
    by_chance = bdtrc(counts - 1, counts + others, 1 / (len(offsets) + 1))
    return ((counts > 3 * others / len(offsets)) & (by_chance < 1e-4))[inverse]
