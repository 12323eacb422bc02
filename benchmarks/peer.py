"""Verde's VectorSpline2D as a strain estimator. Needs `pip install verde`."""

import warnings
from itertools import product

import numpy as np
import pyproj
import verde

DAMPINGS, MIN_DISTANCES_M = (1e-5, 1e-3, 0.1, 10, 1000), (10e3, 50e3)


def _chain(damping, mindist):
    trend = verde.Vector([verde.Trend(1), verde.Trend(1)])
    spline = verde.VectorSpline2D(poisson=0.5, mindist=mindist, damping=damping)
    return verde.Chain([("trend", trend), ("spline", spline)])


def fit(stations, cross_validate):
    """A function from positions to velocities; tuned by shuffled 5-fold R², or fitted just once."""
    warnings.simplefilter("ignore")
    lon, lat = stations.geometry.x.to_numpy(), stations.geometry.y.to_numpy()
    project = pyproj.Proj(proj="merc", lat_ts=lat.mean())
    data = (project(lon, lat), (stations["ve"].to_numpy(), stations["vn"].to_numpy()))
    weights = (stations["se"].to_numpy() ** -2, stations["sn"].to_numpy() ** -2)
    best = (1e-3, 50e3)
    if cross_validate:
        choices = product(DAMPINGS, MIN_DISTANCES_M)
        best = max(
            choices,
            key=lambda each: np.mean(verde.cross_val_score(_chain(*each), *data, weights=weights)),
        )
    model = _chain(*best).fit(*data, weights=weights)
    return lambda lon, lat: np.column_stack(model.predict(project(lon, lat)))
