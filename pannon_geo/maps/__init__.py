"""Maps and charts. Each function draws on `ax`, or on a new figure, and returns the axes.

What it draws comes first, by position.
Save with `.figure.savefig("name.pdf")`, as PNG, PDF or SVG. No map needs a network.
"""

from pannon_geo.maps.deformation.budget_charts import budget, sensitivity, tornado
from pannon_geo.maps.deformation.forecast_map import forecast
from pannon_geo.maps.deformation.rate_chart import moment_rates
from pannon_geo.maps.deformation.ratio_chart import ratio_distribution
from pannon_geo.maps.deformation.ratio_map import model_ratios, ratio_field, ratios
from pannon_geo.maps.deformation.strain_map import strain_axes
from pannon_geo.maps.geodesy.field_maps import strain_field, strain_methods
from pannon_geo.maps.geodesy.profile_chart import profile
from pannon_geo.maps.geodesy.velocity_map import velocities
from pannon_geo.maps.magnitude.charts import (
    calibration,
    calibration_errors,
    region_means,
    residual_trend,
    station_terms,
)
from pannon_geo.maps.magnitude.intensity_figures import intensities, intensity_curve
from pannon_geo.maps.magnitude.residual_maps import residual_field, residuals
from pannon_geo.maps.seismicity.catalogue_charts import completeness, depths
from pannon_geo.maps.seismicity.epicentre_map import epicentres
from pannon_geo.maps.seismicity.fault_map import faults
from pannon_geo.maps.seismicity.mechanism_map import mechanisms
from pannon_geo.maps.seismicity.recurrence_chart import recurrence
from pannon_geo.maps.source.spectrum_charts import (
    magnitude_relation,
    source_spectrum,
    source_trace,
    stress_drops,
)
from pannon_geo.maps.source.tensor_charts import (
    beachball,
    rate_functions,
    source_time_function,
    waveform_fits,
)
from pannon_geo.maps.structure.charts import (
    travel_time_residuals,
    travel_time_slope,
    velocity_model,
    wadati,
)
from pannon_geo.maps.structure.maps import lvl_midpoints
from pannon_geo.maps.structure.relocation_map import depth_section, relocations

__all__ = [
    "beachball",
    "budget",
    "calibration",
    "calibration_errors",
    "completeness",
    "depth_section",
    "depths",
    "epicentres",
    "faults",
    "forecast",
    "intensities",
    "intensity_curve",
    "lvl_midpoints",
    "magnitude_relation",
    "mechanisms",
    "model_ratios",
    "moment_rates",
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
