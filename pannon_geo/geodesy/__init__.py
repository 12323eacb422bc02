"""Strain from GNSS velocities."""

from pannon_geo.geodesy.fields.collocation import Collocation
from pannon_geo.geodesy.fields.crosses import strain_crosses
from pannon_geo.geodesy.fields.model import StrainModel
from pannon_geo.geodesy.fields.shen import Shen
from pannon_geo.geodesy.fields.triangles import Delaunay
from pannon_geo.geodesy.frames import to_plate_frame, to_station_frame
from pannon_geo.geodesy.loading import zone_loading
from pannon_geo.geodesy.profiles import VelocityProfile, zone_profiles
from pannon_geo.geodesy.stations import merge_stations
from pannon_geo.geodesy.uniform import zone_strain
from pannon_geo.geodesy.zone_result import GeodeticStrain

__all__ = [
    "Collocation",
    "Delaunay",
    "GeodeticStrain",
    "Shen",
    "StrainModel",
    "VelocityProfile",
    "merge_stations",
    "strain_crosses",
    "to_plate_frame",
    "to_station_frame",
    "zone_loading",
    "zone_profiles",
    "zone_strain",
]
