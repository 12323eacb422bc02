"""The report's tables, as rows of text."""

import math
from collections.abc import Callable

from pannon_geo.core.formatting import (
    MISSING,
    number,
    percent,
    percent_interval,
    scientific,
    significant,
    with_sigma,
)
from pannon_geo.core.results import Interval
from pannon_geo.deformation import ZoneRatio
from pannon_geo.geodesy import GeodeticStrain, VelocityProfile
from pannon_geo.geometry import moment_tensor
from pannon_geo.report.content import Reference, StudyResults
from pannon_geo.seismicity import MeanMechanism, SeismicStrain

Rows = list[tuple[str, ...]]

_HEADLINE = ("e_min", "max_shear", "e_min_azimuth")


def degrees(value: float, sigma: float = math.nan) -> str:
    return MISSING if math.isnan(value) else f"{with_sigma(value, sigma, 0)}°"


def _spread(value: float, interval: Interval, show: Callable[[float], str] = significant) -> str:
    return (
        MISSING
        if math.isnan(value)
        else f"{show(value)} ({show(interval.p05)} to {show(interval.p95)})"
    )


def _ratio(ratio: ZoneRatio, interval: Interval) -> str:
    flagged = ratio.is_lower_limit and not math.isnan(interval.median)
    return percent_interval(interval) + (" †" if flagged else "")


def _width(profile: VelocityProfile) -> str:
    text = _spread(profile.width_km.median, profile.width_km)
    return text if profile.width_is_resolved or profile.reason else f"{text}, not resolved"


def overview(results: StudyResults) -> Rows:
    """A row per zone, after a row of headings."""
    rows: Rows = [
        ("Zone", "Geodetic e_min", "Seismic e_min", "Axes apart", "Strain ratio", "Moment ratio")
    ]
    for key, ratio in results.ratios.items():
        geodetic = results.geodetic[key]
        rows.append(
            (
                key,
                with_sigma(geodetic.e_min, geodetic.e_min_sigma),
                significant(results.seismic[key].e_min),
                degrees(ratio.axis_angle.median),
                _ratio(ratio, ratio.strain_ratio),
                _ratio(ratio, ratio.moment_ratio),
            )
        )
    return rows


def geodetic_rows(strain: GeodeticStrain) -> Rows:
    def rate(name: str) -> str:
        return with_sigma(getattr(strain, name), getattr(strain, f"{name}_sigma"))

    chance = "below 0.001" if strain.p_value < 0.001 else number(strain.p_value, 3)
    return [
        ("Stations, of which rejected", f"{strain.n_stations}, {len(strain.rejected_stations)}"),
        ("e_min", rate("e_min")),
        ("e_max", rate("e_max")),
        ("Azimuth of e_min", degrees(strain.e_min_azimuth, strain.e_min_azimuth_sigma)),
        ("Dilatation", rate("dilatation")),
        ("Maximum shear", rate("max_shear")),
        ("Rotation, nrad/yr anticlockwise", rate("rotation")),
        ("Style, and its probability", f"{strain.style}, {percent(strain.style_probability)}"),
        (
            "Moment rate, N·m/yr",
            scientific(strain.moment_rate_nm_yr, strain.moment_rate_sigma_nm_yr),
        ),
        ("Its inflation by noise", f"× {number(strain.moment_rate_inflation, 2)}"),
        ("What noise alone gives, N·m/yr", scientific(strain.moment_rate_of_noise_nm_yr)),
        ("p-value of zero strain", chance),
        ("Misfit (1 is as the sigmas say)", number(strain.misfit, 2)),
    ]


def field_rows(results: StudyResults, key: str) -> Rows:
    """The uniform fit beside the field's mean over the zone, after a row of headings."""
    rows: Rows = [
        ("Geodetic rate from", "e_min", "e_max", "Azimuth", "Dilatation", "Maximum shear")
    ]
    both = {
        "The uniform fit": results.geodetic[key],
        "The mean of the field": (results.field.zones or {})[key],
    }
    for label, each in both.items():
        rates = [
            with_sigma(getattr(each, name), getattr(each, f"{name}_sigma"))
            for name in ("e_min", "e_max", "dilatation", "max_shear")
        ]
        rows.append(
            (label, *rates[:2], degrees(each.e_min_azimuth, each.e_min_azimuth_sigma), *rates[2:])
        )
    return rows


def profile_rows(profile: VelocityProfile) -> Rows:
    return [
        ("Fault strike", degrees(profile.fault_strike)),
        ("Length, km; stations", f"{number(profile.length_km, 0)}; {profile.n_stations}"),
        (
            "Left-lateral slip, mm/yr",
            with_sigma(profile.parallel_mm_yr, profile.parallel_sigma_mm_yr, 2),
        ),
        ("Extension, mm/yr", with_sigma(profile.normal_mm_yr, profile.normal_sigma_mm_yr, 2)),
        ("Width, km", _width(profile)),
    ]


def seismic_rows(strain: SeismicStrain) -> Rows:
    rows: Rows = [
        ("Events, of which complete", f"{strain.n_in_zone:,}, {strain.n_events:,}"),
        ("Largest magnitude", number(strain.largest_magnitude)),
        ("a, annual at M 0", with_sigma(strain.a, strain.a_sigma, 2)),
        ("b", with_sigma(strain.b, strain.b_sigma, 2)),
        ("Moment rate, N·m/yr", scientific(strain.moment_rate_nm_yr)),
        (
            "Its 90% interval",
            " to ".join(
                map(scientific, (strain.moment_rate_interval.p05, strain.moment_rate_interval.p95))
            ),
        ),
    ]
    if strain.mechanism is not None:
        rows += [
            ("e_min", _spread(strain.e_min, strain.e_min_interval)),
            ("e_max", _spread(strain.e_max, strain.e_max_interval)),
            ("Azimuth of e_min", degrees(strain.e_min_azimuth, strain.e_min_azimuth_sigma)),
            (
                "3-D P and T rates, projected",
                f"{significant(strain.e_min_projected)}, {significant(strain.e_max_projected)}",
            ),
        ]
    return rows


def mechanism_rows(mean: MeanMechanism) -> Rows:
    def angles(*values: float) -> str:
        return " / ".join(map(degrees, values))

    return [
        ("Mechanisms averaged", str(mean.n_mechanisms or MISSING)),
        (
            "P axis, azimuth / plunge",
            f"{angles(mean.p_azimuth, mean.p_plunge)} ± {degrees(mean.p_sigma_deg)}",
        ),
        (
            "T axis, azimuth / plunge",
            f"{angles(mean.t_azimuth, mean.t_plunge)} ± {degrees(mean.t_sigma_deg)}",
        ),
        ("Strike / dip / rake", angles(mean.strike, mean.dip, mean.rake)),
        ("Scatter (median Kagan angle)", degrees(mean.scatter_deg)),
        ("Consistency (1 if all agree)", number(mean.consistency, 2)),
    ]


def alternative_rows(strain: SeismicStrain, ratio: ZoneRatio) -> Rows:
    """Each Mmax and the direct sum, after a row of headings."""
    by_mmax = {each.mmax: each for each in ratio.by_mmax}
    rows: Rows = [
        ("Seismic rate from", "N·m/yr", "e_min", "e_max", "Azimuth", "Strain ratio", "Moment ratio")
    ]
    cases: list = []
    for rate in strain.by_mmax:
        found = by_mmax.get(rate.mmax)
        ratios = (found.strain_ratio, found.moment_ratio) if found else (Interval(), Interval())
        cases.append(
            (
                f"Recurrence, Mmax {number(rate.mmax)}",
                rate,
                [_ratio(ratio, each) for each in ratios],
            )
        )
    if strain.direct_sum.n_events:
        period = f"Direct sum, {strain.start_year:.0f}–{math.ceil(strain.end_year) - 1}"
        cases.append(
            (
                period,
                strain.direct_sum,
                [percent(ratio.direct_strain_ratio), percent(ratio.direct_moment_ratio)],
            )
        )
    for label, rate, ratios_text in cases:
        rates = (significant(rate.e_min), significant(rate.e_max), degrees(rate.e_min_azimuth))
        rows.append((label, scientific(rate.moment_rate_nm_yr), *rates, *ratios_text))
    return rows


def tensor_rows(strain: SeismicStrain) -> Rows:
    """The 3-D Kostrov tensors, after a row of headings."""
    tensors = {"From recurrence": strain.tensor, "By direct sum": strain.direct_sum.tensor}
    headings = (
        "Kostrov tensor (r up, t south, p east)",
        *(f"e_{name[1:]}" for name in moment_tensor.COMPONENTS),
    )
    return [
        headings,
        *(
            (label, *(number(value, 3) for value in tensor))
            for label, tensor in tensors.items()
            if tensor
        ),
    ]


def comparison_rows(results: StudyResults, key: str) -> Rows:
    """Each reference value beside ours, after a row of headings."""
    rows: Rows = [("Quantity", results.settings["reference_label"], "This study", "Note")]
    rows += [(*_compared(results, key, each), each.note) for each in results.references[key]]
    return rows if any(row[3] for row in rows[1:]) else [row[:3] for row in rows]


def headline_comparison(results: StudyResults, key: str) -> str:
    """The geodetic rates and direction against their reference values, for the findings."""
    chosen = (each for each in results.references.get(key, []) if each.quantity in _HEADLINE)
    rows = (_compared(results, key, each) for each in chosen)
    return "; ".join(
        f"{name[0].lower()}{name[1:]} {ours} against {theirs}" for name, theirs, ours in rows
    )


def _compared(results: StudyResults, key: str, reference: Reference) -> tuple[str, str, str]:
    geodetic, seismic = results.geodetic[key], results.seismic[key]
    profile, ratio = results.profiles[key], results.ratios[key]
    value, sigma = reference.value, math.nan if reference.sigma is None else reference.sigma
    quantity = reference.quantity
    if quantity in ("strain_ratio", "moment_ratio"):
        cases = {None: ratio} | {each.mmax: each for each in ratio.by_mmax}
        ours = _ratio(ratio, getattr(cases.get(reference.mmax), quantity, Interval()))
        case = "" if reference.mmax is None else f", Mmax {number(reference.mmax)}"
        return quantity.replace("_", " ").capitalize() + case, percent(value), ours

    plain, fine = with_sigma(value, sigma), with_sigma(value, sigma, 2)
    mean, angle = seismic.mechanism, ratio.axis_angle
    return {
        "e_min": ("Geodetic e_min", plain, with_sigma(geodetic.e_min, geodetic.e_min_sigma)),
        "e_max": ("Geodetic e_max", plain, with_sigma(geodetic.e_max, geodetic.e_max_sigma)),
        "e_min_azimuth": (
            "Azimuth of geodetic e_min",
            degrees(value, sigma),
            degrees(geodetic.e_min_azimuth, geodetic.e_min_azimuth_sigma),
        ),
        "max_shear": (
            "Maximum shear",
            plain,
            with_sigma(geodetic.max_shear, geodetic.max_shear_sigma),
        ),
        "engineering_shear": (
            "Engineering shear",
            plain,
            with_sigma(2 * geodetic.max_shear, 2 * geodetic.max_shear_sigma),
        ),
        "parallel_mm_yr": (
            "Left-lateral slip, mm/yr",
            plain,
            with_sigma(profile.parallel_mm_yr, profile.parallel_sigma_mm_yr),
        ),
        "normal_mm_yr": (
            "Extension across the zone, mm/yr",
            plain,
            with_sigma(profile.normal_mm_yr, profile.normal_sigma_mm_yr),
        ),
        "width_km": ("Width, km", with_sigma(value, sigma, 0), _width(profile)),
        "a": ("a", fine, with_sigma(seismic.a, seismic.a_sigma, 2)),
        "b": ("b", fine, with_sigma(seismic.b, seismic.b_sigma, 2)),
        "seismic_moment_rate_nm_yr": (
            "Seismic moment rate, N·m/yr",
            scientific(value, sigma),
            _spread(seismic.moment_rate_nm_yr, seismic.moment_rate_interval, scientific),
        ),
        "p_azimuth": (
            "Azimuth of the P axis",
            degrees(value % 180, sigma),
            degrees(mean.p_azimuth % 180, mean.p_sigma_deg) if mean else MISSING,
        ),
        "axis_angle": (
            "Angle between the axes",
            degrees(value, sigma),
            _spread(angle.median, angle, degrees),
        ),
    }[quantity]
