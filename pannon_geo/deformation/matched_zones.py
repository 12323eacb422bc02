"""The two strain rates of each zone, side by side."""

from collections.abc import Iterator, Mapping

from pannon_geo.core.errors import InputError
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.seismicity import SeismicStrain


def paired(
    geodetic: Mapping[str, GeodeticStrain], seismic: Mapping[str, SeismicStrain]
) -> Iterator[tuple[str, GeodeticStrain, SeismicStrain]]:
    if differing := sorted(set(geodetic) ^ set(seismic)):
        raise InputError(
            f"zone {differing[0]} has only one of the two strain rates; use the same zones"
        )
    for key, ground in geodetic.items():
        if not (isinstance(ground, GeodeticStrain) and isinstance(seismic[key], SeismicStrain)):
            raise InputError("give the results of geodesy.zone_strain, then seismicity.zone_strain")
        yield key, ground, seismic[key]


def why_missing(geodetic: GeodeticStrain, seismic: SeismicStrain) -> str | None:
    sides = {"geodetic": geodetic.reason, "seismic": seismic.reason}
    return " and ".join(f"no {side} rate ({why})" for side, why in sides.items() if why) or None
