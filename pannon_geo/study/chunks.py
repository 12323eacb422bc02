"""Work that is done zone by zone, shared out among a run's workers."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import geopandas as gpd

from pannon_geo.core.display import ByZone
from pannon_geo.core.progress import Progress
from pannon_geo.core.workers import workers

_R = TypeVar("_R")
# Enough to outweigh handing the inputs over.
_ZONES_AT_ONCE = 24


def by_chunks(
    function: Callable[..., Mapping[str, _R]], step: str, progress: Progress, **by_zone: Any
) -> dict[str, _R]:
    """`function` of all the zones, where no zone's result depends on another.

    Each of `by_zone` is an argument to split: the zones layer, or results by id in its order.
    """
    count = len(next(iter(by_zone.values())))
    with workers(1) as pool:
        # Each process gets as many chunks, of equal size.
        chunks = pool.jobs * math.ceil(count / pool.jobs / _ZONES_AT_ONCE)
        size = math.ceil(count / chunks) if count else 1
        rows = [slice(start, start + size) for start in range(0, count, size)]
        tasks = [
            partial(function, **{name: _part(each, some) for name, each in by_zone.items()})
            for some in rows
        ]
        parts = pool.run(tasks, step, progress)
    return ByZone({key: result for part in parts for key, result in part.items()})


def _part(whole: gpd.GeoDataFrame | Mapping[str, Any], rows: slice) -> Any:
    return dict(list(whole.items())[rows]) if isinstance(whole, Mapping) else whole.iloc[rows]
