"""The ratio, the budget and hazard sources: the one place where geodesy and seismicity meet."""

from pannon_geo.deformation.budget import MomentBudget, zone_budgets
from pannon_geo.deformation.fault_rates import fault_ratios
from pannon_geo.deformation.forecast import Forecast
from pannon_geo.deformation.groups import GroupBudget, group_budget
from pannon_geo.deformation.hazard_sources import area_sources
from pannon_geo.deformation.model_audit import ModelRatio, model_ratios
from pannon_geo.deformation.rate_ratio import RateComparison, RateRatio, RateSum
from pannon_geo.deformation.ratio import ZoneRatio, zone_ratios
from pannon_geo.deformation.ratio_field import ratio_grid
from pannon_geo.deformation.sensitivity import Sensitivity, zone_sensitivity

__all__ = [
    "Forecast",
    "GroupBudget",
    "ModelRatio",
    "MomentBudget",
    "RateComparison",
    "RateRatio",
    "RateSum",
    "Sensitivity",
    "ZoneRatio",
    "area_sources",
    "fault_ratios",
    "group_budget",
    "model_ratios",
    "ratio_grid",
    "zone_budgets",
    "zone_ratios",
    "zone_sensitivity",
]
