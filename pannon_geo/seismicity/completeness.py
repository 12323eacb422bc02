"""Completeness tables: rows of (year, magnitude), "complete from this year at this size and up"."""

from collections.abc import Sequence

import numpy as np

from pannon_geo.core.units import Floats

Completeness = Sequence[tuple[float, float]]

_ROUNDING_STEPS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.01)
_LEVEL_STEP = 0.5
_EVENTS_PER_LEVEL = 5
# Twice the log-likelihood ratio that a steady Poisson process exceeds about once in a hundred.
_RATE_CHANGE_THRESHOLD = 12.0


def rounding_step(magnitudes: Floats) -> float:
    """The step to which nine in ten of the magnitudes are rounded; 0 if they are not."""
    known = magnitudes[np.isfinite(magnitudes)]
    for step in _ROUNDING_STEPS:
        if len(known) and np.mean(np.abs(known / step - np.round(known / step)) < 1e-4) >= 0.9:
            return step
    return 0.0


def from_event_thresholds(years: Floats, thresholds: Floats) -> Completeness:
    """The table that holds throughout a zone, from each event's own completeness magnitude.

    A level starts with the first event after which no event in the zone has a higher threshold.
    """
    order = np.argsort(years, kind="stable")
    ceiling = np.maximum.accumulate(thresholds[order][::-1])[::-1]
    levels, first = np.unique(ceiling, return_index=True)
    return _tidy(np.floor(years[order][first]), levels)


def estimate(
    years: Floats, magnitudes: Floats, step: float, start_year: float, end_year: float
) -> Completeness:
    """A table from the events alone.

    The lowest level is the most populated magnitude bin, plus 0.2 unless the catalogue is cut
    there (Woessner and Wiemer 2005). Each level, in steps of 0.5, starts at the last significant
    rise in the rate of its events.
    """
    width = max(step, 0.1)
    to_bin = np.round if step >= 0.1 else np.floor
    bins, counts = np.unique(to_bin(magnitudes / width + 1e-9), return_counts=True)
    # Within its Poisson noise of the fullest bin, the first bin may be the true peak.
    is_cut = counts[0] >= counts.max() - 2 * np.sqrt(counts.max())
    lowest = bins[0] * width if is_cut else bins[counts.argmax()] * width + 0.2
    levels = np.round(lowest + _LEVEL_STEP * np.arange(20), 3)
    populated = (magnitudes[:, None] >= levels - 1e-9).sum(axis=0) >= _EVENTS_PER_LEVEL
    levels = levels[: max(populated.sum(), 1)]
    starts = [
        _steady_since(years[magnitudes >= level - 1e-9], start_year, end_year) for level in levels
    ]
    return _tidy(np.minimum.accumulate(starts), levels)


def _steady_since(years: Floats, start: float, end: float) -> float:
    # Counting active months instead of events keeps a sequence from passing for a rise in rate.
    months = np.unique(np.floor(years * 12)) / 12
    while True:
        months = months[months >= start]
        before = np.arange(len(months))
        after, late = len(months) - before, end - np.floor(months)
        early = end - start - late
        rises = (
            (early > 0)
            & (late > 0)
            & (after >= _EVENTS_PER_LEVEL)
            & (after * early > before * late)
        )
        if not rises.any():
            return start
        before, after, early, late = before[rises], after[rises], early[rises], late[rises]
        mean_rate = len(months) / (end - start)
        gain = before * np.log(np.maximum(before, 1) / early / mean_rate)
        gain += after * np.log(after / late / mean_rate)
        if 2 * gain.max() < _RATE_CHANGE_THRESHOLD:
            return start
        start = float(np.floor(months[rises][gain.argmax()]))


def _tidy(starts: Floats, levels: Floats) -> Completeness:
    """Rows from the lowest level up, without those that add no years."""
    _, first = np.unique(starts, return_index=True)
    return [(float(starts[row]), float(levels[row])) for row in np.sort(first)]
