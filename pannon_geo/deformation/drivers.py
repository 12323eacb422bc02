"""What drives a ratio's uncertainty: each input across its range, with the others held still."""

from dataclasses import dataclass

import numpy as np

from pannon_geo.core.results import Interval
from pannon_geo.core.units import Floats
from pannon_geo.deformation.ratio_sentence import Measure
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.geometry import moment_tensor as mt
from pannon_geo.geometry import strain
from pannon_geo.seismicity import SeismicStrain

_MMAX_SHIFT, _MAGNITUDE_SHIFT, _RIGIDITY_SHARE = 0.2, 0.1, 0.1


@dataclass(frozen=True)
class Driver:
    """The ratio at the two ends of one input's range: its 90% interval, or its alternatives.

    An input that is not `in_interval` is held fixed there, and its name gives the range tried.
    """

    name: str
    low: float
    high: float
    in_interval: bool = True


def drivers(
    geodetic: GeodeticStrain,
    seismic: SeismicStrain,
    measure: Measure,
    tensors: Floats,
    seismic_draws: tuple[Floats, Floats, Floats],
) -> tuple[float, tuple[Driver, ...]]:
    """The ratio of the best estimates, and the drivers from the strongest down."""
    moment, stiffness, shapes = seismic_draws
    best = np.array([geodetic.exx, geodetic.exy, geodetic.eyy])
    usual_stiffness = seismic.zone.moment_per_nanostrain()
    rate = strain.largest_rate if measure == "moment_ratio" else _contraction
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = float(seismic.moment_rate_nm_yr / usual_stiffness / rate(best))
        factors = {
            "Geodetic strain rate": rate(best) / rate(tensors),
            "a and b": moment.mean(axis=0) / seismic.moment_rate_nm_yr,
            "Thickness": usual_stiffness / stiffness,
        }
        if measure == "strain_ratio" and seismic.mechanism:
            share = _contraction(mt.horizontal(np.array(seismic.mechanism.tensor)))
            centre, factors["Mean mechanism"] = float(centre * share), _contraction(shapes) / share
    if not 0 < centre < np.inf:
        return centre, ()
    spans = {name: Interval.of(values) for name, values in factors.items()}
    found = [Driver(name, centre * each.p05, centre * each.p95) for name, each in spans.items()]

    def either_way(name: str, factor: float) -> Driver:
        return Driver(name, centre / factor, centre * factor, in_interval=False)

    if len(seismic.by_mmax) > 1:
        low, *_, high = (
            centre * each.moment_rate_nm_yr / seismic.moment_rate_nm_yr for each in seismic.by_mmax
        )
        found.append(Driver("Mmax", low, high))
    else:
        found.append(either_way(f"Mmax ± {_MMAX_SHIFT}", 10 ** ((1.5 - seismic.b) * _MMAX_SHIFT)))
    found += [
        either_way(f"All magnitudes ± {_MAGNITUDE_SHIFT}", 10 ** (seismic.b * _MAGNITUDE_SHIFT)),
        either_way(f"Rigidity ± {_RIGIDITY_SHARE:.0%}", 1 + _RIGIDITY_SHARE),
    ]
    varying = (each for each in found if each.high > each.low * (1 + 1e-9))
    return centre, tuple(sorted(varying, key=lambda each: each.low / each.high))


def _contraction(tensors: Floats) -> Floats:
    return np.maximum(-strain.principal(tensors)[0], 0) + 0.0
