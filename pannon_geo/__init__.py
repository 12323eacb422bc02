"""Seismic and geodetic strain rates, their ratio, maps and reports.

Names load on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pannon_geo import deformation, geodesy, magnitude, maps, seismicity, source, structure
    from pannon_geo.core.errors import PannonGeoError, PannonGeoWarning
    from pannon_geo.core.results import zone_table
    from pannon_geo.io import (
        dataset_path,
        load_zones,
        read_epicentres,
        read_faults,
        read_grid,
        read_intensities,
        read_layer,
        read_mechanisms,
        read_picks,
        read_readings,
        read_scale,
        read_stations,
        read_velocities,
        read_zones,
        write_grid,
        write_layer,
        write_scale,
    )
    from pannon_geo.io.source_model import write_source_model
    from pannon_geo.study import run_demo, run_residuals, run_study

__version__ = "0.1.0"

__all__ = [
    "PannonGeoError",
    "PannonGeoWarning",
    "dataset_path",
    "deformation",
    "geodesy",
    "load_zones",
    "magnitude",
    "maps",
    "read_epicentres",
    "read_faults",
    "read_grid",
    "read_intensities",
    "read_layer",
    "read_mechanisms",
    "read_picks",
    "read_readings",
    "read_scale",
    "read_stations",
    "read_velocities",
    "read_zones",
    "run_demo",
    "run_residuals",
    "run_study",
    "seismicity",
    "source",
    "structure",
    "write_grid",
    "write_layer",
    "write_scale",
    "write_source_model",
    "zone_table",
]

_SUBPACKAGES = {"deformation", "geodesy", "magnitude", "maps", "seismicity", "source", "structure"}
_HOMES_OTHER_THAN_IO = {
    "PannonGeoError": "core.errors",
    "PannonGeoWarning": "core.errors",
    "zone_table": "core.results",
    "write_source_model": "io.source_model",
    "run_demo": "study",
    "run_residuals": "study",
    "run_study": "study",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    return getattr(import_module(f"{__name__}.{_HOMES_OTHER_THAN_IO.get(name, 'io')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
