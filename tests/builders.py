"""Synthetic layers for tests, built without the package's own geometry."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

RADIUS_KM = 6371.0
SPHERE = pyproj.Geod(a=RADIUS_KM * 1000, b=RADIUS_KM * 1000)
HOME = (19.0, 47.0)


def wrapped(lon):
    return (np.asarray(lon) + 180) % 360 - 180


def around(centre, east_km, north_km):
    """Points at azimuthal equidistant offsets from a centre."""
    east_km, north_km = np.broadcast_arrays(np.atleast_1d(east_km), north_km)
    azimuth, metres = np.degrees(np.arctan2(east_km, north_km)), 1000 * np.hypot(east_km, north_km)
    lon, lat, _ = SPHERE.fwd(
        np.full(len(metres), centre[0]), np.full(len(metres), centre[1]), azimuth, metres
    )
    return lon, lat


def zone(centre=HOME, radius_km=150, name="Z", **parameters):
    """A round zone."""
    angle = np.radians(np.arange(0, 360, 5))
    ring = np.column_stack(around(centre, radius_km * np.sin(angle), radius_km * np.cos(angle)))
    columns = {"zone": name, "name": name, **parameters}
    return gpd.GeoDataFrame([columns], geometry=[shapely.Polygon(ring)], crs=4326)


def scatter(count, rng, centre=HOME, half_km=100):
    return around(centre, *rng.uniform(-half_km, half_km, (2, count)))


def _frames(lon, lat):
    lam, phi = np.radians(lon), np.radians(lat)
    up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)
    east = np.stack([-np.sin(lam), np.cos(lam), 0 * lam], -1)
    return east, np.cross(up, east), up


def rigid(lon, lat, centre, speed, azimuth, spin=0.0):
    """A rotation that moves the centre at `speed` mm/yr, and spins about it at `spin` nrad/yr."""
    east0, north0, up0 = _frames(*map(np.float64, centre))
    motion = speed * (np.sin(np.radians(azimuth)) * east0 + np.cos(np.radians(azimuth)) * north0)
    east, north, up = _frames(lon, lat)
    velocity = np.cross(np.cross(up0, motion) + up0 * spin * RADIUS_KM / 1000, up)
    return np.column_stack([(velocity * east).sum(-1), (velocity * north).sum(-1)])


def planar(lon, lat, centre, field):
    """A field of the tangent plane, `field(x_km, y_km) -> (vx, vy)`, at points of the sphere."""
    east0, north0, _ = _frames(*map(np.float64, centre))
    east, north, up = _frames(lon, lat)
    vx, vy = field(RADIUS_KM * up @ east0, RADIUS_KM * up @ north0)
    velocity = vx[:, None] * east0 + vy[:, None] * north0
    return np.column_stack([(velocity * east).sum(-1), (velocity * north).sum(-1)])


def uniform(lon, lat, centre, exx, exy, eyy):
    return planar(
        lon, lat, centre, lambda x, y: ((exx * x + exy * y) / 1e3, (exy * x + eyy * y) / 1e3)
    )


def velocities(lon, lat, velocity, sigma=0.2, corr=0.0):
    se, sn = np.broadcast_to(sigma, (len(lon), 2)).T
    columns = {
        "station": [f"S{i}" for i in range(len(lon))],
        "ve": velocity[:, 0],
        "vn": velocity[:, 1],
    }
    columns |= {"se": se, "sn": sn, "corr": corr}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(wrapped(lon), lat), crs=4326)


def catalogue(years, magnitudes, lon=HOME[0], lat=HOME[1], **more):
    years = np.asarray(years, dtype=float)
    seconds = np.round((years - 1970) * 365.2425 * 86400).astype("int64") + 1
    columns = pd.DataFrame(
        {
            "event_id": [f"E{i}" for i in range(len(years))],
            "time": seconds.astype("datetime64[s]").astype("datetime64[us]"),
            "decimal_year": years,
            "time_precision": "second",
            "depth_km": 10.0,
            "magnitude": magnitudes,
            "magnitude_type": "Mw",
        }
    ).assign(**more)
    points = gpd.points_from_xy(
        np.broadcast_to(wrapped(lon), years.shape), np.broadcast_to(lat, years.shape)
    )
    return gpd.GeoDataFrame(columns, geometry=points, crs=4326)


def mechanisms(planes, years=None, **more):
    """Mechanisms with planes but no moment, as the reader gives them without a magnitude."""
    strike, dip, rake = np.array(planes, dtype=float).T
    years = 2000.5 + np.arange(len(strike)) if years is None else years
    tensor = dict.fromkeys(["mrr", "mtt", "mpp", "mrt", "mrp", "mtp"], np.nan)
    return catalogue(
        years, more.pop("magnitudes", np.nan), **tensor, strike=strike, dip=dip, rake=rake, **more
    )


def gutenberg_richter(rng, a, b, mmax, completeness, end_year, step=0.0):
    """Years and magnitudes of the events that a completeness table would have recorded."""
    starts, thresholds = np.array(completeness, dtype=float).T
    lowest = thresholds.min() - step / 2
    count = rng.poisson(10 ** (a - b * lowest) * (end_year - starts.min()))
    magnitudes = lowest + rng.exponential(1 / (b * np.log(10)), count)
    years = rng.uniform(starts.min(), end_year, count)
    exists = magnitudes <= mmax
    if step:
        magnitudes = (np.round(magnitudes / step) * step).round(6)
    recorded = ((years[:, None] >= starts) & (magnitudes[:, None] >= thresholds)).any(axis=1)
    return years[exists & recorded], magnitudes[exists & recorded]


def readings(amplitude_nm, distance_deg, period_s=np.nan, depth_km=10.0, **more):
    """Readings of one event each at one station, unless `more` says otherwise."""
    amplitude_nm, distance_deg = np.broadcast_arrays(np.atleast_1d(amplitude_nm), distance_deg)
    lon, lat = (np.broadcast_to(more.pop(key, 0.0), amplitude_nm.shape) for key in ("lon", "lat"))
    columns = {
        "event_id": [f"E{i}" for i in range(len(amplitude_nm))],
        "station": "AAA",
        "amplitude_nm": amplitude_nm.astype(float),
        "period_s": period_s,
        "distance_deg": distance_deg.astype(float),
        "depth_km": depth_km,
        "reference_magnitude": np.nan,
    }
    return gpd.GeoDataFrame(
        columns | more, geometry=gpd.points_from_xy(wrapped(lon), lat), crs=4326
    )


def clustered(rng, count, centre=HOME, half_km=400, years=(1990, 2020), least=2.5):
    """About `count` events in time order, a third of them aftershocks that decay as Omori's law."""
    parents = int(count / 1.5)
    magnitudes = np.minimum(least + rng.exponential(1 / np.log(10), count), 7.5)
    when, where = rng.uniform(*years, parents), rng.uniform(-half_km, half_km, (2, parents))
    fertility = 10 ** (0.8 * magnitudes[:parents])
    parent = rng.choice(parents, count - parents, p=fertility / fertility.sum())
    when = np.append(when, when[parent] + 10 ** rng.uniform(-5, 0, len(parent)))
    where = np.hstack([where, where[:, parent] + rng.normal(0, 8, (2, len(parent)))])
    order = np.argsort(when)
    return catalogue(when[order], magnitudes[order].round(1), *around(centre, *where[:, order]))


def without_scripts(page):
    """The text of a page, without the scripts of its interactive maps."""
    return re.sub(r"(?s)<script\b.*?</script>", "", page.read_text(encoding="utf-8"))
