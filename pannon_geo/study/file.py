"""The study file: its keys, their defaults, and reading it."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from pannon_geo.core.results import DRAWS
from pannon_geo.core.scales import AmplitudeUnit
from pannon_geo.core.settings import Settings, validated
from pannon_geo.core.zones import ZoneParameters, as_list
from pannon_geo.deformation.ratio import MAX_DRAWS, MIN_DRAWS
from pannon_geo.geodesy.frames import PlateModel
from pannon_geo.geodesy.profiles import MARGIN_KM
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR
from pannon_geo.geodesy.uniform import BUFFER_KM
from pannon_geo.io.dates import DateOrder
from pannon_geo.io.toml import read_toml
from pannon_geo.report.content import Reference
from pannon_geo.seismicity.recurrence import Truncation
from pannon_geo.seismicity.selection import MAX_DEPTH_KM

STUDY_VERSION = 1

Name = Annotated[str, Field(min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]


class Inputs(Settings):
    velocities: Name
    catalogue: Names
    mechanisms: Names | None = None
    zones: Name | None = None
    readings: Name | None = None
    stations: Name | None = None
    regions: Name | None = None
    date_order: DateOrder | None = None


class Geodesy(Settings):
    buffer_km: float = Field(default=BUFFER_KM, ge=0, le=5000)
    sigma_floor_mm_yr: float = Field(default=SIGMA_FLOOR_MM_YR, ge=0, le=100)
    profile_margin_km: float = Field(default=MARGIN_KM, ge=0, le=5000)
    field_spacing_deg: float | None = Field(default=None, gt=0, le=10)
    frame: Name | None = None
    plate_model: PlateModel = "ITRF2014"
    reference_stations: Names | None = None

    @model_validator(mode="after")
    def _one_frame(self) -> "Geodesy":
        if self.frame and self.reference_stations:
            raise ValueError("give frame or reference_stations, not both")
        return self


class Seismicity(Settings):
    end_year: float | None = Field(default=None, ge=-9999, le=9999)
    max_depth_km: float = Field(default=MAX_DEPTH_KM, ge=0, le=1000)
    magnitude_step: float | None = Field(default=None, ge=0, le=1)
    truncation: Truncation = "density"


class Magnitudes(Settings):
    scale: Name | None = None
    station: Name | None = None
    amplitude_unit: AmplitudeUnit | None = None
    threshold: float | None = Field(default=None, ge=0, le=100)


class MonteCarlo(Settings):
    draws: int = Field(default=DRAWS, ge=MIN_DRAWS, le=MAX_DRAWS)
    seed: int = Field(default=0, ge=0)


class Output(Settings):
    figure_formats: Annotated[list[Literal["png", "pdf", "svg"]], BeforeValidator(as_list)] = [
        "png",
        "pdf",
        "svg",
    ]


class ZoneSection(ZoneParameters):
    reference: list[Reference] = []


class Study(Settings):
    format_version: int = Field(default=STUDY_VERSION, ge=1)
    title: str = "Zone deformation"
    synthetic: bool = False
    reference_label: str = "Published"
    notes: Annotated[list[str], BeforeValidator(as_list)] = []
    inputs: Inputs
    geodesy: Geodesy = Geodesy()
    seismicity: Seismicity = Seismicity()
    magnitude: Magnitudes = Magnitudes()
    monte_carlo: MonteCarlo = MonteCarlo()
    output: Output = Output()
    zones: dict[str, ZoneSection] = {}


def read_study(path: Path) -> Study:
    return validated(Study, read_toml(path, STUDY_VERSION), str(path))
