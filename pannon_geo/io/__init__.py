"""Files in, layers out, and back."""

from pannon_geo.io.datasets import dataset_path
from pannon_geo.io.read import (
    load_zones,
    read_epicentres,
    read_layer,
    read_mechanisms,
    read_velocities,
    read_zones,
)
from pannon_geo.io.write import write_layer

__all__ = [
    "dataset_path",
    "load_zones",
    "read_epicentres",
    "read_layer",
    "read_mechanisms",
    "read_velocities",
    "read_zones",
    "write_layer",
]
