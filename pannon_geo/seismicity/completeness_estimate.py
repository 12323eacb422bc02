"""Completeness from the events alone: in magnitude by two methods, and in time by Stepp's."""

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import bulk, generator
from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import Floats
from pannon_geo.models import layers
from pannon_geo.seismicity.completeness import rounding_step, tidy
from pannon_geo.seismicity.declustering import is_mainshock

ThresholdMethod = Literal["max-curvature", "b-stability"]

CLASS_WIDTH = 0.5
_CURVATURE_CORRECTION, _STABILITY_RANGE, _STABILITY_EVENTS = 0.2, 0.5, 30
_CUT_RANGE, _EVENTS_PER_CLASS, _BOOTSTRAPS = 0.4, 5, 200
# Twice the log-likelihood ratio that a steady Poisson process exceeds about once in a hundred.
_RATE_CHANGE_THRESHOLD = 12.0
# In a large catalogue, even what declustering leaves of a sequence passes that test.
_LEAST_RISE = 1.25


@dataclass(frozen=True)
class CompletenessEstimate(Result):
    """An estimated `table` of (year, magnitude), and the lowest complete magnitude by each method.

    `method` names the one that the table starts from. b-stability is NaN where b never settles.
    """

    table: tuple[tuple[float, float], ...]
    method: ThresholdMethod
    max_curvature: float
    max_curvature_sigma: float
    b_stability: float
    b_stability_sigma: float
    end_year: float
    synthetic: bool = False
    events: pd.DataFrame = bulk()
    """`decimal_year`, `magnitude` and `mainshock`."""
    bins: pd.DataFrame = bulk()
    """`magnitude`, `count`, and the `b`, `b_sigma` and `b_mean` of the events from there up."""
    classes: pd.DataFrame = bulk()
    """Stepp's classes: `low`, `high` and the `start` of their steady rate."""


def estimate_completeness(
    catalogue: gpd.GeoDataFrame,
    *,
    method: ThresholdMethod = "max-curvature",
    start_year: float | None = None,
    end_year: float | None = None,
    magnitude_step: float | None = None,
    seed: int = 0,
) -> CompletenessEstimate:
    """A completeness table from the events alone. `maps.completeness` shows how good it is.

    The lowest level is by `max-curvature`, the fullest bin plus 0.2 unless the catalogue is cut
    there, or by `b-stability`, the first cut-off whose b lies within its sigma of the mean b over
    the next 0.5 (Woessner and Wiemer 2005). If b never settles, the first method serves. Their
    sigmas come from the bootstrap.

    From there up, each class of about 0.5 is complete for as long as the sigma of its mainshocks'
    mean rate falls as 1 / √T (Stepp 1972). The bend is put at the rate's last significant rise.
    """
    layers.require(catalogue, "epicentres")
    check_choice("method", method, ThresholdMethod)
    events = pd.DataFrame(catalogue[["decimal_year", "magnitude"]])
    events = events.assign(mainshock=is_mainshock(catalogue)).dropna()
    start = float(np.floor(events["decimal_year"].min())) if start_year is None else start_year
    end = float(events["decimal_year"].max()) if end_year is None else end_year
    events = events[events["decimal_year"].between(start, end)]
    # Some catalogues write 0 for an unknown magnitude, and that heap would pass for the peak.
    sizes = events["magnitude"].abs()
    if (sizes == 0).sum() > max(2 * sizes.between(0, 0.25, inclusive="right").sum(), 5):
        events = events[sizes != 0]
    if events.empty:
        raise InsufficientDataError("no event with a magnitude lies within the record's years")
    magnitudes = events["magnitude"].to_numpy(float)
    step = rounding_step(magnitudes) if magnitude_step is None else magnitude_step

    width = max(step, 0.1)
    index = (np.round if step >= 0.1 else np.floor)(magnitudes / width + 1e-9).astype(int)
    counts = np.bincount(index - index.min())
    levels = (width * (index.min() + np.arange(len(counts)))).round(6)
    resampled = generator(seed).multinomial(len(index), counts / len(index), _BOOTSTRAPS)
    samples = np.vstack([counts, resampled])
    curvature = _max_curvature(samples, levels, width)
    b, b_sigma, b_mean = _b_by_cutoff(samples, width)
    settled = np.abs(b_mean - b) <= b_sigma
    stability = np.where(settled.any(axis=1), levels[settled.argmax(axis=1)], np.nan)

    rounding = width / np.sqrt(12)
    is_stable = np.isfinite(stability[0])
    used: ThresholdMethod = method if is_stable else "max-curvature"
    lowest = stability[0] if used == "b-stability" else curvature[0]
    classes = _classes(events, lowest, width * np.ceil(CLASS_WIDTH / width - 1e-9), start, end)
    return CompletenessEstimate(
        table=tuple(
            tidy(np.minimum.accumulate(classes["start"].to_numpy()), classes["low"].to_numpy())
        ),
        method=used,
        max_curvature=float(curvature[0]),
        max_curvature_sigma=float(np.hypot(curvature.std(), rounding)),
        b_stability=float(stability[0]),
        b_stability_sigma=float(np.hypot(np.nanstd(stability), rounding)) if is_stable else np.nan,
        end_year=end,
        synthetic=layers.is_synthetic(catalogue),
        events=events,
        bins=pd.DataFrame({"magnitude": levels, "count": counts}).assign(
            b=b[0], b_sigma=b_sigma[0], b_mean=b_mean[0]
        ),
        classes=classes,
    )


def _max_curvature(counts: np.ndarray, levels: Floats, width: float) -> Floats:
    # Within Poisson noise of the fullest range, the first may be the true peak. Single bins would
    # not do: among few events, one stray small one is within the noise of any peak.
    reach = min(max(round(_CUT_RANGE / width), 1), counts.shape[1])
    ranges = np.lib.stride_tricks.sliding_window_view(counts, reach, axis=1).sum(axis=-1)
    fullest = ranges.max(axis=1)
    is_cut = ranges[:, 0] >= fullest - 2 * np.sqrt(fullest)
    peak = levels[counts.argmax(axis=1)] + _CURVATURE_CORRECTION
    return np.where(is_cut, levels[0], peak).round(6)


def _b_by_cutoff(counts: np.ndarray, width: float) -> tuple[Floats, Floats, Floats]:
    """For each cut-off: b, its sigma (Shi and Bolt 1982), and the mean b of the next few."""
    position = np.arange(counts.shape[1])
    number, first, second = (
        np.cumsum((counts * position**power)[:, ::-1], axis=1)[:, ::-1] for power in range(3)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = first / number
        b = np.log10(1 + 1 / (mean - position)) / width
        sigma = np.log(10) * b**2 * width * np.sqrt((second / number - mean**2) / (number - 1))
    b[~np.isfinite(b)] = np.nan
    reach = int(np.ceil(_STABILITY_RANGE / width - 1e-9))
    padded = np.pad(b, ((0, 0), (0, reach - 1)), constant_values=np.nan)
    b_mean = np.lib.stride_tricks.sliding_window_view(padded, reach, axis=1).mean(axis=-1)
    b[number < _STABILITY_EVENTS] = np.nan
    return b, sigma, b_mean


def _classes(
    events: pd.DataFrame, lowest: float, width: float, start: float, end: float
) -> pd.DataFrame:
    years, magnitudes = events.loc[events["mainshock"], ["decimal_year", "magnitude"]].to_numpy().T
    lows = np.round(lowest + width * np.arange(26), 3)
    populated = (magnitudes[:, None] >= lows - 1e-9).sum(axis=0) >= _EVENTS_PER_CLASS
    lows = lows[: max(populated.sum(), 1)]
    member = np.searchsorted(lows, magnitudes + 1e-9) - 1
    starts = [_steady_since(np.sort(years[member == row]), start, end) for row in range(len(lows))]
    return pd.DataFrame({"low": lows, "high": [*lows[1:], np.inf], "start": starts})


def _steady_since(years: Floats, start: float, end: float) -> float:
    while True:
        years = years[years >= start]
        splits, before = np.unique(np.floor(years), return_index=True)
        after, early, late = len(years) - before, splits - start, end - splits
        rises = (early > 0) & (late > 0) & (after >= _EVENTS_PER_CLASS)
        rises &= after * early > _LEAST_RISE * before * late
        if not rises.any():
            return start
        before, after, early, late = before[rises], after[rises], early[rises], late[rises]
        mean_rate = len(years) / (end - start)
        gain = before * np.log(np.maximum(before, 1) / early / mean_rate)
        gain += after * np.log(after / late / mean_rate)
        if 2 * gain.max() < _RATE_CHANGE_THRESHOLD:
            return start
        start = float(splits[rises][gain.argmax()])
