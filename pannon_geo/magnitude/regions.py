"""Mean ΔM by region, and against distance, azimuth, magnitude and time."""

from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.special import stdtrit

from pannon_geo.core.settings import check_range
from pannon_geo.core.units import Floats
from pannon_geo.geometry import polygons, sphere
from pannon_geo.magnitude.field import CONFIDENCE
from pannon_geo.magnitude.readings import station_position
from pannon_geo.magnitude.residual_layer import by_event
from pannon_geo.models import layers
from pannon_geo.models.zones import each_zone

MIN_EVENTS = 3
_TREND_BINS = 8


def region_means(
    residuals: gpd.GeoDataFrame,
    regions: gpd.GeoDataFrame | None = None,
    *,
    confidence: float = CONFIDENCE,
) -> gpd.GeoDataFrame:
    """Average the magnitude residuals ΔM by region, and test which means differ from zero.

    Parameters
    ----------
    residuals : GeoDataFrame
        A layer of residuals, from `residuals` or `catalogue_residuals`.
    regions : GeoDataFrame, optional
        Polygons to average over, from `read_zones`. By default the standard seismic regions of
        Flinn and Engdahl are used.
    confidence : float, default 0.99
        The level of the intervals, from 0.5 to 0.999. It holds for all regions at once, by Šidák's
        correction.

    Returns
    -------
    GeoDataFrame
        A row for each polygon, or for each standard region with events, at the centre of those
        events.

        - `region`, `name`: the region's id and name.
        - `n_events`, `n_readings`: how many of each lie in it.
        - `delta_m`, `delta_m_sigma`: the mean ΔM and its standard error.
        - `low`, `high`: the ends of the interval. A region with fewer than 3 events has none.
        - `significant`: whether the interval excludes zero.
        - `synthetic`: whether the data were synthetic.

    Notes
    -----
    Events are the independent units, however many readings each has. A region's scatter is never
    taken to be less than that of all regions pooled.

    Examples
    --------
    >>> import pannon_geo as pg
    >>> residuals = pg.magnitude.residuals(pg.examples.readings(), pg.read_scale("Budapest"))
    >>> regions = pg.magnitude.region_means(residuals)
    >>> regions.nlargest(1, "n_events")[["name", "n_events", "delta_m"]].round(1)
                                   name  n_events  delta_m
    31  Off East Coast Of Honshu, Japan        26      0.4
    """
    check_range("confidence", confidence, 0.5, 0.999)
    events = by_event(residuals)
    lon, lat = layers.positions(events)
    if regions is None:
        table, members = flinn_engdahl(lon, lat)
    else:
        zones = each_zone(regions)
        members = [np.flatnonzero(polygons.contains(zone.outline, lon, lat)) for zone in zones]
        columns = {"region": [zone.id for zone in zones], "name": [zone.name for zone in zones]}
        table = gpd.GeoDataFrame(columns, geometry=[zone.outline for zone in zones], crs=layers.CRS)

    value, weight, readings = (
        events[key].to_numpy() for key in ("delta_m", "weight", "n_readings")
    )
    count, n_readings = np.array([(len(rows), readings[rows].sum()) for rows in members]).T
    total = np.array([weight[rows].sum() or np.nan for rows in members])
    mean = np.array([weight[rows] @ value[rows] for rows in members]) / total
    squares = np.array(
        [
            weight[rows] @ (value[rows] - centre) ** 2
            for rows, centre in zip(members, mean, strict=True)
        ]
    )
    freedom = np.maximum(count - 1, 0)
    variance = np.maximum(squares / np.maximum(freedom, 1), squares.sum() / max(freedom.sum(), 1))
    tested = count >= MIN_EVENTS
    sigma = np.where(tested, np.sqrt(variance / total), np.nan)
    each_level = confidence ** (1 / max(tested.sum(), 1))
    # Between the region's own degrees of freedom and the pool's, as the variance is of both.
    half = sigma * stdtrit(
        np.maximum(np.minimum(freedom + 10, freedom.sum()), 1), (1 + each_level) / 2
    )
    return table.assign(
        n_events=count,
        n_readings=n_readings,
        delta_m=mean,
        delta_m_sigma=sigma,
        low=mean - half,
        high=mean + half,
        significant=np.abs(mean) > half + 1e-6,
        synthetic=layers.is_synthetic(residuals),
    )


def flinn_engdahl(lon: Floats, lat: Floats) -> tuple[gpd.GeoDataFrame, list[np.ndarray]]:
    """The regions that hold the points, and the points of each."""
    atlas = _atlas()
    # The regions are made of whole degrees, so one look-up serves each cell.
    cells = np.column_stack([np.trunc(axis) + np.where(axis < 0, -0.5, 0.5) for axis in (lon, lat)])
    distinct, cell = np.unique(np.clip(cells, [-180, -90], [180, 90]), axis=0, return_inverse=True)
    number = np.array([atlas.get_number(*each) for each in distinct])[cell.ravel()]
    groups = pd.Series(number).groupby(number).indices
    points = sphere.unit_vectors(lon, lat)
    centres = sphere.lon_lat(np.array([points[rows].sum(axis=0) for rows in groups.values()]))
    names = [atlas.get_region_by_number(each).title() for each in groups]
    return layers.point_layer({"region": list(map(str, groups)), "name": names}, *centres), list(
        groups.values()
    )


@cache
def _atlas() -> Any:
    from obspy.geodetics import FlinnEngdahl  # Slow to import, and needed only here.

    return FlinnEngdahl()


def covariates(residuals: gpd.GeoDataFrame) -> pd.DataFrame:
    """What ΔM may depend on, for each reading; only those that the layer has and that vary.

    The azimuth is that of the epicentre as seen from the station.
    """
    known = residuals.reindex(
        columns=[
            "distance_deg",
            "azimuth_deg",
            "reference_magnitude",
            "decimal_year",
            "station_lon",
            "station_lat",
        ]
    ).astype(float)
    lon, lat = layers.positions(residuals)
    station = known[["station_lon", "station_lat"]].to_numpy(copy=True)
    # A bulletin gives the distance and the azimuth from the epicentre instead of the position.
    angle = np.radians(known["distance_deg"].to_numpy())[:, None]
    outward = (
        sphere.heading(known["azimuth_deg"].to_numpy())[:, None] @ sphere.east_north(lon, lat)
    )[:, 0]
    reached = np.column_stack(
        sphere.lon_lat(np.cos(angle) * sphere.unit_vectors(lon, lat) + np.sin(angle) * outward)
    )
    for fallback in (reached, station_position(residuals) or np.nan):
        station = np.where(np.isnan(station), fallback, station)
    known["azimuth_deg"] = sphere.bearing(station[:, 0], station[:, 1], lon, lat)
    known = known.drop(columns=["station_lon", "station_lat"])
    return known.loc[:, known.nunique() > 1]


def trends(residuals: gpd.GeoDataFrame) -> pd.DataFrame:
    """Mean ΔM in bins of equal count, for each covariate; `against` names it."""
    tables = []
    for name, values in covariates(residuals).items():
        frame = pd.DataFrame(
            {"value": values, "delta_m": residuals["delta_m"], "event": residuals["event_id"]}
        ).dropna()
        bins = pd.qcut(
            frame["value"],
            int(np.clip(frame["event"].nunique() // 5, 1, _TREND_BINS)),
            labels=False,
            duplicates="drop",
        )
        by_bin = frame.groupby([bins.rename("bin"), "event"]).mean().groupby("bin")
        table = by_bin.mean().assign(delta_m_sigma=by_bin["delta_m"].sem(), n_events=by_bin.size())
        tables.append(table.assign(against=name))
    columns = ["against", "value", "delta_m", "delta_m_sigma", "n_events"]
    return (
        pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    )
