"""Maps and charts. Each function draws on `ax`, or on a new figure, and returns the axes.

What it draws comes first, by position.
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
from pannon_geo.maps.spectrum_charts import (
    magnitude_relation,
    source_spectrum,
    source_trace,
    stress_drops,
)
from pannon_geo.maps.strain_map import strain_axes
from pannon_geo.maps.structure_charts import (
    travel_time_residuals,
    travel_time_slope,
    velocity_model,
    wadati,
)
from pannon_geo.maps.structure_maps import lvl_midpoints, relocations
from pannon_geo.maps.tensor_charts import (
    beachball,
    rate_functions,
    source_time_function,
    waveform_fits,
)
from pannon_geo.maps.velocity_map import velocities
from pannon_geo.maps.zone_charts import profile, ratio_distribution, recurrence

__all__ = [
    "beachball",
    "budget",
    "calibration",
    "calibration_errors",
    "completeness",
    "depths",
    "epicentres",
    "faults",
    "intensities",
    "intensity_curve",
    "lvl_midpoints",
    "magnitude_relation",
    "mechanisms",
    "profile",
    "rate_functions",
    "ratio_distribution",
    "ratio_field",
    "ratios",
    "recurrence",
    "region_means",
    "relocations",
    "residual_field",
    "residual_trend",
    "residuals",
    "sensitivity",
    "source_spectrum",
    "source_time_function",
    "source_trace",
    "station_terms",
    "strain_axes",
    "strain_field",
    "strain_methods",
    "stress_drops",
    "tornado",
    "travel_time_residuals",
    "travel_time_slope",
    "velocities",
    "velocity_model",
    "wadati",
    "waveform_fits",
]
