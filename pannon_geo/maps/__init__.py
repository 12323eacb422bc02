"""Maps and charts. Each function draws on `ax`, or on a new figure, and returns the axes.

Save with `.figure.savefig("name.pdf")`, as PNG, PDF or SVG. No map needs a network.
"""

from pannon_geo.maps.charts import profile, ratio_distribution, recurrence
from pannon_geo.maps.epicentre_map import epicentres
from pannon_geo.maps.mechanism_map import mechanisms
from pannon_geo.maps.ratio_map import ratios
from pannon_geo.maps.strain_map import strain_axes
from pannon_geo.maps.velocity_map import velocities

__all__ = [
    "epicentres",
    "mechanisms",
    "profile",
    "ratio_distribution",
    "ratios",
    "recurrence",
    "strain_axes",
    "velocities",
]
