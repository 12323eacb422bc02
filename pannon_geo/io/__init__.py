"""Files in, layers out, and back."""

from pannon_geo.io.datasets import dataset_path, fetch_midas
from pannon_geo.io.fdsn import fetch_events
from pannon_geo.io.grids import read_grid, write_grid
from pannon_geo.io.read import (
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
from pannon_geo.io.scales import read_scale, write_scale
from pannon_geo.io.write import write_layer

__all__ = [
    "dataset_path",
    "fetch_events",
    "fetch_midas",
    "load_zones",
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
    "write_grid",
    "write_layer",
    "write_scale",
]
