"""The two strain rates of each zone, side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

from pannon_geo.core.errors import InputError
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.seismicity import SeismicStrain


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
