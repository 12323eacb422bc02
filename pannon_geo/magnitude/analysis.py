"""Everything that a report says about a residuals layer."""

from dataclasses import dataclass
from math import nan

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import bulk
from pannon_geo.magnitude.field import CONFIDENCE, residual_field
from pannon_geo.magnitude.patches import Patch, find_patches
from pannon_geo.magnitude.regions import region_means, trends
from pannon_geo.magnitude.residual_layer import CLASSES, by_event
from pannon_geo.models import layers
from pannon_geo.models.provenance import LeftOut


@dataclass(frozen=True)
class ResidualAnalysis(Result):
    """ΔM overall, as a field, by region and against its covariates.

    `rms` is of the readings. The three `held_out` errors are of event means, with no correction,
    with one constant, and with the field. `reason` says why there is no field, and `patches` are
    the areas in which it differs from zero.
    """

    subject: str
    n_readings: int
    n_events: int
    mean: float
    mean_sigma: float
    rms: float
    threshold: float
    classes: dict[str, int]
    confidence: float
    n_regions_tested: int
    significant_regions: dict[str, float]
    field_is_significant: bool
    bandwidth_km: float
    held_out_rms_before: float
    held_out_rms_constant: float
    held_out_rms_after: float
    not_used: tuple[LeftOut, ...]
    synthetic: bool
    reason: str | None
    residuals: gpd.GeoDataFrame = bulk()
    field: xr.Dataset | None = bulk()
    regions: gpd.GeoDataFrame = bulk()
    trends: pd.DataFrame = bulk()
    patches: tuple[Patch, ...] = ()


def analyse_residuals(
    residuals: gpd.GeoDataFrame,
    regions: gpd.GeoDataFrame | None = None,
    *,
    confidence: float = CONFIDENCE,
    seed: int = 0,
) -> ResidualAnalysis:
    """Run `residual_field` and `region_means` on a residuals layer, and sum them up."""
    events, means = by_event(residuals), region_means(residuals, regions, confidence=confidence)
    field, reason = None, None
    try:
        field = residual_field(residuals, confidence=confidence, seed=seed)
    except InsufficientDataError as error:
        reason = str(error)
    figures = {} if field is None else field.attrs
    found = means[means["significant"]].sort_values("delta_m", ascending=False)
    return ResidualAnalysis(
        subject=residuals.attrs.get("subject", "magnitude minus the reference"),
        n_readings=len(residuals),
        n_events=len(events),
        mean=float(events["delta_m"].mean()),
        mean_sigma=float(events["delta_m"].sem()),
        rms=float(np.sqrt(np.mean(residuals["delta_m"] ** 2))),
        threshold=class_threshold(residuals),
        classes={name: int((residuals["delta_m_class"] == name).sum()) for name in CLASSES},
        confidence=confidence,
        n_regions_tested=int(means["low"].notna().sum()),
        significant_regions=dict(zip(found["name"], found["delta_m"], strict=True)),
        field_is_significant=field is not None and bool(field["significant"].any()),
        bandwidth_km=figures.get("bandwidth_km", nan),
        held_out_rms_before=figures.get("rms_before", nan),
        held_out_rms_constant=figures.get("rms_constant", nan),
        held_out_rms_after=figures.get("rms_after", nan),
        not_used=tuple(residuals.attrs.get("not_used", ())),
        synthetic=layers.is_synthetic(residuals),
        reason=reason,
        residuals=residuals,
        field=field,
        regions=means,
        trends=trends(residuals),
        patches=() if field is None else find_patches(field, events),
    )


def class_threshold(residuals: gpd.GeoDataFrame) -> float:
    """The threshold between the classes; for a layer from a file, as its classes imply."""
    middle = residuals["delta_m"][residuals["delta_m_class"] == "between"].abs()
    return residuals.attrs.get("threshold", float(middle.max()))
