"""A magnitude scale as data, so that built-in, calibrated and users' own scales are all alike."""

import re
from itertools import pairwise
from typing import Literal

from pydantic import Field, model_validator

from pannon_geo.core.settings import Settings
from pannon_geo.core.units import NM_PER_WOOD_ANDERSON_MM

SCALE_VERSION = 1

AmplitudeType = Literal["ML", "mb", "Ms", "mB_BB", "Ms_BB"]
Distance = Literal["degrees", "epicentral_km", "hypocentral_km"]
AmplitudeUnit = Literal["nm", "um", "mm", "m", "wood_anderson_mm", "nm_peak_to_peak", "moment_nm"]

# Zero-to-peak ground displacement in nm, for one of each unit.
NM_PER_UNIT = {
    "nm": 1.0,
    "um": 1e3,
    "mm": 1e6,
    "m": 1e9,
    "wood_anderson_mm": NM_PER_WOOD_ANDERSON_MM,
    "nm_peak_to_peak": 0.5,
}

# The first match counts. Case tells the broadband mB from mb, and the surface-wave MLH of eastern
# Europe from the Swiss local MLh.
_FAMILIES = (
    ("mB_BB", r"mB(_?BB)?$"),
    ("Ms_BB", r"(?i)ms_?\(?bb"),
    ("Ms", r"MLH$|(?i:ms)"),
    ("ML", r"(?i)ml"),
    ("mb", r"(?i)mb(?![_(]?lg)"),
    ("Mw", r"(?i)mw"),
)


class DistanceTable(Settings):
    """A distance term: a row of values per distance, and a column per depth if it has depths.

    NaN marks a cell without a value.
    """

    model_config = Settings.model_config | {"allow_inf_nan": True}

    distances: list[float] = Field(min_length=2)
    depths_km: list[float] = []
    values: list[list[float]]

    @model_validator(mode="after")
    def _is_a_grid(self) -> "DistanceTable":
        if not all(a < b for axis in (self.distances, self.depths_km) for a, b in pairwise(axis)):
            raise ValueError("the distances and depths must rise")
        widths = [len(row) for row in self.values]
        if widths != [len(self.depths_km) or 1] * len(self.distances):
            raise ValueError("it needs a row of values per distance and a column per depth")
        return self


class Scale(Settings):
    """A magnitude scale, as the coefficients of its formula and the limits of its use.

    The formula is M = k lg A + a lg D + b D + c + table(D, h) + the station's term, for an
    amplitude A at a distance D from a focus at depth h. lg is the base-10 logarithm. `read_scale`
    gives the built-in scales, and a scale file has the same keys as this class.

    Parameters
    ----------
    format_version : int, default 1
        The version of the layout of a scale file.
    name : str
        What the scale is called in reports.
    source : str, default ""
        Where the scale comes from.
    magnitude_type : str, default "M"
        The type of the magnitudes that it gives, such as `ML`.
    amplitude_type : {"ML", "mb", "Ms", "mB_BB", "Ms_BB"}, optional
        Which of a bulletin's kinds of amplitude it takes. By default it takes any.
    amplitude_unit : str
        The unit of A: `nm`, `um`, `mm`, `m`, `wood_anderson_mm` or `nm_peak_to_peak`. With
        `moment_nm`, A is the seismic moment in N·m.
    amplitude_coefficient : float, default 1.0
        The k of the formula.
    per_period : bool, default False
        Whether lg T is subtracted, with T the period in seconds.
    distance : {"degrees", "epicentral_km", "hypocentral_km"}, default "degrees"
        How D is measured.
    distance_coefficient : float, default 0.0
        The a of the formula.
    attenuation : float, default 0.0
        The b of the formula, per unit of D.
    constant : float, default 0.0
        The c of the formula.
    distance_range : (float, float), optional
        The least and the greatest D for which the scale holds.
    period_range : (float, float), optional
        The least and the greatest period, in seconds.
    max_depth_km : float, optional
        The greatest depth of the focus, in km.
    min_magnitude : float, optional
        The least magnitude for which the scale holds.
    saturation : float, optional
        The magnitude above which the scale reads too low. Larger results are flagged.
    table : DistanceTable, optional
        A term to interpolate. It has the lists `distances`, `depths_km` if it depends on depth, and
        `values`, with a row for each distance and a column for each depth.
    station_terms : dict of float, default {}
        The term to add for each station, by name. If there are any, other stations are not used.
    """

    format_version: int = Field(default=SCALE_VERSION, ge=1, le=SCALE_VERSION)
    name: str
    source: str = ""
    magnitude_type: str = "M"
    amplitude_type: AmplitudeType | None = None
    amplitude_unit: AmplitudeUnit
    amplitude_coefficient: float = 1.0
    per_period: bool = False
    distance: Distance = "degrees"
    distance_coefficient: float = 0.0
    attenuation: float = 0.0
    constant: float = 0.0
    distance_range: tuple[float, float] | None = None
    period_range: tuple[float, float] | None = None
    max_depth_km: float | None = None
    min_magnitude: float | None = None
    saturation: float | None = None
    table: DistanceTable | None = None
    station_terms: dict[str, float] = {}


def magnitude_family(magnitude_type: str) -> str:
    """The scale that a magnitude type is a variant of, such as `ML` for `MLv`; else empty."""
    text = magnitude_type.strip()
    return next((name for name, start in _FAMILIES if re.match(start, text)), "")
