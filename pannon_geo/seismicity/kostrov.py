"""Seismic strain rates: Kostrov's sum, from the catalogue directly and from its recurrence."""

from dataclasses import dataclass, field, replace
from math import nan

import geopandas as gpd
import numpy as np

from pannon_geo.core.display import Result
from pannon_geo.core.results import Interval, bulk
from pannon_geo.core.units import Floats, moment_from_magnitude
from pannon_geo.geometry import moment_tensor as mt
from pannon_geo.geometry import strain
from pannon_geo.models import layers
from pannon_geo.models.matching import match_events
from pannon_geo.models.zones import Zone
from pannon_geo.seismicity.completeness import Record, as_toml
from pannon_geo.seismicity.completeness_estimate import CompletenessEstimate
from pannon_geo.seismicity.depths import SeismogenicLayer
from pannon_geo.seismicity.laws import Truncation, moment_rate
from pannon_geo.seismicity.magnitude_errors import MagnitudeErrors
from pannon_geo.seismicity.maximum import MaximumMagnitude
from pannon_geo.seismicity.mechanisms import MeanMechanism
from pannon_geo.seismicity.recurrence import Estimator, Recurrence
from pannon_geo.seismicity.sample import Sample


@dataclass(frozen=True)
class KostrovRate(Result):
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
    estimator: Estimator = "weichert"
    prior_weight: float = nan
    n_events: int = 0
    n_in_zone: int = 0
    largest_magnitude: float = nan
    magnitude_step: float = nan
    start_year: float = nan
    end_year: float = nan
    completeness: tuple[tuple[float, float], ...] = ()
    completeness_source: str | None = None
    completeness_estimate: CompletenessEstimate | None = None
    mmax: tuple[float, ...] = ()
    mmax_source: str | None = None
    mmax_estimate: MaximumMagnitude = field(default_factory=MaximumMagnitude)
    n_mainshocks: int = 0
    mainshocks: Recurrence | None = None
    mainshocks_reason: str | None = None
    layer: SeismogenicLayer = field(default_factory=SeismogenicLayer)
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
    events: gpd.GeoDataFrame = bulk()
    magnitude_errors: MagnitudeErrors = "none"
    n_assumed_sigmas: int = 0
    widening: float = nan
    b_prior: tuple[float, float] | None = None
    b_prior_source: str | None = None
    steady_since: float = nan
    n_deep: int = 0
    sample: Sample = bulk()

    @property
    def completeness_toml(self) -> str:
        """The table as a line to paste into the zone's section of a study file."""
        return as_toml(self.completeness)

    @property
    def record(self) -> Record:
        return Record.of(self.completeness, self.end_year, self.magnitude_step)

    @property
    def complete_events(self) -> gpd.GeoDataFrame:
        """The events of the complete periods."""
        return self.events[self.record.holds(self.sample.years, self.sample.magnitudes)]

    def draw(self, rng: np.random.Generator, draws: int) -> tuple[Floats, Floats, Floats]:
        """Draws of the moment rate (n_mmax, draws), of 2 μ V, and of F's horizontal part."""
        assert self.recurrence is not None
        a, b = self.recurrence.draw(rng, draws)
        moment = moment_rate(a, b, np.array(self.mmax)[:, None], truncation=self.truncation)
        stiffness = self.zone.moment_per_nanostrain(self.zone.draw_thickness(rng, draws))
        if self.mechanism is None:
            return moment, stiffness, np.full((draws, 3), nan)
        return moment, stiffness, mt.horizontal(self.mechanism.draw(rng, draws))


def direct_sum(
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


def with_law(result: SeismicStrain, law: Recurrence) -> SeismicStrain:
    """The law, and the best estimates that follow from it."""
    zone, shape = result.zone, _mean_tensor(result)
    rates = moment_rate(law.a, law.b, result.mmax, truncation=result.truncation)
    return replace(
        result,
        recurrence=law,
        **_figures(float(rates.mean()), rates.mean() * shape, zone),
        **{name: value for name, value in vars(law).items() if name != "bins"},
        by_mmax=tuple(
            MmaxRate(**_figures(rate, rate * shape, zone), mmax=mmax)
            for mmax, rate in zip(result.mmax, rates.tolist(), strict=True)
        ),
    )


def with_intervals(result: SeismicStrain, rng: np.random.Generator, draws: int) -> SeismicStrain:
    moment, stiffness, horizontal = result.draw(rng, draws)
    e_min, e_max, _ = strain.principal(horizontal)
    return replace(
        result,
        moment_rate_interval=Interval.of(moment),
        e_min_interval=Interval.of(moment * e_min / stiffness),
        e_max_interval=Interval.of(moment * e_max / stiffness),
        e_min_azimuth_sigma=strain.azimuth_sigma(horizontal, result.e_min_azimuth),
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
