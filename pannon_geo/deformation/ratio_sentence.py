"""One plain sentence on what a zone's ratio means, claiming no more than its interval allows."""

import math
from typing import Literal

from pannon_geo.core.formatting import percent, percent_range
from pannon_geo.core.results import Interval
from pannon_geo.geodesy import GeodeticStrain

Measure = Literal["strain_ratio", "moment_ratio"]
Conclusion = Literal[
    "mostly aseismic",
    "partly aseismic",
    "undecided",
    "mostly seismic",
    "more than GNSS",
    "lower limit only",
]

_AXES_DISAGREE_DEG = 30.0
_MEANINGS: dict[Conclusion, str] = {
    "mostly aseismic": "most of the deformation is aseismic or is building up as strain",
    "partly aseismic": "some of the deformation is aseismic or is building up as strain",
    "undecided": "the data cannot tell mostly aseismic from fully seismic deformation",
    "mostly seismic": "at least half of the deformation is seismic, and all of it may be",
    "more than GNSS": (
        "the earthquakes outpace what GNSS measures, which calls for a check of Mmax, the "
        "thickness and the catalogue"
    ),
}


def telling_measure(geodetic: GeodeticStrain, strain: Interval) -> Measure:
    """Where the ground mainly stretches, its small contraction says little about the zone."""
    has_meaning = math.isfinite(strain.median) and geodetic.style != "normal"
    return "strain_ratio" if has_meaning else "moment_ratio"


def finding(geodetic: GeodeticStrain, strain: Interval, moment: Interval, angle: Interval) -> str:
    zone = geodetic.zone.id
    uses_strain = telling_measure(geodetic, strain) == "strain_ratio"
    ratio, measure = (strain, "contraction") if uses_strain else (moment, "moment rate")
    if not geodetic.is_resolved:
        return (
            f"In {zone}, GNSS cannot tell the strain from zero at the 5% level, so only a lower "
            f"limit holds: earthquakes account for at least {percent(ratio.p05)} of the geodetic "
            f"{measure}."
        )
    drawn = conclusion(geodetic, strain, moment)
    meaning = f"so {_MEANINGS[drawn]}"
    if drawn != _within(ratio.p05, ratio.p95):
        meaning = f"and the moment ratio is {percent_range(moment)}, {meaning}"
    sentence = (
        f"In {zone}, earthquakes account for {percent(ratio.median)} of the geodetic {measure} "
        f"(90% interval {percent_range(ratio)}), {meaning}"
    )
    if angle.p05 > _AXES_DISAGREE_DEG:
        sentence += (
            f"; the two contraction axes are {angle.median:.0f}° apart, "
            "which weakens the comparison"
        )
    return sentence + "."


def conclusion(geodetic: GeodeticStrain, strain: Interval, moment: Interval) -> Conclusion:
    """What holds for the 90% intervals of both ratios."""
    if not geodetic.is_resolved:
        return "lower limit only"
    ratio = strain if telling_measure(geodetic, strain) == "strain_ratio" else moment
    return _within(min(ratio.p05, moment.p05), max(ratio.p95, moment.p95))


def _within(low: float, high: float) -> Conclusion:
    if high < 1:
        return "mostly aseismic" if high < 0.5 else "partly aseismic"
    if low >= 0.5:
        return "more than GNSS" if low > 1 else "mostly seismic"
    return "undecided"
