from . import deformation, examples, geodesy, magnitude, maps, seismicity, source, structure
from .core.errors import PannonGeoError, PannonGeoWarning
from .core.progress_line import show_progress
from .core.results import zone_table
from .io.database.sources import read_sources, read_station_spectra
from .io.formats.conversions import read_conversion, write_conversion
from .io.formats.grids import read_grid, write_grid
from .io.formats.scales import read_scale, write_scale
from .io.formats.velocity_models import read_velocity_model, write_velocity_model
from .io.hazard.fault_rates import fault_rates
from .io.hazard.source_model import read_source_model
from .io.read import (
    load_zones,
    read_epicentres,
    read_faults,
    read_intensities,
    read_layer,
    read_mechanisms,
    read_picks,
    read_readings,
    read_stations,
    read_velocities,
    read_zones,
)
from .io.remote.datasets import dataset_path, fetch_midas
from .io.remote.fdsn import fetch_events
from .io.waveforms import read_waveforms
from .io.waveforms.greens_cache import GreensCache
from .io.write import write_layer
from .io.writers.openquake import write_source_model
from .report.results import write_result
from .study.audit_run import run_audit
from .study.forecast_run import run_forecast
from .study.pipeline import run_demo, run_study
from .study.residual_run import run_residuals

__version__: str
__all__ = [
    "GreensCache",
    "PannonGeoError",
    "PannonGeoWarning",
    "dataset_path",
    "deformation",
    "examples",
    "fault_rates",
    "fetch_events",
    "fetch_midas",
    "geodesy",
    "load_zones",
    "magnitude",
    "maps",
    "read_conversion",
    "read_epicentres",
    "read_faults",
    "read_grid",
    "read_intensities",
    "read_layer",
    "read_mechanisms",
    "read_picks",
    "read_readings",
    "read_scale",
    "read_source_model",
    "read_sources",
    "read_station_spectra",
    "read_stations",
    "read_velocities",
    "read_velocity_model",
    "read_waveforms",
    "read_zones",
    "run_audit",
    "run_demo",
    "run_forecast",
    "run_residuals",
    "run_study",
    "seismicity",
    "show_progress",
    "source",
    "structure",
    "write_conversion",
    "write_grid",
    "write_layer",
    "write_result",
    "write_scale",
    "write_source_model",
    "write_velocity_model",
    "zone_table",
]
