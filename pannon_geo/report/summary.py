"""`summary.json`: every figure of a study, for scripts."""

from typing import Any

from pannon_geo import __version__
from pannon_geo.core.results import as_record
from pannon_geo.report.content import StudyResults

SUMMARY_VERSION = 1


def summary(results: StudyResults) -> dict[str, Any]:
    record = {
        "format_version": SUMMARY_VERSION,
        "pannon_geo_version": __version__,
        "title": results.title,
        "synthetic": results.synthetic,
        "inputs": results.sources,
        "defaults": results.defaults,
        "zones": {key: _zone(results, key) for key in results.ratios},
    }
    return as_record(record)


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
        "profile": results.profiles[key],
        "seismic": results.seismic[key],
        "reference": [each.model_dump() for each in results.references.get(key, [])],
    }
