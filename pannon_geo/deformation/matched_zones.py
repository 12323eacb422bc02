"""The two strain rates of each zone, side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pannon_geo.core.errors import InputError
from pannon_geo.core.formatting import number, percent
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.seismicity import SeismicStrain

SLOW_NANOSTRAIN, LITTLE_RELEASED, _NEXT_TO_NONE = 5.0, 0.1, 0.02


def in_order(geodetic: Any, seismic: Any) -> tuple[Any, Any]:
    """The geodetic results first, whichever way round they were given."""
    is_swapped = any(isinstance(each, SeismicStrain) for each in (geodetic or {}).values())
    return (seismic, geodetic) if is_swapped else (geodetic, seismic)


def paired(
    geodetic: Mapping[str, GeodeticStrain], seismic: Mapping[str, SeismicStrain]
) -> Iterator[tuple[str, GeodeticStrain, SeismicStrain]]:
    geodetic, seismic = in_order(geodetic, seismic)
    if differing := sorted(set(geodetic) ^ set(seismic)):
        raise InputError(
            f"zone {differing[0]} has only one of the two strain rates; use the same zones"
        )
    for key, ground in geodetic.items():
        if not (isinstance(ground, GeodeticStrain) and isinstance(seismic[key], SeismicStrain)):
            raise InputError(
                "give the results of geodesy.zone_loading or geodesy.zone_strain, and those of "
                "seismicity.zone_strain"
            )
        yield key, ground, seismic[key]


def why_missing(geodetic: GeodeticStrain, seismic: SeismicStrain) -> str | None:
    sides = {"geodetic": geodetic.reason, "seismic": seismic.reason}
    # Noise would make the loading too high, and the missing part too low.
    if not geodetic.reason and geodetic.is_partial and not geodetic.is_resolved:
        sides["geodetic"] = f"{geodetic.why_only_a_limit}, and show no strain there"
    return " and ".join(f"no {side} rate ({why})" for side, why in sides.items() if why) or None


def why_not_loading(
    geodetic: GeodeticStrain, seismic: SeismicStrain, coupling: float = 1.0
) -> str | None:
    """Why the strain is unlikely to load faults, although GNSS resolves it.

    Rebound, water and the frame's own drift strain stable ground by a few nanostrain a year. Over a
    large zone that is a large moment rate, of which the earthquakes show next to nothing.
    """
    released, loading = seismic.moment_rate_interval, geodetic.loading_nm_yr
    if seismic.reason or not loading.p05 > 0:
        return None
    spread = np.hypot(np.log(released.p95 / released.median), np.log(loading.median / loading.p05))
    most = released.median / loading.median * np.exp(spread)
    rate = geodetic.moment_rate_nm_yr / geodetic.zone.moment_per_nanostrain()
    if most >= coupling * (LITTLE_RELEASED if rate < SLOW_NANOSTRAIN else _NEXT_TO_NONE):
        return None
    return (
        f"its earthquakes release at most {percent(most)} of a strain of {number(float(rate))} "
        "nanostrain/yr, which is more likely rebound, creep or a drift than the loading of faults"
    )
