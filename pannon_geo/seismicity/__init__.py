"""From raw catalogues to recurrence and seismic strain."""

from pannon_geo.seismicity.completeness_estimate import CompletenessEstimate, estimate_completeness
from pannon_geo.seismicity.declustering import decluster
from pannon_geo.seismicity.depths import SeismogenicLayer, zone_thickness
from pannon_geo.seismicity.homogenising import homogenise
from pannon_geo.seismicity.kostrov import SeismicStrain
from pannon_geo.seismicity.laws import moment_rate
from pannon_geo.seismicity.maximum import MaximumMagnitude, kijko_sellevoll
from pannon_geo.seismicity.mechanisms import MeanMechanism, mean_mechanism
from pannon_geo.seismicity.merging import merge_catalogues
from pannon_geo.seismicity.recurrence import Recurrence, fit_recurrence
from pannon_geo.seismicity.selection import filter_events
from pannon_geo.seismicity.zones import zone_strain

__all__ = [
    "CompletenessEstimate",
    "MaximumMagnitude",
    "MeanMechanism",
    "Recurrence",
    "SeismicStrain",
    "SeismogenicLayer",
    "decluster",
    "estimate_completeness",
    "filter_events",
    "fit_recurrence",
    "homogenise",
    "kijko_sellevoll",
    "mean_mechanism",
    "merge_catalogues",
    "moment_rate",
    "zone_strain",
    "zone_thickness",
]
