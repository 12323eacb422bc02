"""`summary.json`: every figure of a study, for scripts."""

from collections.abc import Sequence
from typing import Any

from pannon_geo import __version__
from pannon_geo.core.results import as_record
from pannon_geo.report.content import ResidualResults, Source, StudyResults

SUMMARY_VERSION = 1


def summary(results: StudyResults) -> dict[str, Any]:
    record = {
        "format_version": SUMMARY_VERSION,
        "pannon_geo_version": __version__,
        "title": results.title,
        "synthetic": results.synthetic,
        "inputs": results.sources,
        "defaults": results.defaults,
        "field": {
            "spacing_deg": results.field.spacing_deg,
            "rejected_stations": []
            if results.field.rejected is None
            else list(results.field.rejected["station"]),
            "reason": results.field.reason,
        },
        "source_models": {
            rates: {"left_out": model.left_out, "reason": model.reason}
            for rates, model in results.source_models.items()
        },
        "zones": {key: _zone(results, key) for key in results.ratios},
    }
    return as_record(record | (_residuals(results.residuals) if results.residuals else {}))


def residual_summary(results: ResidualResults, sources: Sequence[Source]) -> dict[str, Any]:
    versions = {"format_version": SUMMARY_VERSION, "pannon_geo_version": __version__}
    about = {"synthetic": results.analysis.synthetic, "inputs": list(sources)}
    return as_record(versions | about | _residuals(results))


def _residuals(results: ResidualResults) -> dict[str, Any]:
    regions = results.analysis.regions.drop(columns=["geometry", "synthetic"]).to_dict("records")
    more = {"scale": results.scale and results.scale.name, "regions": regions}
    return {"residuals": as_record(results.analysis) | more, "calibration": results.calibration}


def _zone(results: StudyResults, key: str) -> dict[str, Any]:
    zone = results.ratios[key].zone
    return {
        "name": zone.name,
        "approximate": zone.approximate,
        "area_km2": zone.area_km2,
        "thickness_km": zone.parameters.thickness_km.model_dump(),
        "rigidity_gpa": zone.parameters.rigidity_gpa,
        **as_record(results.ratios[key]),
        "geodetic": results.geodetic[key],
        "field": results.field.zones and results.field.zones[key],
        "profile": results.profiles[key],
        "seismic": results.seismic[key],
        "budget": results.budgets[key],
        "sensitivity": results.sensitivity.get(key),
        "reference": [each.model_dump() for each in results.references.get(key, [])],
    }
