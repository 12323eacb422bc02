"""Work that is done zone by zone, shared out among a run's workers."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import geopandas as gpd

from pannon_geo.core.display import ByZone
from pannon_geo.core.progress import Progress
from pannon_geo.core.workers import workers

_R = TypeVar("_R")
# Enough to outweigh handing the inputs over.
_ZONES_AT_ONCE = 24


def by_chunks(
    function: Callable[[gpd.GeoDataFrame], Mapping[str, _R]],
    zones: gpd.GeoDataFrame,
    step: str,
    progress: Progress,
) -> dict[str, _R]:
    """`function` of all the zones, where no zone's result depends on another."""
    starts = range(0, len(zones), _ZONES_AT_ONCE)
    tasks = [partial(function, zones.iloc[start : start + _ZONES_AT_ONCE]) for start in starts]
    with workers(1) as pool:
        parts = pool.run(tasks, step, progress)
    return ByZone({key: result for part in parts for key, result in part.items()})
