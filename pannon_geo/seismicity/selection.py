"""The earthquakes of one zone, and the parameters that are settled from them when not given."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from pannon_geo.core import layers, polygons
from pannon_geo.core.provenance import counted
from pannon_geo.core.zones import Zone
from pannon_geo.seismicity import completeness
from pannon_geo.seismicity.completeness import Completeness

MAX_DEPTH_KM = 40.0
MMAX_INCREMENT = 0.5
_LARGEST_MMAX = 9.6


@dataclass(frozen=True)
class ZoneEvents:
    events: gpd.GeoDataFrame
    left_out: dict[str, int]
    """How many of the zone's events are not used, by reason."""


def select(layer: gpd.GeoDataFrame, zone: Zone, max_depth_km: float, *, sized: bool) -> ZoneEvents:
    """The zone's crustal events, each once; if `sized`, only those with a magnitude and a date."""
    events = layer[polygons.contains(zone.outline, *layers.positions(layer))]
    # Some catalogues list a quick and a final solution of one event under one id.
    identity = events[["event_id"]].assign(day=np.floor(events["decimal_year"] * 365.25))
    unwanted = {
        f"deeper than {max_depth_km:g} km": events["depth_km"] > max_depth_km,
        "repeating the id and the date of another": identity.duplicated(),
        "without a magnitude or a date": sized
        & events[["magnitude", "decimal_year"]].isna().any(axis=1),
    }
    kept, left_out = np.ones(len(events), dtype=bool), {}
    for reason, rows in unwanted.items():
        if count := int((rows.to_numpy() & kept).sum()):
            left_out[reason] = count
            kept &= ~rows.to_numpy()
    return ZoneEvents(events[kept], left_out)


def settle_mmax(events: gpd.GeoDataFrame, zone: Zone) -> tuple[list[float], str]:
    """The zone's Mmax values and where they come from."""
    if zone.parameters.mmax:
        return zone.parameters.mmax, "given"
    mmax = min(round(float(events["magnitude"].max()) + MMAX_INCREMENT, 1), _LARGEST_MMAX)
    return [mmax], f"the largest observed magnitude plus {MMAX_INCREMENT}"


def settle_completeness(
    events: gpd.GeoDataFrame, zone: Zone, step: float, start_year: float, end_year: float
) -> tuple[Completeness, str]:
    """The zone's completeness table and where it comes from."""
    if zone.parameters.completeness:
        return zone.parameters.completeness, "given"
    years = events["decimal_year"].to_numpy(float)
    if "completeness_magnitude" in events:
        thresholds = events["completeness_magnitude"].to_numpy(float)
        if (known := np.isfinite(thresholds)).mean() >= 0.5:
            table = completeness.from_event_thresholds(years[known], thresholds[known])
            return table, "the catalogue's own completeness magnitudes"
    table = completeness.estimate(
        years, events["magnitude"].to_numpy(float), step, start_year, end_year
    )
    return table, "estimated from the zone's events"


def cautions(events: gpd.GeoDataFrame, mmax: list[float]) -> list[str]:
    """What a reader of the results should know about these events."""
    notes = []
    largest = events["magnitude"].max()
    if exceeded := [f"{value:g}" for value in mmax if value < largest]:
        notes.append(f"The largest event, M {largest:.1f}, exceeds Mmax {' and '.join(exceeded)}.")
    kinds = events["magnitude_type"].dropna().astype("str")
    if len(other := kinds[~kinds.str.lower().str.startswith("mw")]):
        listed = ", ".join(other.value_counts().index[:5])
        notes.append(
            f"Taken as Mw without conversion: {counted(len(other), 'magnitude')} of type {listed}."
        )
    return notes
