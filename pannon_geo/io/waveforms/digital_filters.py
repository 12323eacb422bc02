"""A response's FIR filters: their shape, and the mending of those that are listed wrongly."""

import copy
from functools import lru_cache
from typing import Any

import numpy as np

from pannon_geo.core.units import Floats
from pannon_geo.models.waveforms import Complexes

_POINTS = 800
# Any anti-alias filter is within these limits up to this share of the recorded sampling rate.
FLAT_SHARE, _FLAT = 0.2, (0.6, 1.25)


def shape(stage: Any, frequency_hz: Floats) -> Complexes:
    """1 at 0 Hz; for a filter that blocks 0 Hz, at the frequency of its gain."""
    taps, rate = _taps(stage), stage.decimation_input_sample_rate
    if len(taps) < 2 or not rate:
        return np.ones(len(frequency_hz), dtype=complex)
    at = np.append(frequency_hz, 0.0 if _is_lowpass(taps) else stage.stage_gain_frequency or 0.0)
    highest = 2.0 ** np.ceil(np.log2(max(at.max(), 0.01)))
    table = _table(taps.tobytes(), float(rate), float(stage.decimation_correction or 0), highest)
    values = np.interp(at, *table)
    return values[:-1] / (abs(values[-1]) or 1)


def mended(stage: Any, recorded_hz: float) -> tuple[Any, str | None]:
    """The stage, or a copy that is flat where it must be, with what was wrong."""
    if not _is_lowpass(_taps(stage)) or _is_flat(stage, recorded_hz):
        return stage, None
    name = "coefficients" if hasattr(stage, "coefficients") else "numerator"
    listed, trial = list(getattr(stage, name)), copy.copy(stage)
    setattr(trial, name, listed[::-1])
    if _is_flat(trial, recorded_hz):
        return trial, "lists its filter backwards, and is read from the other end"
    setattr(trial, name, [1.0])
    return trial, "has a filter that is not flat in the recorded band, and is taken as flat"


def _taps(stage: Any) -> Floats:
    if len(getattr(stage, "denominator", ())) > 1:
        return np.empty(0)
    taps = tuple(getattr(stage, "coefficients", getattr(stage, "numerator", ())))
    halves = {"EVEN": taps[::-1], "ODD": taps[-2::-1]}
    return np.array(taps + halves.get(getattr(stage, "symmetry", ""), ()), dtype=float)


def _is_lowpass(taps: Floats) -> bool:
    return bool(abs(taps.sum()) > 0.05 * np.abs(taps).sum())


def _is_flat(stage: Any, recorded_hz: float) -> bool:
    gain = np.abs(shape(stage, np.linspace(0, FLAT_SHARE * recorded_hz, 60)))
    return bool(_FLAT[0] < gain.min() and gain.max() < _FLAT[1])


@lru_cache(256)
def _table(
    packed: bytes, rate: float, correction_s: float, highest_hz: float
) -> tuple[Floats, Complexes]:
    """Kept, because a network's channels share a few filters."""
    taps, frequency = np.frombuffer(packed), np.linspace(0, highest_hz, _POINTS)
    # The time stamps are already corrected for the filter's delay.
    delay = (len(taps) - 1) / 2 / rate if np.allclose(taps, taps[::-1]) else correction_s
    values = np.polyval(taps[::-1], np.exp(-2j * np.pi * frequency / rate))
    return frequency, values * np.exp(2j * np.pi * frequency * delay)
