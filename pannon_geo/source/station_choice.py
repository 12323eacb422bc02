"""The user's choice of stations and channels, and the finding of those that disagree."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.core.formatting import significant
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import Floats
from pannon_geo.models.waveforms import Channel, Waveforms

LEFT_OUT, KEPT = "it is left out", "it is kept, as asked"
_EXCLUDED = "excluded by the user"
_SIGMA_PER_MEDIAN = 1.4826


@dataclass(frozen=True)
class Choice:
    """Names are stations, as `PSA` or `CL.PSA`, or channels, as `PSA.EHZ` or `CL.PSA.00.EHZ`."""

    exclude: tuple[str, ...]
    weights: dict[str, float]
    keep_discordant: bool

    @classmethod
    def of(
        cls, exclude: str | Iterable[str], weights: Mapping[str, float] | None, keep: bool
    ) -> "Choice":
        names = exclude.split(",") if isinstance(exclude, str) else exclude
        for name, weight in (weights or {}).items():
            check_range(f"the weight of {name}", weight, 0, 100)
        given = {name.strip(): float(weight) for name, weight in (weights or {}).items()}
        return cls(tuple(filter(None, map(str.strip, names))), given, keep)

    def settings(self) -> dict[str, Any]:
        return vars(self) | {"exclude": list(self.exclude)}

    def apply(self, waveforms: Waveforms) -> Waveforms:
        """Without what is excluded or has no weight. A name that fits nothing is an error."""
        ids = [*(each.id for each in waveforms.channels), *waveforms.left_out]
        for name in (*self.exclude, *self.weights):
            if not any(_names(name, each) for each in ids):
                remedy = suggest(name, waveforms.stations["station"])
                raise InputError(f"no station or channel is called {name!r}; {remedy}")
        gone = {each.id for each in waveforms.channels if not self.weight(each.id)}
        used = {each.station for each in waveforms.channels if each.id not in gone}
        names = (
            c.id if c.station in used else c.station for c in waveforms.channels if c.id in gone
        )
        return without(waveforms, dict.fromkeys(names, _EXCLUDED))

    def weight(self, channel_id: str) -> float:
        if any(_names(name, channel_id) for name in self.exclude):
            return 0.0
        return float(np.prod([w for name, w in self.weights.items() if _names(name, channel_id)]))


def _names(name: str, channel_id: str) -> bool:
    if len(parts := channel_id.upper().split(".")) != 4:
        return name == channel_id
    network, station, _, channel = parts
    sites = (station, f"{network}.{station}")
    return name.upper() in (*sites, *(f"{site}.{channel}" for site in sites), ".".join(parts))


def without(waveforms: Waveforms, reasons: Mapping[str, str]) -> Waveforms:
    """The records less the stations and channels that have a reason."""

    def stays(channel: Channel) -> bool:
        return channel.id not in reasons and channel.station not in reasons

    channels = tuple(filter(stays, waveforms.channels))
    return replace(waveforms, channels=channels, left_out={**waveforms.left_out, **reasons})


def robust_sigma(values: Floats) -> float:
    return _SIGMA_PER_MEDIAN * float(np.median(np.abs(values - np.median(values))))


def reads(factor: float) -> str:
    """`reads 10 times too low`."""
    size = float(f"{max(factor, 1 / factor):.2g}")
    return f"reads {significant(size)} times too {'high' if factor > 1 else 'low'}"


def discord_note(name: str, fault: str, outcome: str) -> str:
    return f"{name} {fault}, against the other stations; {outcome}. Check its response and wiring"
