"""Maps and charts. Each function draws on `ax`, or on a new figure, and returns the axes.

Save with `.figure.savefig("name.pdf")`, as PNG, PDF or SVG. No map needs a network.
"""

from pannon_geo.maps.budget_charts import budget, sensitivity, tornado
from pannon_geo.maps.catalogue_charts import completeness, depths
from pannon_geo.maps.epicentre_map import epicentres
from pannon_geo.maps.fault_map import faults
from pannon_geo.maps.field_maps import strain_field, strain_methods
from pannon_geo.maps.intensity_figures import intensities, intensity_curve
from pannon_geo.maps.magnitude_charts import (
    calibration,
    calibration_errors,
    region_means,
    residual_trend,
    station_terms,
)
from pannon_geo.maps.mechanism_map import mechanisms
from pannon_geo.maps.ratio_map import ratio_field, ratios
from pannon_geo.maps.residual_maps import residual_field, residuals
from pannon_geo.maps.strain_map import strain_axes
from pannon_geo.maps.velocity_map import velocities
from pannon_geo.maps.zone_charts import profile, ratio_distribution, recurrence

__all__ = [
    "budget",
    "calibration",
    "calibration_errors",
    "completeness",
    "depths",
    "epicentres",
    "faults",
    "intensities",
    "intensity_curve",
    "mechanisms",
    "profile",
    "ratio_distribution",
    "ratio_field",
    "ratios",
    "recurrence",
    "region_means",
    "residual_field",
    "residual_trend",
    "residuals",
    "sensitivity",
    "station_terms",
    "strain_axes",
    "strain_field",
    "strain_methods",
    "tornado",
    "velocities",
]
