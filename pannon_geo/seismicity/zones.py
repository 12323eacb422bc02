"""From a catalogue to each zone's completeness, recurrence, Mmax and seismic strain rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import geopandas as gpd
import numpy as np

from pannon_geo.core.display import ByZone
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.limits import check_draws
from pannon_geo.core.results import DRAWS, generator
from pannon_geo.core.settings import check_choice
from pannon_geo.models import layers
from pannon_geo.models.zones import Zone, each_zone
from pannon_geo.seismicity import completeness, kostrov, recurrence, selection
from pannon_geo.seismicity.completeness_estimate import ThresholdMethod, estimate_completeness
from pannon_geo.seismicity.declustering import decluster_among, is_mainshock
from pannon_geo.seismicity.depths import seismogenic_layer
from pannon_geo.seismicity.homogenising import conversion_notes
from pannon_geo.seismicity.kostrov import SeismicStrain
from pannon_geo.seismicity.laws import LARGEST_MMAX, Truncation
from pannon_geo.seismicity.maximum import MaximumMagnitude, kijko_sellevoll
from pannon_geo.seismicity.mechanisms import MeanMechanism, from_stated, mean_mechanism
from pannon_geo.seismicity.recurrence import Estimator

MmaxMethod = Literal["increment", "kijko-sellevoll"]

MMAX_INCREMENT = 0.5
_NO_MECHANISM = "The zone has no mechanism, so there is a moment rate but no strain tensor."


@dataclass(frozen=True)
class _Choices:
    record_start: float
    completeness_method: ThresholdMethod
    mmax_method: MmaxMethod
    b_prior: tuple[float, float] | None
    draws: int
    seed: int


def zone_strain(
    catalogue: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    mechanisms: gpd.GeoDataFrame | None = None,
    *,
    start_year: float | None = None,
    end_year: float | None = None,
    max_depth_km: float = selection.MAX_DEPTH_KM,
    exclude_types: Sequence[str] = selection.NOT_TECTONIC,
    magnitude_step: float | None = None,
    completeness_method: ThresholdMethod = "max-curvature",
    estimator: Estimator = "weichert",
    b_prior: tuple[float, float] | None = None,
    mmax_method: MmaxMethod = "increment",
    truncation: Truncation = "density",
    draws: int = DRAWS,
    seed: int = 0,
) -> dict[str, SeismicStrain]:
    """The seismic strain rate of each zone, by zone id.

    Kostrov (1974): strain rate = Σ Mij / (2 μ V T). As catalogues are short, the main result
    replaces the sum by Ṁ0 F, with Ṁ0 from the Gutenberg-Richter law and F the zone's mean unit
    tensor; the plain sum is in `direct_sum`. Magnitudes are taken as Mw. Aftershocks count in
    both, as their moment is real. `mainshocks` has the law without them, for hazard sources: by
    the catalogue's column `mainshock`, or else by Gardner-Knopoff.

    Thickness, rigidity, Mmax, completeness and a stated mechanism come from the columns of
    `zones`. A stated mechanism is used unless the zone has more mechanisms than it rests on.

    Parameters
    ----------
    start_year, end_year
        Of the record, as decimal years; by default those of the catalogue.
    max_depth_km, exclude_types
        As in `filter_events`.
    completeness_method
        As in `estimate_completeness`, for a zone with no table and no per-event thresholds.
    magnitude_step, estimator, truncation, b_prior
        As in `fit_recurrence`. A zone's own `b_prior` wins.
    mmax_method
        For a zone with no Mmax: its largest event plus 0.5, or the estimate of `kijko_sellevoll`
        and one sigma to either side, as three alternatives.
    draws, seed
        For the intervals.
    """
    layers.require(catalogue, "epicentres")
    check_choice("truncation", truncation, Truncation)
    check_choice("estimator", estimator, Estimator)
    check_choice("completeness_method", completeness_method, ThresholdMethod)
    check_choice("mmax_method", mmax_method, MmaxMethod)
    check_draws(draws)
    unusable = selection.reasons(catalogue, max_depth_km, exclude_types, sized=True)
    if mechanisms is not None:
        layers.require(mechanisms, "mechanisms")
        unsolved = selection.reasons(mechanisms, max_depth_km, exclude_types, sized=False)
    if "mainshock" not in catalogue:
        catalogue = decluster_among(catalogue, unusable == "")
    years = catalogue["decimal_year"]
    first = float(np.floor(years.min()) if start_year is None else start_year)
    choices = _Choices(first, completeness_method, mmax_method, b_prior, draws, seed)
    # A few events may all fall on a coarse grid by chance, so the step is the catalogue's.
    if magnitude_step is None:
        magnitude_step = completeness.rounding_step(catalogue["magnitude"].to_numpy(float))
    blank = SeismicStrain(
        end_year=float(years.max() if end_year is None else end_year),
        magnitude_step=magnitude_step,
        estimator=estimator,
        truncation=truncation,
        synthetic=layers.is_synthetic(catalogue, mechanisms),
    )
    results = {}
    for zone in each_zone(zones):
        chosen = selection.select(catalogue, zone, unusable)
        left_out = {f"events {reason}": count for reason, count in chosen.left_out.items()}
        own = None
        if mechanisms is not None:
            solved = selection.select(mechanisms, zone, unsolved)
            left_out |= {f"mechanisms {reason}": count for reason, count in solved.left_out.items()}
            own = None if solved.events.empty else solved.events
        result = replace(
            blank,
            zone=zone,
            events=chosen.events,
            n_in_zone=len(chosen.events),
            n_mainshocks=int(is_mainshock(chosen.events).sum()),
            layer=seismogenic_layer(chosen.events, zone, seed),
            mechanism=_mechanism(zone, own),
            left_out=tuple(left_out.items()),
        )
        results[zone.id] = _estimate(result, own, choices)
    return ByZone(results)


def _mechanism(zone: Zone, own: gpd.GeoDataFrame | None) -> MeanMechanism | None:
    stated = zone.parameters.mechanism
    if stated is not None and (own is None or len(own) <= stated.n_mechanisms):
        return from_stated(stated)
    return None if own is None else mean_mechanism(own)


def _estimate(
    result: SeismicStrain, own: gpd.GeoDataFrame | None, choices: _Choices
) -> SeismicStrain:
    events, stated = result.events, result.zone.parameters
    try:
        if events.empty:
            raise InsufficientDataError("no event of the catalogue lies in the zone")
        result = _with_completeness(result, choices)
    except InsufficientDataError as error:
        return replace(result, reason=str(error), mainshocks_reason=str(error))
    largest = float(events["magnitude"].max())
    result = replace(
        result,
        largest_magnitude=largest,
        mmax=tuple(stated.mmax or [min(round(largest + MMAX_INCREMENT, 1), LARGEST_MMAX)]),
        mmax_source="given"
        if stated.mmax
        else f"the largest observed magnitude plus {MMAX_INCREMENT}",
        direct_sum=kostrov.direct_sum(result, events, own),
    )
    years, magnitudes = events[["decimal_year", "magnitude"]].to_numpy(float).T
    prior = (stated.b_prior.mean, stated.b_prior.sigma) if stated.b_prior else choices.b_prior
    fit = partial(recurrence.fit, record=result.record, estimator=result.estimator, b_prior=prior)
    try:
        # Free of any Mmax, so that the estimate does not lean on what it is to check.
        unbounded = fit(years, magnitudes, mmax=10.0, truncation="density")
        estimate = kijko_sellevoll(result.complete_events, unbounded)
        result = _with_mmax(result, estimate, choices.mmax_method)
        law = fit(years, magnitudes, mmax=max(result.mmax), truncation=result.truncation)
        recurrence.require_moment_rate(law)
        result = kostrov.from_recurrence(result, law, generator(choices.seed), choices.draws)
    except InsufficientDataError as error:
        result = replace(result, reason=str(error))
    try:
        main = is_mainshock(events)
        law = fit(years[main], magnitudes[main], mmax=max(result.mmax), truncation="density")
        result = replace(result, mainshocks=law)
    except InsufficientDataError as error:
        result = replace(result, mainshocks_reason=str(error))
    return replace(result, notes=tuple(_notes(result, choices)))


def _with_completeness(result: SeismicStrain, choices: _Choices) -> SeismicStrain:
    """The zone's own table, or that of the events' thresholds, or else the estimate."""
    events = result.events
    estimate = estimate_completeness(
        events,
        method=choices.completeness_method,
        start_year=choices.record_start,
        end_year=result.end_year,
        magnitude_step=result.magnitude_step,
        seed=choices.seed,
    )
    table: completeness.Completeness = estimate.table
    source = f"estimated by {estimate.method.replace('max-', 'maximum ')} and Stepp's method"
    if result.zone.parameters.completeness:
        table, source = result.zone.parameters.completeness, "given"
    elif "completeness_magnitude" in events:
        years, thresholds = events[["decimal_year", "completeness_magnitude"]].to_numpy(float).T
        if (known := np.isfinite(thresholds)).mean() >= 0.5:
            table = completeness.from_event_thresholds(years[known], thresholds[known])
            source = "the catalogue's own completeness magnitudes"
    return replace(
        result,
        start_year=min(year for year, _ in table),
        completeness=tuple(table),
        completeness_source=source,
        completeness_estimate=estimate,
    )


def _with_mmax(
    result: SeismicStrain, estimate: MaximumMagnitude, method: MmaxMethod
) -> SeismicStrain:
    result = replace(result, mmax_estimate=estimate)
    if result.zone.parameters.mmax or method == "increment":
        return result
    if estimate.reason:
        return replace(result, mmax_source=f"{result.mmax_source}, since {estimate.reason}")
    values = estimate.mmax + estimate.mmax_sigma * np.array([-1, 0, 1])
    values = np.unique(np.clip(values, result.largest_magnitude, LARGEST_MMAX).round(2))
    return replace(result, mmax=tuple(values.tolist()), mmax_source="Kijko-Sellevoll, ± 1 sigma")


def _notes(result: SeismicStrain, choices: _Choices) -> list[str]:
    """What a reader of the results should know."""
    notes, largest = [], result.largest_magnitude
    exceeded = [f"{value:g}" for value in result.mmax if value < round(largest, 2)]
    if exceeded and result.truncation != "tapered":
        notes.append(f"The largest event, M {largest:.1f}, exceeds Mmax {' and '.join(exceeded)}.")
    notes += conversion_notes(result.events) + ([] if result.mechanism else [_NO_MECHANISM])
    if result.prior_weight > 0.5:
        notes.append(
            f"b comes {result.prior_weight:.0%} from its prior, as there are only "
            f"{result.n_events} complete events."
        )
    start = result.start_year
    if start < choices.record_start - 0.2 * (result.end_year - start):
        notes.append(
            f"The completeness table starts in {start:g} but the catalogue in "
            f"{choices.record_start:g}; the years between count as quiet."
        )
    return notes
