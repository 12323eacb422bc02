"""Strain from earthquakes."""

from pannon_geo.seismicity.kostrov import SeismicStrain, zone_strain
from pannon_geo.seismicity.mechanisms import MeanMechanism, mean_mechanism
from pannon_geo.seismicity.merging import merge_catalogues
from pannon_geo.seismicity.recurrence import Recurrence, moment_rate, weichert

__all__ = [
    "MeanMechanism",
    "Recurrence",
    "SeismicStrain",
    "mean_mechanism",
    "merge_catalogues",
    "moment_rate",
    "weichert",
    "zone_strain",
]
