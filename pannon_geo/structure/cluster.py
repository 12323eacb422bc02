"""A tight cluster, whose mean place the picks cannot tell from the station terms.

All its rays to a station leave in one direction, so a shift of the whole cluster delays each
station by a constant. A crust that is slower on one side does the same.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pannon_geo.core.formatting import number
from pannon_geo.core.units import EARTH_RADIUS_KM, Floats, Mask
from pannon_geo.geometry import sphere
from pannon_geo.structure.solution import Fit

# A cluster is tight if this share of the events lies within this share of the way to the third
# station. Their rays to it then differ by under 20°.
_MEMBERS, _RADIUS_SHARE, _FEWEST_EVENTS = 2 / 3, 0.35, 4
# A given place that the picks miss by more than this, and by half that way, is a mere guess.
_CREDIBLE_KM = 5.0
_FIRMEST_KM = 0.03
# Depths suffer more than epicentres from the same delays.
_DEPTH_FACTOR = 1.5


@dataclass(frozen=True, eq=False)
class Cluster:
    """`members` label rows of the events. `weight`, in 1/km² east, north and down, is 0 where the
    given place is not held."""

    members: pd.Index
    weight: Floats

    def rows(self, fit: Fit) -> Mask:
        return fit.picks.events.index.isin(self.members)

    def offset(self, fit: Fit) -> Floats:
        """The mean shift from the given places, in km."""
        shifts = _shifts(fit)[self.rows(fit)]
        return np.nan_to_num(shifts).sum(axis=0) / max(len(shifts), 1)

    def cost(self, fit: Fit) -> float:
        return float(self.weight @ self.offset(fit) ** 2) if self.weight.any() else 0.0

    def sigmas_km(self, fit: Fit) -> Floats:
        """The shift that could hide in station terms of this size.

        A shift of x delays the stations around it by x / (v √2) in RMS. A quarter of the terms'
        variance is taken to be of that kind.
        """
        solution = fit.solution
        depth = np.median(solution.foci[self.rows(fit), 3])
        speed = solution.vp[np.searchsorted(solution.tops[1:], depth, side="right")]
        wave = int(fit.picks.wave.all())
        return speed * solution.term_sigma[wave] / np.sqrt(2) * np.array([1, 1, _DEPTH_FACTOR])

    def note(self, fit: Fit) -> str:
        level, _, down = (number(each) for each in self.sigmas_km(fit))
        held = "No credible place was given, so it rests on the station terms averaging out"
        if self.weight.any():
            what = "place" if self.weight.all() else "epicentre" if self.weight[0] else "depth"
            held = f"Its mean {what} is held at the given one"
        return (
            "The events form one tight cluster, whose place trades against the station terms. "
            f"{held}. The sigmas include {level} km across and {down} km in depth for that; "
            "the events' places among themselves do not share this error."
        )


def _shifts(fit: Fit) -> Floats:
    lon, lat, depth = fit.picks.events[["lon", "lat", "depth_km"]].to_numpy(float).T
    foci = fit.solution.foci
    level = np.einsum("nij,nj->ni", sphere.east_north(lon, lat), foci[:, :3]) * EARTH_RADIUS_KM
    return np.column_stack([level, foci[:, 3] - depth])


def find_cluster(fit: Fit) -> Cluster | None:
    """From a first location of all events. None if they are spread out."""
    picks, foci = fit.picks, fit.solution.foci
    paths = pd.DataFrame({"event": picks.per_pick(np.arange(len(foci))), "km": fit.rays.distance})
    third = paths.drop_duplicates().sort_values("km").groupby("event").nth(2)
    way_km = float(np.hypot(third["km"], foci[third["event"], 3]).median())
    centre = np.median(foci[:, :3], axis=0)
    inside = (
        sphere.distance_km(foci[:, :3], centre / np.linalg.norm(centre)) < _RADIUS_SHARE * way_km
    )
    if inside.sum() < max(_MEMBERS * len(foci), _FEWEST_EVENTS):
        return None

    shifts, weight = _shifts(fit), np.zeros(3)
    # One depth for most events is an agency's default.
    depths = picks.events["depth_km"][inside]
    has_depths = depths.notna().mean() > 0.5 and depths.value_counts().max() < len(depths) / 2
    given = shifts[:, : 2 + has_depths]
    if (known := inside & np.isfinite(given).all(axis=1)).sum() >= inside.sum() / 2:
        middle = np.median(given[known], axis=0)
        apart = np.linalg.norm(given - middle, axis=1)
        inside = known & (apart <= max(4 * np.median(apart[known]), 1.0))
        sigma = np.maximum(given[inside].std(axis=0) / np.sqrt(inside.sum()), _FIRMEST_KM)
        misses = np.array([np.hypot(*middle[:2])] * 2 + [abs(middle[-1])])[: len(middle)]
        weight[: len(middle)] = (misses < max(_CREDIBLE_KM, way_km / 2)) / sigma**2
    return Cluster(picks.events.index[inside], weight)
