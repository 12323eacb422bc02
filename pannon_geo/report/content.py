"""Everything that a report is made from."""

import dataclasses
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import xarray as xr
from pydantic import Field

from pannon_geo.core.display import ByZone
from pannon_geo.core.results import bulk
from pannon_geo.core.settings import Settings
from pannon_geo.deformation import (
    GroupBudget,
    ModelRatio,
    MomentBudget,
    RateComparison,
    RateRatio,
    Sensitivity,
    ZoneRatio,
)
from pannon_geo.geodesy import GeodeticStrain, VelocityProfile
from pannon_geo.magnitude import NetworkCalibration, ResidualAnalysis, Scale, StationCalibration
from pannon_geo.models.provenance import LeftOut
from pannon_geo.seismicity import SeismicStrain

Quantity = Literal[
    "e_min",
    "e_max",
    "e_min_azimuth",
    "max_shear",
    "engineering_shear",
    "parallel_mm_yr",
    "normal_mm_yr",
    "width_km",
    "a",
    "b",
    "seismic_moment_rate_nm_yr",
    "p_azimuth",
    "strain_ratio",
    "moment_ratio",
    "axis_angle",
]


class Reference(Settings):
    """A published or true value, to show beside the computed one. It enters no computation."""

    quantity: Quantity
    value: float
    sigma: float | None = Field(default=None, ge=0)
    mmax: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Source:
    """One input file. `n_duplicates` counts its events that a preferred catalogue already had."""

    role: str
    name: str
    sha256: str
    format: str
    rows: int
    left_out: tuple[LeftOut, ...]
    notes: tuple[str, ...]
    credit: str | None = None
    licence: str | None = None
    n_duplicates: int = 0
    path: Path = bulk()


@dataclass(frozen=True)
class FieldResults:
    """The collocation field around the zones, its zone means and the stations that it dropped."""

    grid: xr.Dataset | None = None
    zones: dict[str, GeodeticStrain] | None = None
    rejected: gpd.GeoDataFrame | None = None
    spacing_deg: float | None = None
    ratio_grid: xr.Dataset | None = None
    reason: str | None = None


@dataclass(frozen=True)
class SourceModel:
    """The rows of `area_sources` and the zones that it lacks, or the reason why there are none."""

    sources: gpd.GeoDataFrame | None = None
    reason: str | None = None

    @property
    def left_out(self) -> dict[str, str] | None:
        return None if self.sources is None else self.sources.attrs["left_out"]


@dataclass(frozen=True)
class ResidualResults:
    """A ΔM analysis, with the scale behind it and, if that was fitted, its calibration."""

    analysis: ResidualAnalysis
    scale: Scale | None = None
    calibration: StationCalibration | NetworkCalibration | None = None

    def __repr__(self) -> str:
        return repr(self.analysis)

    def _repr_html_(self) -> str:
        return self.analysis._repr_html_()


@dataclass(frozen=True, repr=False)
class StudyResults:
    """What a study read and found. The per-zone results are dictionaries by zone id."""

    title: str
    synthetic: bool
    zones: gpd.GeoDataFrame
    velocities: gpd.GeoDataFrame
    catalogue: gpd.GeoDataFrame
    mechanisms: gpd.GeoDataFrame | None
    faults: gpd.GeoDataFrame | None
    geodetic: dict[str, GeodeticStrain]
    profiles: dict[str, VelocityProfile]
    seismic: dict[str, SeismicStrain]
    ratios: dict[str, ZoneRatio]
    budgets: dict[str, MomentBudget]
    sensitivity: dict[str, Sensitivity]
    source_models: dict[str, SourceModel]
    """By what their rates come from: `catalogue` or `geodesy`."""
    sources: list[Source]
    settings: dict[str, Any]
    """The study file with every default filled in."""
    defaults: dict[str, str]
    """The keys that the study left out, and what was used for each."""
    references: dict[str, list[Reference]]
    field: FieldResults
    residuals: ResidualResults | None = None
    loading: dict[str, GeodeticStrain] = dataclasses.field(default_factory=dict)
    """The geodetic strain behind the ratios, budgets and sources. `geodetic` is the uniform fit."""
    total: GroupBudget | None = None
    """The moment budget of all zones together."""
    groups: dict[str, GroupBudget] = dataclasses.field(default_factory=dict)
    """The same for each of the study's groups of zones."""
    warnings: tuple[str, ...] = ()
    """What the run warned of, in order."""
    uniform_ratios: dict[str, ZoneRatio] = dataclasses.field(default_factory=dict)
    """The ratios from the uniform fit, for the zones that have reference values."""
    model: RateComparison[ModelRatio] | None = None
    """The source model that the zones come from, over the loading."""
    fault_rates: RateComparison[RateRatio] | None = None
    """The moment rates of the faults over the loading, if they have slip rates or rates."""

    def __repr__(self) -> str:
        return f"{self.title}\n{ByZone(self.ratios)}"

    def _repr_html_(self) -> str:
        return f"<h4>{escape(self.title)}</h4>{ByZone(self.ratios)._repr_html_()}"


@dataclass(frozen=True, repr=False)
class AuditResults:
    """What an audit of a source model read and found.

    Attributes
    ----------
    title : str
        The page's heading.
    synthetic : bool
        Whether any input is synthetic.
    zones : geopandas.GeoDataFrame
        The zones in which the model is compared, with their thickness.
    loading : dict of GeodeticStrain
        The geodetic strain, by zone id.
    model : RateComparison
        The model over the loading: by zone, by group and in total.
    fault_rates : RateComparison or None
        The same for the faults, if any were given.
    seismic : dict of SeismicStrain or None
        The catalogue's own rates, if one was given.
    sources : list of Source
        The input files.
    warnings : tuple of str
        What the run warned of, in order.
    """

    title: str
    synthetic: bool
    zones: gpd.GeoDataFrame
    loading: dict[str, GeodeticStrain]
    model: RateComparison[ModelRatio]
    fault_rates: RateComparison[RateRatio] | None
    seismic: dict[str, SeismicStrain] | None
    sources: list[Source]
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"{self.title}\n{self.model}"
