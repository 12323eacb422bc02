"""A zone's geodetic strain rate and loading, whichever method they come from."""

from dataclasses import dataclass, field, replace
from math import nan
from typing import Literal

import geopandas as gpd
import numpy as np
from scipy.special import chdtrc

from pannon_geo.core.display import Result
from pannon_geo.core.results import DRAWS, Interval, bulk, draw_normal
from pannon_geo.core.units import Floats
from pannon_geo.geometry import strain
from pannon_geo.models.zones import Zone

LoadingMethod = Literal["field", "uniform"]

SIGNIFICANCE = 0.05
LEAST_COVERAGE = 0.8
_STYLES = ("reverse", "strike-slip", "normal")


@dataclass(frozen=True)
class GeodeticStrain(Result):
    """A zone's strain rate from GNSS, in nanostrain/yr with extension positive.

    Each `*_sigma` is one standard deviation. Where there is no estimate, the figures are NaN and
    `reason` says why. docs/outputs.md describes every field.
    """

    n_stations: int
    e_min: float = nan
    e_min_sigma: float = nan
    e_max: float = nan
    e_max_sigma: float = nan
    e_min_azimuth: float = nan
    e_min_azimuth_sigma: float = nan
    exx: float = nan
    exx_sigma: float = nan
    exy: float = nan
    exy_sigma: float = nan
    eyy: float = nan
    eyy_sigma: float = nan
    dilatation: float = nan
    dilatation_sigma: float = nan
    max_shear: float = nan
    max_shear_sigma: float = nan
    rotation: float = nan
    rotation_sigma: float = nan
    style: str | None = None
    style_probability: float = nan
    style_index: float = nan
    style_index_sigma: float = nan
    moment_rate_nm_yr: float = nan
    moment_rate_sigma_nm_yr: float = nan
    moment_rate_inflation: float = nan
    moment_rate_of_noise_nm_yr: float = nan
    p_value: float = nan
    misfit: float = nan
    covariance: tuple[tuple[float, ...], ...] = ()
    rejected_stations: tuple[str, ...] = ()
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    stations: gpd.GeoDataFrame = bulk()
    method: LoadingMethod = "uniform"
    loading_nm_yr: Interval = field(default_factory=Interval)
    loading_p_value: float = nan
    coverage: float = nan
    rate_draws: Floats | None = bulk()
    """For a field: the zone's mean scalar rate in each draw, in the same order for every zone."""

    @property
    def is_resolved(self) -> bool:
        """Whether the strain differs from zero at the 5% level, in the mean or in parts."""
        return self.p_value < SIGNIFICANCE or self.loading_p_value < SIGNIFICANCE

    @property
    def is_partial(self) -> bool:
        """Whether the stations reach too little of the zone to speak for all of it."""
        return self.coverage < LEAST_COVERAGE

    @property
    def why_only_a_limit(self) -> str | None:
        """Why the loading is no more than a limit, from which no hazard rate should be made."""
        if self.is_partial:
            return f"the stations reach only {self.coverage:.0%} of it"
        return None if self.is_resolved else "GNSS cannot tell its strain from zero"

    def draw(self, rng: np.random.Generator, draws: int) -> Floats:
        """Tensors (exx, exy, eyy) drawn from the estimate and its covariance."""
        return draw_normal(rng, [self.exx, self.exy, self.eyy], self.covariance, draws)

    def scalar_rates(self, tensors: Floats) -> Floats:
        """The zone's mean scalar rate for each of the tensors of `draw`; 2 μ V times it loads."""
        if self.rate_draws is None:
            return strain.largest_rate(tensors)
        return np.resize(self.rate_draws, len(tensors))


def describe(
    tensor: Floats, covariance: Floats, zone: Zone, rng: np.random.Generator
) -> GeodeticStrain:
    """Everything that follows from a zone's tensor and its covariance."""
    azimuth = float(strain.principal(tensor)[2])
    figures: dict = {
        name: float(value) for name, value in strain.with_sigmas(tensor, covariance).items()
    }

    draws = draw_normal(rng, tensor, covariance, DRAWS)
    rate, drawn_rates = float(strain.largest_rate(tensor)), strain.largest_rate(draws)
    per_nanostrain = float(zone.moment_per_nanostrain())
    index, drawn_index = style_index(tensor), style_index(draws)
    style = int(np.digitize(index, [-0.5, 0.5]))
    p_value = float(chdtrc(3, tensor @ np.linalg.solve(covariance, tensor)))
    result = GeodeticStrain(
        n_stations=0,
        **figures,
        e_min_azimuth=azimuth,
        e_min_azimuth_sigma=strain.azimuth_sigma(draws, azimuth),
        style=style_of(float(index)),
        style_probability=float(np.mean(np.digitize(drawn_index, [-0.5, 0.5]) == style)),
        style_index=float(index),
        style_index_sigma=float(drawn_index.std()),
        moment_rate_inflation=float(drawn_rates.mean() / rate) if rate else nan,
        moment_rate_of_noise_nm_yr=float(
            strain.largest_rate(draws - tensor).mean() * per_nanostrain
        ),
        p_value=p_value,
        loading_p_value=p_value,
        covariance=tuple(map(tuple, covariance.tolist())),
    )
    return with_loading(result, rate, zone, rng)


def with_loading(
    result: GeodeticStrain, rate: float, zone: Zone, rng: np.random.Generator
) -> GeodeticStrain:
    """The moment rate of a mean scalar strain rate, with the errors of strain and thickness."""
    stiffness = zone.moment_per_nanostrain(zone.draw_thickness(rng, DRAWS))
    loading = stiffness * result.scalar_rates(result.draw(rng, DRAWS))
    return replace(
        result,
        moment_rate_nm_yr=rate * float(zone.moment_per_nanostrain()),
        moment_rate_sigma_nm_yr=float(loading.std()),
        loading_nm_yr=Interval.of(loading),
    )


def style_of(index: float) -> str:
    return _STYLES[np.digitize(index, [-0.5, 0.5])]


def style_index(tensor: Floats) -> Floats:
    """Dilatation over the larger principal rate: −1 is pure thrusting, 0 strike-slip, +1 normal."""
    e_min, e_max, _ = strain.principal(tensor)
    return (e_min + e_max) / np.maximum(np.maximum(np.abs(e_min), np.abs(e_max)), 1e-30)
