from .deformation.budget_charts import budget, sensitivity, tornado
from .deformation.forecast_map import forecast
from .deformation.rate_chart import moment_rates
from .deformation.ratio_chart import ratio_distribution
from .deformation.ratio_map import model_ratios, ratio_field, ratios
from .deformation.strain_map import strain_axes
from .geodesy.field_maps import strain_field, strain_methods
from .geodesy.profile_chart import profile
from .geodesy.velocity_map import velocities
from .magnitude.charts import (
    calibration,
    calibration_errors,
    region_means,
    residual_trend,
    station_terms,
)
from .magnitude.intensity_figures import intensities, intensity_curve
from .magnitude.residual_maps import residual_field, residuals
from .seismicity.catalogue_charts import completeness, depths
from .seismicity.epicentre_map import epicentres
from .seismicity.fault_map import faults
from .seismicity.mechanism_map import mechanisms
from .seismicity.recurrence_chart import recurrence
from .source.spectrum_charts import (
    magnitude_relation,
    source_spectrum,
    source_trace,
    stress_drops,
)
from .source.tensor_charts import (
    beachball,
    rate_functions,
    source_time_function,
    waveform_fits,
)
from .structure.charts import (
    travel_time_residuals,
    travel_time_slope,
    velocity_model,
    wadati,
)
from .structure.maps import lvl_midpoints
from .structure.relocation_map import depth_section, relocations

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
