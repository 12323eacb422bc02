"""Seismic strain rates: Kostrov's sum, from the catalogue directly and from its recurrence."""

from dataclasses import dataclass, field, replace
from math import nan

import geopandas as gpd
import numpy as np

from pannon_geo.core import layers, strain
from pannon_geo.core import moment_tensor as mt
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.matching import match_events
from pannon_geo.core.results import DRAWS, Interval, bulk, generator
from pannon_geo.core.settings import check_choice, check_range
from pannon_geo.core.units import Floats, moment_from_magnitude
from pannon_geo.core.zones import Zone, each_zone
from pannon_geo.seismicity import selection
from pannon_geo.seismicity.completeness import rounding_step
from pannon_geo.seismicity.mechanisms import MeanMechanism, from_stated, mean_mechanism
from pannon_geo.seismicity.recurrence import Recurrence, Truncation, moment_rate, weichert

_NO_MECHANISM = "The zone has no mechanism, so there is a moment rate but no strain tensor."


@dataclass(frozen=True)
class KostrovRate:
    """A moment rate and its strain rate in nanostrain/yr; the latter is NaN without a mechanism.

    `e_min` and `e_max` are the principal rates of the tensor's horizontal part, which is what GNSS
    sees. The `*_projected` rates are the 3-D principal rates times the cosine of their plunge.
    """

    moment_rate_nm_yr: float = nan
    e_min: float = nan
    e_max: float = nan
    e_min_azimuth: float = nan
    e_min_projected: float = nan
    e_max_projected: float = nan
    tensor: tuple[float, ...] = ()


@dataclass(frozen=True)
class MmaxRate(KostrovRate):
    mmax: float = nan


@dataclass(frozen=True)
class DirectSum(KostrovRate):
    n_events: int = 0
    n_own_mechanisms: int = 0


@dataclass(frozen=True)
class SeismicStrain(KostrovRate):
    """A zone's strain rate from its recurrence, averaged over the alternatives for Mmax.

    Where there is no estimate, the figures are NaN and `reason` says why. docs/outputs.md
    describes every field.
    """

    moment_rate_interval: Interval = field(default_factory=Interval)
    e_min_interval: Interval = field(default_factory=Interval)
    e_max_interval: Interval = field(default_factory=Interval)
    e_min_azimuth_sigma: float = nan
    a: float = nan
    a_sigma: float = nan
    b: float = nan
    b_sigma: float = nan
    ab_correlation: float = nan
    n_events: int = 0
    n_in_zone: int = 0
    largest_magnitude: float = nan
    magnitude_step: float = nan
    start_year: float = nan
    end_year: float = nan
    completeness: tuple[tuple[float, float], ...] = ()
    completeness_source: str | None = None
    mmax: tuple[float, ...] = ()
    mmax_source: str | None = None
    truncation: Truncation = "density"
    by_mmax: tuple[MmaxRate, ...] = ()
    direct_sum: DirectSum = field(default_factory=DirectSum)
    mechanism: MeanMechanism | None = None
    left_out: tuple[tuple[str, int], ...] = ()
    notes: tuple[str, ...] = ()
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    recurrence: Recurrence | None = bulk()

    def draw(self, rng: np.random.Generator, draws: int) -> tuple[Floats, Floats, Floats]:
        """Draws of the moment rate (n_mmax, draws), of 2 μ V, and of F's horizontal part."""
        assert self.recurrence is not None
        a, b = self.recurrence.draw(rng, draws)
        moment = moment_rate(a, b, np.array(self.mmax)[:, None], truncation=self.truncation)
        stiffness = self.zone.moment_per_nanostrain(self.zone.draw_thickness(rng, draws))
        if self.mechanism is None:
            return moment, stiffness, np.full((draws, 3), nan)
        return moment, stiffness, mt.horizontal(self.mechanism.draw(rng, draws))


def zone_strain(
    catalogue: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    mechanisms: gpd.GeoDataFrame | None = None,
    *,
    end_year: float | None = None,
    max_depth_km: float = selection.MAX_DEPTH_KM,
    magnitude_step: float | None = None,
    truncation: Truncation = "density",
    seed: int = 0,
) -> dict[str, SeismicStrain]:
    """The seismic strain rate of each zone, by zone id.

    Kostrov (1974): strain rate = Σ Mij / (2 μ V T). As catalogues are short, the main result
    replaces the sum by Ṁ0 F, with Ṁ0 from the Gutenberg-Richter law and F the zone's mean unit
    tensor; the plain sum is in `direct_sum`. Magnitudes are taken as Mw, and aftershocks count.

    Thickness, rigidity, Mmax, completeness and a stated mechanism come from the columns of
    `zones`. A stated mechanism is used unless the zone has more mechanisms than it rests on.

    Parameters
    ----------
    end_year
        When the record ends, as a decimal year; by default at the catalogue's last event.
    max_depth_km
        Deeper events are left out. Those of unknown depth stay.
    magnitude_step, truncation
        As in `weichert` and `moment_rate`.
    seed
        For the draws behind the intervals.
    """
    layers.require(catalogue, "epicentres")
    if mechanisms is not None:
        layers.require(mechanisms, "mechanisms")
    check_choice("truncation", truncation, Truncation)
    check_range("max_depth_km", max_depth_km, 0, 1000)
    years = catalogue["decimal_year"]
    record = (float(np.floor(years.min())), float(years.max() if end_year is None else end_year))
    # A few events may all fall on a coarse grid by chance, so the step is the catalogue's.
    if magnitude_step is None:
        magnitude_step = rounding_step(catalogue["magnitude"].to_numpy(float))
    blank = SeismicStrain(
        end_year=record[1],
        magnitude_step=magnitude_step,
        truncation=truncation,
        synthetic=layers.is_synthetic(catalogue, mechanisms),
    )
    results = {}
    for zone in each_zone(zones):
        chosen = selection.select(catalogue, zone, max_depth_km, sized=True)
        left_out = {f"events {reason}": count for reason, count in chosen.left_out.items()}
        own = None
        if mechanisms is not None:
            solved = selection.select(mechanisms, zone, max_depth_km, sized=False)
            left_out |= {f"mechanisms {reason}": count for reason, count in solved.left_out.items()}
            own = None if solved.events.empty else solved.events
        result = replace(
            blank,
            zone=zone,
            n_in_zone=len(chosen.events),
            mechanism=_mechanism(zone, own),
            left_out=tuple(left_out.items()),
        )
        results[zone.id] = _estimate(result, chosen.events, own, record[0], generator(seed))
    return results


def _mechanism(zone: Zone, own: gpd.GeoDataFrame | None) -> MeanMechanism | None:
    stated = zone.parameters.mechanism
    if stated is not None and (own is None or len(own) <= stated.n_mechanisms):
        return from_stated(stated)
    return None if own is None else mean_mechanism(own)


def _estimate(
    result: SeismicStrain,
    events: gpd.GeoDataFrame,
    own: gpd.GeoDataFrame | None,
    record_start: float,
    rng: np.random.Generator,
) -> SeismicStrain:
    if events.empty:
        return replace(result, reason="no event of the catalogue lies in the zone")
    zone, end, step = result.zone, result.end_year, result.magnitude_step
    mmax, mmax_source = selection.settle_mmax(events, zone)
    table, table_source = selection.settle_completeness(events, zone, step, record_start, end)
    notes = selection.cautions(events, mmax) + ([] if result.mechanism else [_NO_MECHANISM])
    start = min(year for year, _ in table)
    if start < record_start - 0.2 * (end - start):
        notes.append(
            f"The completeness table starts in {start:g} but the catalogue in {record_start:g}; "
            "the years between count as quiet."
        )
    result = replace(
        result,
        largest_magnitude=float(events["magnitude"].max()),
        start_year=start,
        completeness=tuple(table),
        completeness_source=table_source,
        mmax=tuple(mmax),
        mmax_source=mmax_source,
        notes=tuple(notes),
    )
    result = replace(result, direct_sum=_direct_sum(result, events, own))
    try:
        years, magnitudes = events["decimal_year"], events["magnitude"]
        law = weichert(years, magnitudes, table, end_year=end, mmax=max(mmax), magnitude_step=step)
    except InsufficientDataError as error:
        return replace(result, reason=str(error))
    return _from_recurrence(replace(result, recurrence=law), law, rng)


def _direct_sum(
    result: SeismicStrain, events: gpd.GeoDataFrame, own: gpd.GeoDataFrame | None
) -> DirectSum:
    """Each event of the period adds its moment, with its own mechanism or else the zone's mean."""
    events = events[events["decimal_year"].between(result.start_year, result.end_year)]
    duration = result.end_year - result.start_year
    if events.empty or duration <= 0:
        return DirectSum()
    shapes = np.tile(_mean_tensor(result), (len(events), 1))
    rows = np.empty(0, dtype=int)
    if own is not None:
        rows, solutions = match_events(events, own)
        shapes[rows] = layers.unit_tensors(own)[solutions]
    rates = moment_from_magnitude(events["magnitude"]) / duration
    figures = _figures(float(rates.sum()), rates @ shapes, result.zone)
    return DirectSum(**figures, n_events=len(events), n_own_mechanisms=len(rows))


def _from_recurrence(
    result: SeismicStrain, law: Recurrence, rng: np.random.Generator
) -> SeismicStrain:
    zone, shape = result.zone, _mean_tensor(result)
    rates = moment_rate(law.a, law.b, result.mmax, truncation=result.truncation)
    mean = _figures(float(rates.mean()), rates.mean() * shape, zone)
    moment, stiffness, horizontal = result.draw(rng, DRAWS)
    e_min, e_max, _ = strain.principal(horizontal)
    return replace(
        result,
        **mean,
        **{name: value for name, value in vars(law).items() if name != "bins"},
        moment_rate_interval=Interval.of(moment),
        e_min_interval=Interval.of(moment * e_min / stiffness),
        e_max_interval=Interval.of(moment * e_max / stiffness),
        e_min_azimuth_sigma=strain.azimuth_sigma(horizontal, mean.get("e_min_azimuth", nan)),
        by_mmax=tuple(
            MmaxRate(**_figures(rate, rate * shape, zone), mmax=mmax)
            for mmax, rate in zip(result.mmax, rates.tolist(), strict=True)
        ),
    )


def _mean_tensor(result: SeismicStrain) -> Floats:
    return np.full(6, nan) if result.mechanism is None else np.array(result.mechanism.tensor)


def _figures(scalar_rate: float, tensor_rate: Floats, zone: Zone) -> dict:
    """The fields of a `KostrovRate`."""
    if np.isnan(tensor_rate).any():
        return {"moment_rate_nm_yr": scalar_rate}
    tensor = tensor_rate / zone.moment_per_nanostrain()
    e_min, e_max, azimuth = map(float, strain.principal(mt.horizontal(tensor)))
    values, axes = mt.principal_axes(tensor)
    projected = values * np.linalg.norm(axes[:, :2], axis=1)
    return {
        "moment_rate_nm_yr": scalar_rate,
        "e_min": e_min,
        "e_max": e_max,
        "e_min_azimuth": azimuth,
        "e_min_projected": float(projected[0]),
        "e_max_projected": float(projected[2]),
        "tensor": tuple(tensor.tolist()),
    }
