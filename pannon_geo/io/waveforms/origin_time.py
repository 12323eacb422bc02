"""The origin time that an event's picks imply."""

import numpy as np

from pannon_geo.core.units import Floats
from pannon_geo.models.velocity_model import DEFAULT_VP_VS

_CRUSTAL_VP_KM_S = 5.8
# What a station's estimate may be off by: its picks' error, and a share of the P travel time.
_PICK_SIGMA_S, _SPEED_SIGMA = 0.1, 0.1


def origin_offset_s(p_s: Floats, s_s: Floats, hypocentral_km: Floats) -> tuple[float, float]:
    """When the event began on the picks' own clock, and a sigma; NaN without picks.

    S − P gives the travel time without a velocity or a distance, so those serve only where no
    station has both picks. Near stations count most.
    """
    travel: Floats = np.where(s_s > p_s, s_s - p_s, np.nan) / (DEFAULT_VP_VS - 1)
    each = p_s - travel
    if np.isnan(each).all():
        travel = hypocentral_km / _CRUSTAL_VP_KM_S
        each = np.where(np.isnan(p_s), s_s - DEFAULT_VP_VS * travel, p_s - travel)
    known = np.isfinite(each)
    if not known.any():
        return np.nan, np.nan
    each, sigma = each[known], np.hypot(_PICK_SIGMA_S, _SPEED_SIGMA * travel[known])
    middle = np.quantile(each, 0.5, method="nearest")
    sound = np.abs(each - middle) <= 3 * np.maximum(sigma, np.median(sigma))
    weight = sigma[sound] ** -2
    # The stations share the error of the speed, so it does not average out.
    return float(np.average(each[sound], weights=weight)), float(weight.mean() ** -0.5)
