"""Several catalogues as one."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from pannon_geo.core import layers
from pannon_geo.core.errors import InputError
from pannon_geo.core.matching import match_events


def merge_catalogues(catalogues: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Several catalogues as one, in time order, with no earthquake counted twice.

    They come in order of preference: an event is dropped if an earlier catalogue has it. The
    column `catalogue` numbers each event's source from 1, and `duplicate_ids` names the events
    that it replaced. Events within one catalogue are never merged, since they may be aftershocks.
    """
    if not catalogues:
        raise InputError("there is no catalogue to merge")
    merged = None
    for number, catalogue in enumerate(catalogues, start=1):
        layers.require(catalogue, "epicentres")
        added = catalogue.assign(catalogue=number, duplicate_ids="").reset_index(drop=True)
        if merged is not None:
            kept, repeated = match_events(merged, added)
            replaced = (
                merged["duplicate_ids"].iloc[kept] + " " + added["event_id"].to_numpy()[repeated]
            )
            merged.loc[kept, "duplicate_ids"] = replaced.str.strip()
            added = pd.concat([merged, added.drop(index=repeated)], ignore_index=True)
        merged = added
    assert merged is not None
    merged = merged.sort_values("decimal_year", kind="stable", ignore_index=True)
    merged.attrs = {}
    if "synthetic" in merged:
        merged["synthetic"] = merged["synthetic"].eq(True)
    # One file's column of numbers may be another's column of text, and a layer needs one type.
    return merged.astype({name: "str" for name in merged if merged[name].dtype == object})
