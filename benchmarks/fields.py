"""Synthetic velocity fields with several structures of different strike, and their true strain."""

import numpy as np
import pandas as pd

import pannon_geo as pg

RADIUS_KM = 6371.0
CENTRE = (17.5, 47.0)
REGION = (12, 23, 44.5, 49.5)


def _frames(lon, lat):
    lam, phi = np.radians(lon), np.radians(lat)
    up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)
    east = np.stack([-np.sin(lam), np.cos(lam), 0 * lam], -1)
    return east, np.cross(up, east), up


def structures(seed, slip_mm_yr, count=4):
    """A function from positions to velocities: bent faults that slip, shorten and die out."""
    rng = np.random.default_rng(seed)
    strikes = np.radians(
        rng.uniform(0, 180) + np.arange(count) * 180 / count + rng.normal(0, 10, count)
    )
    places = rng.uniform([-280, -170], [280, 170], (count, 2))
    slips = slip_mm_yr * rng.uniform(0.5, 1.5, count)
    rakes, widths = rng.uniform(0, 2 * np.pi, count), rng.uniform(15, 45, count)
    lengths, bends = rng.uniform(200, 450, count), rng.normal(0, 1 / 1200, count)
    east0, north0, _ = _frames(*map(np.float64, CENTRE))

    def velocity(lon, lat):
        east, north, up = _frames(lon, lat)
        xy = RADIUS_KM * np.column_stack([up @ east0, up @ north0])
        plane = np.zeros_like(xy)
        for strike, place, slip, rake, width, length, bend in zip(
            strikes, places, slips, rakes, widths, lengths, bends, strict=True
        ):
            axes = np.array([[np.sin(strike), np.cos(strike)], [np.cos(strike), -np.sin(strike)]])
            along, across = axes @ (xy - place).T
            step = np.arctan((across - bend * along**2) / width) / np.pi
            direction = np.array([np.cos(rake), np.sin(rake)]) @ axes
            plane += np.outer(slip * step * np.exp(-0.5 * (along / length) ** 2), direction)
        # On a plate that moves about 25 mm/yr.
        vector = plane @ np.array([east0, north0]) + np.cross([-2.6, -16.4, 23.8], up)
        return np.column_stack([(vector * east).sum(-1), (vector * north).sum(-1)])

    return velocity


def strain_of(velocity, lon, lat, step=0.001):
    """exx, exy and eyy by central differences on the sphere."""
    km, curvature = 2 * np.radians(step) * RADIUS_KM, np.tan(np.radians(lat)) / RADIUS_KM
    d_east = (
        (velocity(lon + step, lat) - velocity(lon - step, lat)).T / km / np.cos(np.radians(lat))
    )
    d_north = (velocity(lon, lat + step) - velocity(lon, lat - step)).T / km
    ve, vn = velocity(lon, lat).T
    shear = (d_north[0] + d_east[1] + ve * curvature) / 2
    return 1000 * np.column_stack([d_east[0] - vn * curvature, shear, d_north[1]])


def pannonian_case(seed, slip_mm_yr):
    """Synthetic velocities at the real stations, with their sigmas; and the truth near them."""
    real = pg.read_velocities(pg.dataset_path("gnss/pinavaldes2022_itrf.vel"))
    west, east, south, north = REGION
    stations = pg.geodesy.merge_stations(real.cx[west:east, south:north])
    velocity = structures(seed, slip_mm_yr)
    noise = (
        np.random.default_rng(seed).standard_normal((len(stations), 2))
        * stations[["se", "sn"]].to_numpy()
    )
    stations[["ve", "vn"]] = (
        velocity(stations.geometry.x.to_numpy(), stations.geometry.y.to_numpy()) + noise
    )
    lon, lat = (
        axis.ravel()
        for axis in np.meshgrid(
            np.arange(west + 0.5, east - 0.4, 0.2), np.arange(south + 0.3, north - 0.2, 0.15)
        )
    )
    cosine = (
        _frames(lon, lat)[2]
        @ _frames(stations.geometry.x.to_numpy(), stations.geometry.y.to_numpy())[2].T
    )
    near = cosine.max(axis=1) > np.cos(30 / RADIUS_KM)
    truth = pd.DataFrame(strain_of(velocity, lon[near], lat[near]), columns=["exx", "exy", "eyy"])
    return stations.assign(synthetic=True), truth.assign(lon=lon[near], lat=lat[near])
