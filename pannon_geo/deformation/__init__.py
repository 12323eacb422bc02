"""The ratio, the budget and hazard sources: the one place where geodesy and seismicity meet."""

from pannon_geo.deformation.budget import MomentBudget, zone_budgets
from pannon_geo.deformation.hazard_sources import area_sources
from pannon_geo.deformation.ratio import ZoneRatio, zone_ratios
from pannon_geo.deformation.ratio_field import ratio_grid
from pannon_geo.deformation.sensitivity import Sensitivity, zone_sensitivity

__all__ = [
    "MomentBudget",
    "Sensitivity",
    "ZoneRatio",
    "area_sources",
    "ratio_grid",
    "zone_budgets",
    "zone_ratios",
    "zone_sensitivity",
]
