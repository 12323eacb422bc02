"""The study file: its keys, their defaults, and reading it."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from pannon_geo.core.errors import InputError
from pannon_geo.core.results import DRAWS
from pannon_geo.core.settings import Settings, validated
from pannon_geo.core.zones import ZoneParameters, as_list
from pannon_geo.deformation.ratio import MAX_DRAWS, MIN_DRAWS
from pannon_geo.geodesy.frames import PlateModel
from pannon_geo.geodesy.profiles import MARGIN_KM
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR
from pannon_geo.geodesy.uniform import BUFFER_KM
from pannon_geo.io.dates import DateOrder
from pannon_geo.io.text import read_text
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
    date_order: DateOrder | None = None


class Geodesy(Settings):
    buffer_km: float = Field(default=BUFFER_KM, ge=0, le=5000)
    sigma_floor_mm_yr: float = Field(default=SIGMA_FLOOR_MM_YR, ge=0, le=100)
    profile_margin_km: float = Field(default=MARGIN_KM, ge=0, le=5000)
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
    monte_carlo: MonteCarlo = MonteCarlo()
    output: Output = Output()
    zones: dict[str, ZoneSection] = {}


def read_study(path: Path) -> Study:
    try:
        given: dict[str, Any] = tomllib.loads(read_text(path)[0])
    except tomllib.TOMLDecodeError as error:
        is_path = "escape" in str(error).lower() or "hex" in str(error)
        hint = "; write paths with forward slashes" if is_path else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    # Before the keys: a newer file is bound to have some that this release does not know.
    if isinstance(version := given.get("format_version"), int) and version > STUDY_VERSION:
        raise InputError(
            f"{path}: format_version {version} is newer than this release; upgrade pannon-geo"
        )
    return validated(Study, given, str(path))
