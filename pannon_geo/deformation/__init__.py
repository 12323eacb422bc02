"""The seismic/geodetic ratio: the one place where geodesy and seismicity meet."""

from pannon_geo.deformation.ratio import ZoneRatio, zone_ratios

__all__ = ["ZoneRatio", "zone_ratios"]
