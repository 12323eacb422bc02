"""The data of a tensor inversion: one window and band for all channels, and their errors."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.fft import next_fast_len
from scipy.ndimage import gaussian_filter1d

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats, Integers, Mask
from pannon_geo.models.waveforms import Channel, Complexes, Waveforms
from pannon_geo.source.greens import Sampling
from pannon_geo.source.motion import ground_motion, highpass, lowpass, ramp, taper
from pannon_geo.source.paths import quiet_until
from pannon_geo.source.screening import screen, too_little

FEWEST_STATIONS, FEWEST_CHANNELS = 3, 6
HIGHEST_HZ = 10.0
# Surface waves have passed by this multiple of the S time.
_TRAIN = 1.35
_NOISE_WINDOWS = 6
# The errors of the Green's functions as a share of a station's signal: at first, and at least.
_FIRST_MISFIT, _LEAST_MISFIT = 0.3, 0.02
# In its weight, a station has at least this share of the power that is usual at its distance.
_FAINTEST = 0.5


@dataclass(frozen=True)
class Records:
    """Fourier coefficients of tapered, band-passed displacement, a row per channel.

    `rows` is each channel's row in `paths`. `noise` is the power that the noise before the event
    has in a coefficient, and 0 where the record holds too little of it to tell. `trust` is the
    user's weight on each channel.
    """

    band: tuple[float, float]
    sampling: Sampling
    paths: pd.DataFrame
    channels: list[Channel]
    rows: Integers
    tapers: Floats
    spectra: Complexes
    noise: Floats
    left_out: dict[str, str]
    trust: Floats | float = 1.0

    @property
    def in_band(self) -> Mask:
        frequency = self.sampling.frequency_hz
        return (frequency >= self.band[0]) & (frequency <= self.band[1])

    @property
    def data(self) -> Complexes:
        return self.spectra[:, self.in_band]

    def by_station(self, values: Floats) -> Floats:
        """For each channel, the mean of its station's values."""
        return (np.bincount(self.rows, values) / np.bincount(self.rows))[self.rows]

    def suffices_without(self, names: Container[str]) -> bool:
        """Whether enough is left without these stations and channels."""
        left = [c.station for c in self.channels if c.id not in names and c.station not in names]
        return len(left) >= FEWEST_CHANNELS and len(set(left)) >= FEWEST_STATIONS

    def signal_to_noise(self) -> Floats:
        """Each station's best ratio of amplitudes; infinite if its noise is unknown."""
        ratio = np.full(self.noise.shape, np.inf)
        np.divide(np.abs(self.data) ** 2, self.noise, out=ratio, where=self.noise > 0)
        return np.sqrt(pd.Series(ratio.mean(axis=1)).groupby(self.rows).max().to_numpy())

    def weights(self, residual: Complexes | None = None) -> Floats:
        """One over the sigma of each coefficient's real and imaginary part.

        The variance is the noise plus a level for the errors of the model: a share of the station's
        signal at first, and later whatever explains the `residual`. So microseisms, and a channel
        that fits badly, count for little.
        """
        signal = self.by_station((np.abs(self.data) ** 2).mean(axis=1))
        # A faint record is no more exact for that, be it near a node or of a wrong gain.
        spreading = self.paths["hypocentral_km"].to_numpy()[self.rows] ** -2.0
        signal = np.maximum(signal, _FAINTEST * np.median(signal / spreading) * spreading)
        # A taper thins the noise in a coefficient, but not the noise that lies under the signal.
        thinning = (self.tapers**2).mean(axis=1, keepdims=True)
        thinning = thinning * np.reshape(self.trust / np.mean(self.trust), (-1, 1))
        if residual is None:
            return np.sqrt(2 * thinning / (self.noise + _FIRST_MISFIT**2 * signal[:, None]))
        power = np.abs(residual) ** 2
        levels = signal * np.geomspace(_LEAST_MISFIT**2, 10, 40)[:, None]
        trials = self.noise + levels[..., None]
        best = (np.log(trials) + power / trials).sum(axis=-1).argmin(axis=0)
        own = levels[best, np.arange(len(best))]
        level = np.maximum((own + self.by_station(own)) / 2, np.median(own / signal) * signal / 4)
        variance = self.noise + level[:, None]
        colour = gaussian_filter1d((power / variance).mean(axis=0), max(1, power.shape[1] / 15))
        floor = _LEAST_MISFIT**2 * signal[:, None] / 4
        return np.sqrt(2 * thinning / np.maximum(variance * colour, floor))


def band_pass(frequency_hz: Floats, band: tuple[float, float]) -> Complexes:
    return highpass(frequency_hz, band[0]) * lowpass(frequency_hz, band[1])


def anti_alias(frequency_hz: Floats, band: tuple[float, float]) -> Floats:
    """1 within the band, and 0 from the working Nyquist frequency on."""
    return ramp(frequency_hz, _nyquist(band), 1.05 * band[1])


def _nyquist(band: tuple[float, float]) -> float:
    """Further above the band at long periods, where that costs little and the window is short."""
    return band[1] + max(0.35 * band[1], min(3 * band[1], 0.4))


def prepare(waveforms: Waveforms, paths: pd.DataFrame, band: tuple[float, float]) -> Records:
    if band[1] > HIGHEST_HZ or band[1] < 1.3 * band[0] or band[0] < 0.002:
        raise InputError(
            f"the band must lie between 0.002 and {HIGHEST_HZ:g} Hz and span a factor of 1.3, "
            f"not {band[0]:g} to {band[1]:g} Hz"
        )
    left_out = dict(waveforms.left_out)
    ringing = max(1.5 / band[0], 3 / (band[1] - band[0])) + 3
    ends = _TRAIN * paths["s_s"] + ringing
    quiet = pd.Series(quiet_until(paths), paths.index)
    needed = 1.05 * paths["s_s"] + 0.5 / band[1]
    windows = dict(zip(paths.index, zip(quiet, needed, ends, strict=True), strict=True))
    slow = [each.id for each in waveforms.channels if 0.4 / each.delta_s < band[1]]
    left_out |= dict.fromkeys(slow, "sampled too slowly for the band")
    groups = screen((c for c in waveforms.channels if c.id not in slow), windows, left_out)
    channels = [channel for group in groups.values() for channel in group]
    if len(groups) < FEWEST_STATIONS or len(channels) < FEWEST_CHANNELS:
        raise too_little(
            f"a moment tensor takes {FEWEST_STATIONS} stations and {FEWEST_CHANNELS} channels, and "
            f"{len(groups)} and {len(channels)} are left",
            left_out,
        )
    paths = paths.loc[list(groups)]
    end, delta = float(ends[paths.index].max()), 1 / (2 * _nyquist(band))
    lead = math.ceil((2 + 0.15 * end) / delta)
    sampling = Sampling(-lead * delta, delta, 2 * math.ceil((lead + end / delta) / 2))
    cuts = [
        _cut(each, sampling, band, quiet[each.station], ends[each.station]) for each in channels
    ]
    tapers, spectra, noise = map(np.array, zip(*cuts, strict=True))
    rows = paths.index.get_indexer([channel.station for channel in channels])
    return Records(band, sampling, paths, channels, rows, tapers, spectra, noise, left_out)


def _filter(frequency_hz: Floats, band: tuple[float, float]) -> Complexes:
    return band_pass(frequency_hz, band) * anti_alias(frequency_hz, band)


def _cut(
    channel: Channel, sampling: Sampling, band: tuple[float, float], quiet_s: float, end_s: float
) -> tuple[Floats, Complexes, Floats]:
    """A channel's taper, its spectrum and its noise. Before its record the ground is at rest."""
    length, grid = sampling.count * sampling.delta_s, sampling.times_s
    times, motion = ground_motion(
        channel,
        (-_NOISE_WINDOWS * length, end_s),
        quiet_s,
        partial(_filter, band=band),
        ringing_s=4 / band[0],
        oversampling=next_fast_len(math.ceil(60 * band[1] * channel.delta_s)),
    )
    fade = min(0.2 * times[-1], times[-1] - quiet_s)
    window = ramp(grid, grid[0], 0) * ramp(grid, times[-1], times[-1] - fade)
    spectrum = np.fft.rfft(window * np.interp(grid, times, motion, left=0, right=0))

    frequency = sampling.frequency_hz
    kept = (frequency >= band[0]) & (frequency <= band[1])
    before = np.interp(np.arange(times[0], quiet_s, sampling.delta_s), times, motion)
    size = min(len(before), sampling.count)
    if size * sampling.delta_s < 2 / band[0]:
        return window, spectrum, np.zeros(kept.sum())
    pieces = np.lib.stride_tricks.sliding_window_view(before, size)[:: -max(size // 4, 1)]
    shape = taper(size, 0.25)
    power = (np.abs(np.fft.rfft(pieces * shape, sampling.count)) ** 2).mean(axis=0)
    # Little noise is smoothed more, so that no chance low gets a large weight.
    width = max(0.5, 4 * sampling.count / len(before))
    power = gaussian_filter1d(power[kept], width) * (window @ window) / (shape @ shape)
    return window, spectrum, power


def choose_band(waveforms: Waveforms, paths: pd.DataFrame, speed_km_s: float) -> Records:
    """The lowest band in which most stations are clear of the noise.

    A layered model holds best at long periods, so the first band ends where the median station is
    two wavelengths away.
    """
    highest = min(2 * speed_km_s / float(paths["hypocentral_km"].median()), 1.0)
    reach = float(np.median([each.end_s for each in waveforms.channels] or 0))
    lowest = max(highest / 5, 2 / max(reach, 1))
    tried: list[Records] = []
    for factor in np.sqrt(2) ** np.arange(16):
        band = _rounded((lowest * factor, max(highest, 3 * lowest) * factor))
        if tried and (band[1] > 4 or band[1] > 0.4 / max(c.delta_s for c in tried[0].channels)):
            break
        tried.append(prepare(waveforms, paths, band))
        if np.median(tried[-1].signal_to_noise()) >= 3:
            break
    return max(tried, key=lambda records: np.median(records.signal_to_noise()))


def _rounded(band: Sequence[float]) -> tuple[float, float]:
    return float(f"{band[0]:.2g}"), float(f"{band[1]:.2g}")
