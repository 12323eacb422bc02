"""Files in, layers out, and back."""

from pannon_geo.io.datasets import dataset_path
from pannon_geo.io.grids import read_grid, write_grid
from pannon_geo.io.read import (
    load_zones,
    read_epicentres,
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
    "load_zones",
    "read_epicentres",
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
