"""Strain from GNSS velocities."""

from pannon_geo.geodesy.frames import to_plate_frame, to_station_frame
from pannon_geo.geodesy.profiles import VelocityProfile, zone_profiles
from pannon_geo.geodesy.stations import merge_stations
from pannon_geo.geodesy.uniform import GeodeticStrain, zone_strain

__all__ = [
    "GeodeticStrain",
    "VelocityProfile",
    "merge_stations",
    "to_plate_frame",
    "to_station_frame",
    "zone_profiles",
    "zone_strain",
]
