"""Seismic over geodetic deformation, by Monte Carlo."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.limits import check_draws
from pannon_geo.core.results import DRAWS, Interval, bulk, generator
from pannon_geo.core.units import Floats
from pannon_geo.deformation.drivers import Driver, drivers
from pannon_geo.deformation.matched_zones import paired, why_missing
from pannon_geo.deformation.ratio_sentence import (
    Conclusion,
    Measure,
    conclusion,
    finding,
    telling_measure,
)
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.geometry import sphere, strain
from pannon_geo.models.zones import Zone
from pannon_geo.seismicity import SeismicStrain


@dataclass(frozen=True)
class MmaxRatio:
    mmax: float
    strain_ratio: Interval
    moment_ratio: Interval


@dataclass(frozen=True)
class ZoneRatio(Result):
    """How much of a zone's deformation its earthquakes account for. Never clipped at 1.

    `strain_ratio` compares the horizontal contraction rates and `moment_ratio` the moment rates.
    Both pool the alternatives for Mmax with equal weight. `axis_angle` lies between the two
    contraction axes, in degrees. `measure` names the ratio that `finding` speaks of, and `reason`
    says why a ratio is missing. `conclusion` is the finding in a word or two. `drivers` show what
    moves that ratio away from `best_ratio`, which is that of the best estimates.
    """

    finding: str
    conclusion: Conclusion | None = None
    measure: Measure | None = None
    strain_ratio: Interval = field(default_factory=Interval)
    moment_ratio: Interval = field(default_factory=Interval)
    axis_angle: Interval = field(default_factory=Interval)
    by_mmax: tuple[MmaxRatio, ...] = ()
    best_ratio: float = nan
    drivers: tuple[Driver, ...] = ()
    direct_strain_ratio: float = nan
    direct_moment_ratio: float = nan
    is_lower_limit: bool = False
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    strain_draws: Floats = bulk()
    moment_draws: Floats = bulk()


def zone_ratios(
    geodetic: Mapping[str, GeodeticStrain],
    seismic: Mapping[str, SeismicStrain],
    *,
    draws: int = DRAWS,
    seed: int = 0,
) -> dict[str, ZoneRatio]:
    """The ratios of each zone, by zone id.

    Each draw takes a geodetic tensor from its covariance, a and b from theirs, a thickness and a
    mean mechanism, and is evaluated for every Mmax. A draw in which GNSS shows no contraction has
    an infinite strain ratio, so the interval's upper end may be open.
    """
    check_draws(draws)
    return ByZone(
        {
            key: replace(
                _ratio(ground, events, generator(seed), draws),
                zone=events.zone,
                synthetic=ground.synthetic or events.synthetic,
            )
            for key, ground, events in paired(geodetic, seismic)
        }
    )


def _ratio(
    geodetic: GeodeticStrain, seismic: SeismicStrain, rng: np.random.Generator, draws: int
) -> ZoneRatio:
    if reason := why_missing(geodetic, seismic):
        return ZoneRatio(
            f"There is no ratio for {seismic.zone.id}: it has {reason}.", reason=reason
        )

    tensors = geodetic.draw(rng, draws)
    geodetic_min, _, geodetic_azimuth = strain.principal(tensors)
    moment, stiffness, horizontal = seismic.draw(rng, draws)
    shape_min, _, seismic_azimuth = strain.principal(horizontal)
    moment_draws = moment / (stiffness * strain.largest_rate(tensors))
    strain_draws = _contraction_ratio(moment * shape_min / stiffness, geodetic_min)

    gap = _why_no_strain_ratio(geodetic, seismic)
    if gap:
        strain_draws[:] = nan
    direct = seismic.direct_sum
    strain_ratio, moment_ratio = Interval.of(strain_draws), Interval.of(moment_draws)
    angle = Interval.of(np.abs(sphere.axis_difference(seismic_azimuth, geodetic_azimuth)))
    measure = telling_measure(geodetic, strain_ratio)
    best, driving = drivers(geodetic, seismic, measure, tensors, (moment, stiffness, horizontal))
    return ZoneRatio(
        finding=finding(geodetic, strain_ratio, moment_ratio, angle),
        conclusion=conclusion(geodetic, strain_ratio, moment_ratio),
        measure=measure,
        best_ratio=best,
        drivers=driving,
        strain_ratio=strain_ratio,
        moment_ratio=moment_ratio,
        axis_angle=angle,
        by_mmax=tuple(
            MmaxRatio(mmax, Interval.of(of_strain), Interval.of(of_moment))
            for mmax, of_strain, of_moment in zip(
                seismic.mmax, strain_draws, moment_draws, strict=True
            )
        ),
        direct_strain_ratio=nan if gap else max(direct.e_min / geodetic.e_min, 0.0),
        direct_moment_ratio=direct.moment_rate_nm_yr / (geodetic.moment_rate_nm_yr or nan),
        is_lower_limit=not geodetic.is_resolved,
        reason=gap,
        strain_draws=strain_draws,
        moment_draws=moment_draws,
    )


def _contraction_ratio(seismic_min: Floats, geodetic_min: Floats) -> Floats:
    ratio = np.full(seismic_min.shape, np.inf)
    return (
        np.divide(np.minimum(seismic_min, 0), geodetic_min, out=ratio, where=geodetic_min < 0) + 0.0
    )


def _why_no_strain_ratio(geodetic: GeodeticStrain, seismic: SeismicStrain) -> str | None:
    if seismic.mechanism is None:
        return "no strain ratio, as the zone has no mechanism"
    if geodetic.e_min >= 0:
        return "no strain ratio, as GNSS shows no contraction in any direction"
    return None
