"""Synthetic picks from a calculation that shares no code with the package.

Distances are pyproj's geodesics, direct rays are found by bisection, and head waves by the
textbook's formula.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import Geod

WGS84 = Geod(ellps="WGS84")
HUNGARY = ([0, 3, 19, 26], [5.30, 5.74, 6.29, 7.93])
EPOCH = np.datetime64("2021-03-04T05:06:07", "us")


def seconds(values):
    return np.round(np.asarray(values) * 1e6).astype("timedelta64[us]")


def travel_times(tops, speeds, distance, depth, height, *, deepest=None):
    """First arrivals. `deepest` is the last layer that may carry a head wave."""
    speeds, edges = np.asarray(speeds, float), np.r_[-99, tops[1:], 9999]

    def ways(upper, lower):
        upper, lower = np.broadcast_arrays(upper, lower)
        return np.diff(np.clip(edges, upper[:, None], lower[:, None]), axis=1)

    way = ways(-height, depth)
    crossed = np.where(way > 0, speeds, 0)
    low, high = np.zeros(len(way)), 1 / crossed.max(axis=1)
    for _ in range(45):
        p = (low + high) / 2
        sine = p[:, None] * crossed
        short = (way * sine / np.sqrt(1 - sine**2)).sum(axis=1) < distance
        low, high = np.where(short, p, low), np.where(short, high, p)
    best = p * distance + (way * np.sqrt(1 - sine**2) / speeds).sum(axis=1)
    for k in range(1, len(speeds) if deepest is None else deepest + 1):
        if speeds[k] > speeds[:k].max():
            legs = (ways(-height, tops[k]) + ways(np.minimum(depth, tops[k]), tops[k]))[:, :k]
            angle = np.arcsin(speeds[:k] / speeds[k])
            exists = (depth <= tops[k]) & (distance >= legs @ np.tan(angle))
            head = distance / speeds[k] + legs @ (np.cos(angle) / speeds[:k])
            best = np.where(exists, np.minimum(best, head), best)
    return best


def scatter(rng, centre, radius_km, count, inner_km=0):
    azimuth = rng.uniform(0, 360, count)
    metres = 1000 * np.sqrt(rng.uniform(inner_km**2, radius_km**2, count))
    return WGS84.fwd(np.full(count, centre[0]), np.full(count, centre[1]), azimuth, metres)[:2]


def layer(table, lon, lat):
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(lon, lat), crs=4326)


def local(
    crust=HUNGARY,
    *,
    events=60,
    stations=24,
    radius_km=170,
    event_radius_km=None,
    depths=(2, 24),
    centre=(19.2, 47.1),
    vp_vs=1.74,
    noise=0.1,
    blunders=0.0,
    terms=0.0,
    phases="PS",
    start_error=8.0,
    seed=0,
):
    """Picks with wrong starting hypocentres and origin times; `true_` columns hold the truth."""
    rng = np.random.default_rng(seed)
    station_lon, station_lat = scatter(rng, centre, radius_km, stations)
    height, delay = rng.uniform(0, 0.9, stations), rng.normal(0, terms, stations)
    lon, lat = scatter(rng, centre, event_radius_km or 0.7 * radius_km, events)
    depth, origin = rng.uniform(*depths, events), 900.0 * np.arange(events)
    e, s, wave = np.indices((events, stations, len(phases))).reshape(3, -1)
    distance = WGS84.inv(lon[e], lat[e], station_lon[s], station_lat[s])[2] / 1000
    slower = np.array([vp_vs if phase == "S" else 1 for phase in phases])[wave]
    time = (travel_times(*crust, distance, depth[e], height[s]) + delay[s]) * slower
    time += rng.normal(0, noise, len(e))
    is_bad = rng.random(len(e)) < blunders
    time += is_bad * rng.choice([-1, 1], len(e), p=[0.3, 0.7]) * rng.uniform(1, 6, len(e))
    off = WGS84.fwd(lon, lat, rng.uniform(0, 360, events), rng.rayleigh(1000 * start_error, events))
    table = {
        "event_id": np.char.add("E", e.astype(str)),
        "station": np.char.add("S", s.astype(str)),
        "phase": np.array(list(phases))[wave],
        "time": EPOCH + seconds(origin[e] + time),
        "origin_time": EPOCH + seconds(origin + rng.normal(0, start_error / 5, events))[e],
        "depth_km": 10.0 if start_error else depth[e],
        "station_lon": station_lon[s],
        "station_lat": station_lat[s],
        "station_elevation_m": 1000 * height[s],
        "true_lon": lon[e],
        "true_lat": lat[e],
        "true_depth_km": depth[e],
        "true_time": EPOCH + seconds(origin[e]),
        "true_term_s": delay[s],
        "true_blunder": is_bad,
        "synthetic": True,
    }
    return layer(pd.DataFrame(table), off[0][e], off[1][e])


def regional(
    curve, *, events=60, stations=6, degrees=(2, 15), centre=(19.2, 47.1), noise=0.2, seed=0
):
    """P picks of shallow events at a small network, with times from `curve(distance_deg)`."""
    rng, sphere = np.random.default_rng(seed), Geod(a=6371e3, b=6371e3)
    station_lon, station_lat = scatter(rng, centre, 150, stations)
    ends = np.full((2, events), np.array(centre)[:, None])
    metres = rng.uniform(*degrees, events) * 111_195
    lon, lat, _ = sphere.fwd(*ends, rng.uniform(90, 200, events), metres)
    e, s = np.indices((events, stations)).reshape(2, -1)
    distance = sphere.inv(lon[e], lat[e], station_lon[s], station_lat[s])[2] / 6371e3 * 180 / np.pi
    table = {
        "event_id": np.char.add("E", e.astype(str)),
        "station": np.char.add("S", s.astype(str)),
        "phase": "P",
        "time": EPOCH + seconds(9000.0 * e + curve(distance) + rng.normal(0, noise, len(e))),
        "origin_time": EPOCH + seconds(9000.0 * e),
        "depth_km": 0.0,
        "station_lon": station_lon[s],
        "station_lat": station_lat[s],
        "synthetic": True,
    }
    return layer(pd.DataFrame(table), lon[e], lat[e])
