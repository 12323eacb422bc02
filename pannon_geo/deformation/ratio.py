"""Seismic over geodetic deformation, by Monte Carlo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.limits import check_draws
from pannon_geo.core.results import DRAWS, Interval, bulk, generator
from pannon_geo.core.units import Z90, Floats
from pannon_geo.deformation import zone_cautions
from pannon_geo.deformation.drivers import Driver, drivers
from pannon_geo.deformation.matched_zones import paired, why_missing
from pannon_geo.deformation.quality import quality
from pannon_geo.deformation.ratio_sentence import (
    Conclusion,
    Measure,
    conclusion,
    finding,
)
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.geometry import sphere, strain
from pannon_geo.models.cautions import Caution, Quality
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

    `moment_ratio` is the headline: `released_nm_yr` over `loading_nm_yr`. `finding` says it in a
    sentence and `conclusion` in a word or two; `quality` and `cautions` say how far to trust it.
    Where the strain is within the noise it `is_lower_limit`, and where the stations reach only part
    of the zone it `is_upper_limit`. `strain_ratio` compares the horizontal contraction rates, and
    `extension_ratio` the extension rates of a zone that mainly extends; `reason` says why a ratio
    is missing. All pool the alternatives for Mmax with equal weight. `axis_angle` lies between the
    two contraction axes, in degrees. `drivers` show what moves the moment ratio away from
    `best_ratio`, which is that of the best estimates.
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
    loading_nm_yr: Interval = field(default_factory=Interval)
    released_nm_yr: Interval = field(default_factory=Interval)
    deficit_nm_yr: Interval = field(default_factory=Interval)
    extension_ratio: Interval = field(default_factory=Interval)
    is_upper_limit: bool = False
    quality: Quality | None = None
    cautions: tuple[Caution, ...] = ()


def zone_ratios(
    geodetic: Mapping[str, GeodeticStrain],
    seismic: Mapping[str, SeismicStrain],
    *,
    draws: int = DRAWS,
    seed: int = 0,
    cautions: Mapping[str, Sequence[Caution]] | None = None,
) -> dict[str, ZoneRatio]:
    """The ratios of each zone, by zone id.

    Each draw takes a loading, a and b from their covariance, a thickness and a mean mechanism, and
    is evaluated for every Mmax. A draw in which GNSS shows no contraction has an infinite strain
    ratio, so that interval's upper end may be open.

    Parameters
    ----------
    geodetic, seismic
        The results of `geodesy.zone_loading` or `geodesy.zone_strain`, and of
        `seismicity.zone_strain`.
    draws, seed
        For the intervals.
    cautions
        What else is known against each zone, by its id. It joins the zone's own cautions.
    """
    check_draws(draws)
    results = {}
    for key, ground, events in paired(geodetic, seismic):
        known = (
            *(cautions or {}).get(key, ()),
            *zone_cautions.of_loading(ground),
            *zone_cautions.of_release(events),
        )
        result, drawn = _bare(ground, events, generator(seed), draws)
        results[key] = replace(result, cautions=known, loading_nm_yr=ground.loading_nm_yr)
        if drawn is not None:
            results[key] = _explained(results[key], ground, events, drawn)
    return ByZone(results)


def bare_ratios(
    geodetic: Mapping[str, GeodeticStrain],
    seismic: Mapping[str, SeismicStrain],
    draws: int,
    seed: int,
) -> dict[str, ZoneRatio]:
    """Only the two ratios' intervals and the conclusion, for trying many alternatives."""
    return {
        key: _bare(ground, events, generator(seed), draws)[0]
        for key, ground, events in paired(geodetic, seismic)
    }


@dataclass(frozen=True)
class _Draws:
    tensors: Floats
    rates: Floats
    stiffness: Floats
    shapes: Floats
    moment: Floats
    """This and the ratios have a row for each Mmax."""
    moment_ratio: Floats
    strain_ratio: Floats


def _bare(
    geodetic: GeodeticStrain, seismic: SeismicStrain, rng: np.random.Generator, draws: int
) -> tuple[ZoneRatio, _Draws | None]:
    result = ZoneRatio("", zone=seismic.zone, synthetic=geodetic.synthetic or seismic.synthetic)
    if reason := why_missing(geodetic, seismic):
        text = f"There is no ratio for {seismic.zone.id}: it has {reason}."
        return replace(result, finding=text, reason=reason), None
    tensors = geodetic.draw(rng, draws)
    rates = geodetic.scalar_rates(tensors)
    moment, stiffness, shapes = seismic.draw(rng, draws)
    moment_ratio, strain_ratio = moment / (stiffness * rates), np.full(moment.shape, nan)
    interval, of_strain = Interval.of(moment_ratio), Interval()
    if not (gap := _why_no_strain_ratio(geodetic, seismic)):
        strain_ratio = _principal_ratio(moment / stiffness, -shapes, -tensors)
        of_strain = Interval.of(strain_ratio)
    result = replace(
        result,
        conclusion=conclusion(geodetic, interval),
        measure="moment_ratio",
        moment_ratio=interval,
        strain_ratio=of_strain,
        is_lower_limit=not geodetic.is_resolved,
        is_upper_limit=geodetic.is_partial,
        reason=gap,
    )
    return result, _Draws(tensors, rates, stiffness, shapes, moment, moment_ratio, strain_ratio)


def _explained(
    result: ZoneRatio, geodetic: GeodeticStrain, seismic: SeismicStrain, drawn: _Draws
) -> ZoneRatio:
    azimuths = (strain.principal(each)[2] for each in (drawn.shapes, drawn.tensors))
    angle = Interval.of(np.abs(sphere.axis_difference(*azimuths)))
    more = zone_cautions.of_comparison(geodetic, seismic, angle, drawn.tensors, drawn.shapes)
    cautions, direct = (*result.cautions, *more), seismic.direct_sum
    best, driving = drivers(geodetic, seismic, drawn.rates, drawn.moment, drawn.stiffness)
    if geodetic.style == "normal" and seismic.mechanism and not geodetic.is_partial:
        stretching = _principal_ratio(drawn.moment / drawn.stiffness, drawn.shapes, drawn.tensors)
        result = replace(result, extension_ratio=Interval.of(stretching))
    return replace(
        result,
        finding=finding(geodetic, result.moment_ratio, cautions),
        best_ratio=best,
        drivers=driving,
        axis_angle=angle,
        by_mmax=tuple(
            MmaxRatio(mmax, Interval.of(of_strain), Interval.of(of_moment))
            for mmax, of_strain, of_moment in zip(
                seismic.mmax, drawn.strain_ratio, drawn.moment_ratio, strict=True
            )
        ),
        direct_strain_ratio=nan if result.reason else max(direct.e_min / geodetic.e_min, 0.0),
        direct_moment_ratio=direct.moment_rate_nm_yr / (geodetic.moment_rate_nm_yr or nan),
        strain_draws=drawn.strain_ratio,
        moment_draws=drawn.moment_ratio,
        released_nm_yr=Interval.of(drawn.moment),
        deficit_nm_yr=Interval.of(drawn.stiffness * drawn.rates - drawn.moment),
        quality=quality(result.moment_ratio, cautions),
        cautions=cautions,
    )


def _principal_ratio(seismic_rate: Floats, shapes: Floats, tensors: Floats) -> Floats:
    """Seismic over geodetic extension; for contraction, give both tensors with a minus."""
    released = seismic_rate * np.maximum(strain.principal(shapes)[1], 0) + 0.0
    loaded = strain.principal(tensors)[1]
    return np.divide(released, loaded, out=np.full(released.shape, np.inf), where=loaded > 0)


def _why_no_strain_ratio(geodetic: GeodeticStrain, seismic: SeismicStrain) -> str | None:
    if seismic.mechanism is None:
        return "no strain ratio, as the zone has no mechanism"
    if geodetic.e_min >= 0:
        return "no strain ratio, as GNSS shows no contraction in any direction"
    if geodetic.style == "normal":
        return "no strain ratio, as the zone mainly extends"
    if geodetic.is_partial:
        return f"no strain ratio, as {geodetic.why_only_a_limit}"
    if geodetic.is_resolved and geodetic.e_min > -Z90 * geodetic.e_min_sigma:
        return "no strain ratio, as the zone's mean contraction is within its error"
    return None
