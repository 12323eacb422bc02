"""The ΔM chapter: its sentences, tables, figures and layers."""

from collections.abc import Iterator
from functools import partial

import geopandas as gpd

from pannon_geo import maps
from pannon_geo.core.formatting import number, percent, with_sigma
from pannon_geo.magnitude import NetworkCalibration, ResidualAnalysis, StationCalibration
from pannon_geo.maps.base.chart_style import height_of
from pannon_geo.models.provenance import brief, counted
from pannon_geo.report.content import ResidualResults
from pannon_geo.report.figures import Drawing, panels
from pannon_geo.report.tables import Rows

Calibration = StationCalibration | NetworkCalibration

# A gain below this is within the chance of the folds.
_LEAST_GAIN = 0.02


def findings(results: ResidualResults) -> list[str]:
    """The overall residual, its regional pattern, and what a correction gains."""
    found = results.analysis
    overall = (
        f"ΔM, {found.subject}, averages {with_sigma(found.mean, found.mean_sigma, 2)} over "
        f"{counted(found.n_events, 'event')}; its {counted(found.n_readings, 'value')} have an RMS "
        f"of {number(found.rms, 2)}."
    )
    return [overall, _pattern(found), _gain(found)]


def _pattern(found: ResidualAnalysis) -> str:
    named = [
        f"{word} in {brief(', '.join(names), 4)}"
        for word, sign in (("high", 1), ("low", -1))
        # Flinn-Engdahl names have commas of their own, after the part that matters.
        if (
            names := [
                name.partition(",")[0]
                for name, mean in found.significant_regions.items()
                if sign * mean > 0
            ]
        )
    ]
    tested = counted(found.n_regions_tested, "region")
    if named:
        return f"Of {tested} tested, magnitudes read significantly {', and '.join(named)}."
    if found.field_is_significant:
        return f"ΔM differs from zero in parts of the smoothed map, but in none of {tested}."
    return f"ΔM differs significantly from zero in none of the {tested} that could be tested."


def _gain(found: ResidualAnalysis) -> str:
    if found.reason:
        return f"There is no source-region correction: {found.reason}."
    before, constant, after = (
        found.held_out_rms_before,
        found.held_out_rms_constant,
        found.held_out_rms_after,
    )
    change = f"from {number(before, 3)} to {number(after, 3)}"
    if after < (1 - _LEAST_GAIN) * min(before, constant):
        return (
            f"The source-region correction lowers the RMS error on held-out events {change}, by "
            f"{percent(1 - after / before)}; one constant would give {number(constant, 3)}."
        )
    return (
        f"A source-region correction does not help: the held-out RMS error goes {change}, "
        f"and one constant gives {number(constant, 3)}."
    )


def calibration_tables(result: Calibration) -> list[tuple[str, Rows]]:
    if isinstance(result, NetworkCalibration):
        rows: Rows = [
            (
                "Readings; events; stations",
                f"{result.n_readings:,}; {result.n_events:,}; {len(result.stations):,}",
            )
        ]
        if result.curve == "parametric":
            rows += [
                (
                    "Coefficient of lg distance",
                    with_sigma(result.distance_coefficient, result.distance_coefficient_sigma, 3),
                ),
                (
                    "Attenuation per km",
                    with_sigma(result.attenuation_per_km, result.attenuation_sigma_per_km, 5),
                ),
                ("Constant, for µm and degrees", number(result.constant, 3)),
            ]
        return [
            (
                "Network calibration",
                [*rows, ("RMS about the event magnitudes", number(result.rms, 3))],
            )
        ]
    fix = result.amplitude_correction
    equation: Rows = [
        ("a", with_sigma(result.distance_coefficient, result.distance_coefficient_sigma, 2)),
        ("c, for µm and degrees", with_sigma(result.constant, result.constant_sigma, 2)),
        ("RMS error", number(result.rms, 2)),
        ("Within 0.5", percent(result.share_within_half)),
        ("Probable error", number(result.probable_error, 2)),
    ]
    corrected: Rows = [
        (
            "Coefficients of lg A and lg Δ",
            f"{number(fix.amplitude_coefficient, 2)}, {number(fix.distance_coefficient, 2)}",
        ),
        ("Constant", number(fix.constant, 2)),
        ("Cross-validated RMS error", number(fix.rms_corrected, 2)),
        ("The same without the correction", number(fix.rms_uncorrected, 2)),
        ("The same, always answering the mean", number(fix.rms_of_mean, 2)),
    ]
    return [
        (f"{result.station}: M = lg A + a lg Δ + c", equation),
        ("With the amplitude correction", corrected),
    ]


def agency_rows(result: Calibration) -> Rows:
    """Each reference agency's line, after a row of headings."""
    lines = result.by_agency if isinstance(result, StationCalibration) else {}
    return [
        ("Reference agency", "Readings", "a", "c"),
        *(
            (
                name,
                str(line.n_readings),
                with_sigma(line.distance_coefficient, line.distance_coefficient_sigma, 2),
                with_sigma(line.constant, line.constant_sigma, 2),
            )
            for name, line in lines.items()
        ),
    ]


def calibration_figure(result: Calibration) -> Drawing:
    if isinstance(result, StationCalibration):
        second, height = partial(maps.calibration_errors, result), 3.0
    else:
        second, height = (
            partial(maps.station_terms, result),
            max(3.0, height_of(len(result.stations))),
        )
    return "calibration", partial(panels, [([partial(maps.calibration, result), second], height)])


def figures(results: ResidualResults) -> Iterator[Drawing]:
    found = results.analysis
    yield "residuals", partial(maps.residuals, found.residuals)
    if found.field is not None:
        yield "residual_field", partial(maps.residual_field, found.field, found.residuals)
    if found.n_regions_tested:
        yield "residual_regions", partial(maps.region_means, found)
    if charts := [
        partial(maps.residual_trend, found, name) for name in found.trends["against"].unique()
    ]:
        yield "residual_trends", partial(panels, [(charts[:2], 2.4), (charts[2:], 2.4)])
    if results.calibration is not None:
        yield calibration_figure(results.calibration)


def layers(results: ResidualResults) -> dict[str, gpd.GeoDataFrame]:
    found = results.analysis
    return {
        "residuals": found.residuals.assign(synthetic=found.synthetic),
        "residual_regions": found.regions,
    }
