"""Which channels can be trusted, and why the others cannot."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pannon_geo.core.errors import InputError, InsufficientDataError, PannonGeoWarning
from pannon_geo.core.units import Floats
from pannon_geo.models.waveforms import Channel, summarise_reasons

# In real ground, scattering keeps even a nodal component above this share of the strongest.
_FAINTEST_SHARE = 0.03
_LONGEST_REST_S = 0.1


def screen(
    channels: Iterable[Channel],
    windows: Mapping[str, tuple[float, float, float]],
    left_out: dict[str, str],
) -> dict[str, list[Channel]]:
    """Each station's sound channels, from its best sensor. The others are added to `left_out`.

    `windows` gives each station's onset, the time that a record must reach, and the end of the
    part that is used.
    """
    sensors: dict[str, dict[tuple, list[Channel]]] = defaultdict(lambda: defaultdict(list))
    for channel in channels:
        if flaw := _flaw(channel, *windows[channel.station]):
            left_out[channel.id] = flaw
        else:
            sensors[channel.station][channel.id[:-1], channel.delta_s].append(channel)
    chosen = {}
    for station in filter(sensors.__contains__, windows):
        live = [_live(group, windows[station], left_out) for group in sensors[station].values()]
        best = max(live, key=_merit)
        if len(best) > 3:
            best = [each for each in best if each.id[-1] not in "RT"][:3]
        kept = {each.id for each in best}
        spare = (each.id for group in live for each in group if each.id not in kept)
        left_out |= dict.fromkeys(spare, "other channels of the station are used")
        if best:
            chosen[station] = best
    return chosen


def too_little(need: str, left_out: Mapping[str, str]) -> InsufficientDataError:
    reasons = f" (left out: {summarise_reasons(left_out)})" if left_out else ""
    return InsufficientDataError(f"too little data: {need}{reasons}")


def report(notes: Sequence[str], left_out: Mapping[str, str]) -> None:
    """Warn of what was assumed or left out, once each."""
    told = {note.partition(" ")[0] for note in notes}
    rest = {name: reason for name, reason in left_out.items() if name not in told}
    for note in [*notes, *([f"left out: {summarise_reasons(rest)}"] if rest else [])]:
        warnings.warn(note, PannonGeoWarning, stacklevel=3)


def checked_band(band: Sequence[float]) -> tuple[float, float]:
    if len(band) != 2 or not 0 < band[0] < band[1] < np.inf:
        given = ", ".join(f"{each:g}" for each in band)
        raise InputError(f"a band is two frequencies in Hz above 0, the lower first, not {given}")
    return float(band[0]), float(band[1])


def _merit(group: list[Channel]) -> tuple:
    """More components first, then seismometers before accelerometers, then the faster sampling."""
    if not group:
        return (0,)
    return min(len(group), 3), group[0].id[-2:-1] not in ("N", "G", "L"), -group[0].delta_s


def _flaw(channel: Channel, onset_s: float, needed_s: float, end_s: float) -> str | None:
    samples = channel.samples[channel.between(onset_s, end_s)]
    if channel.start_s > max(onset_s, 0) + channel.delta_s or channel.end_s < needed_s:
        return "the record does not cover the signal"
    if len(samples) < 8:
        return "too few samples in the signal"
    if np.isnan(samples).any():
        return "a gap in the signal"
    if not (spread := float(np.ptp(samples))):
        return "dead (constant)"
    steps = np.abs(np.diff(samples))
    quantum = max(steps[steps > 0].min(), 1e-6 * spread)
    if _is_clipped(samples, quantum) or _is_clipped(-samples, quantum):
        return "clipped"
    at_rest = np.append(steps == 0, False) | np.append(False, steps == 0)
    if _plateaus(samples, at_rest, max(10, _LONGEST_REST_S / channel.delta_s), 10 * quantum):
        return "a gap in the signal, filled with a constant"
    return None


def _is_clipped(samples: Floats, quantum: float) -> bool:
    """A true peak is entered gently, and its exact value does not come again."""
    below, spread = samples.max() - samples, float(np.ptp(samples))
    visits = (np.diff((below == 0).astype(int)) == 1).sum()
    return bool(
        any(_plateaus(samples, below <= near, 3, 10 * near) for near in (quantum, spread / 500))
        or (visits >= 4 and spread > 500 * quantum)
        or ((below == 0).sum() >= 2 and _plateaus(samples, below == 0, 1, 2000 * quantum))
    )


def _plateaus(samples: Floats, level: np.ndarray, shortest: float, step: float) -> bool:
    """Whether a run of `level` samples is this long, and entered and left by such a step."""
    edges = np.diff(level.astype(int), prepend=0, append=0)
    first, after = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    inner = (first > 0) & (after < len(samples)) & (after - first >= shortest)
    first, after = first[inner], after[inner]
    entry, leaving = samples[first] - samples[first - 1], samples[after] - samples[after - 1]
    return bool((np.minimum(np.abs(entry), np.abs(leaving)) > step).any())


def _live(
    group: list[Channel], window: tuple[float, float, float], left_out: dict[str, str]
) -> list[Channel]:
    """Without the components that record little but their own electronics."""
    sizes, strongest = [], 0.0
    for channel in group:
        gain = abs(channel.response(np.array([min(2.0, 0.2 / channel.delta_s)]))[0])
        samples = channel.samples[channel.between(window[0], window[2])]
        sizes.append(samples.std() / gain if 0 < gain < np.inf else 0.0)
        # A component that is merely noisy must not condemn the others.
        before = channel.samples[channel.between(window[0] - 2 * len(samples) * channel.delta_s, 0)]
        if len(before) < 8 or not samples.std() < 2 * before.std():
            strongest = max(strongest, sizes[-1])
    for channel, size in zip(group, sizes, strict=True):
        if not size:
            left_out[channel.id] = "the response is zero"
        elif size < _FAINTEST_SHARE * strongest:
            left_out[channel.id] = f"dead or nodal (under {_FAINTEST_SHARE:.0%} of the strongest)"
    return [channel for channel in group if channel.id not in left_out]
