"""Crustal structure from arrival times."""

from pannon_geo.models.travel_times import Arrivals, first_arrivals
from pannon_geo.models.velocity_model import VelocityModel, hungarian_model
from pannon_geo.structure.herglotz import published_turning_radii, wiechert_herglotz
from pannon_geo.structure.inversion import VelocityInversion, invert_velocity_model
from pannon_geo.structure.location import locate, select_events
from pannon_geo.structure.lvl import LowVelocityLayer, low_velocity_layer
from pannon_geo.structure.vp_vs import Wadati, wadati

__all__ = [
    "Arrivals",
    "LowVelocityLayer",
    "VelocityInversion",
    "VelocityModel",
    "Wadati",
    "first_arrivals",
    "hungarian_model",
    "invert_velocity_model",
    "locate",
    "low_velocity_layer",
    "published_turning_radii",
    "select_events",
    "wadati",
    "wiechert_herglotz",
]
