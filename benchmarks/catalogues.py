"""Declustering beside SeismoStats, and the whole estimate on simulated zones. Needs `.[dev]`."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import against, machine, python

import pannon_geo as pg

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import builders as make

SIMULATIONS = 600
TABLE = [[1950, 3.5], [1850, 4.5], [1700, 5.0]]


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def million(half_km, least):
    events = make.clustered(np.random.default_rng(0), 1_000_000, half_km=half_km, least=least)
    print(timed(pg.seismicity.decluster, events)[1])


def speed():
    from seismostats.analysis.declustering import GardnerKnopoffType1, GardnerKnopoffWindow

    events = make.clustered(np.random.default_rng(0), 20_000)
    table = pd.DataFrame(events[["time", "magnitude"]])
    table = table.assign(longitude=events.geometry.x, latitude=events.geometry.y)
    theirs, their_time = timed(GardnerKnopoffType1(GardnerKnopoffWindow()), table)
    runs = [timed(pg.seismicity.decluster, events) for _ in range(4)]
    ours, our_time = runs[0][0]["mainshock"], np.median([seconds for _, seconds in runs[1:]])
    print(f"20,000 events: {ours.sum():,} mainshocks; SeismoStats {theirs.sum():,}")
    print(f"SeismoStats {their_time:.1f} s; our first call, which loads numba, {runs[0][1]:.2f} s")
    against(f"{their_time / our_time:.0f} times as fast", 1000 * our_time, 10 * their_time, "ms")
    for label, half_km, least in (("dense", 200, 1.0), ("continental", 3000, 3.0)):
        cost = python(__file__, half_km, least)
        against(f"a million events, {label}, first call", float(cost.output), 3, "s")
        against("the whole process", cost.megabytes, 1000, "MB")


def coverage(is_table_known):
    rng, rows = np.random.default_rng(0), []
    for _ in range(SIMULATIONS):
        lon, lat = make.scatter(25, rng)
        velocity = make.uniform(lon, lat, make.HOME, 6, 0, -6) + rng.normal(0, 0.2, (25, 2))
        years, magnitudes = make.gutenberg_richter(rng, 4, 1, 6.5, TABLE, 2020, 0.1)
        events = make.catalogue(years, magnitudes, *make.scatter(len(years), rng))
        zone = make.zone(
            thickness_km=12,
            thickness_sigma_km=3,
            mmax=6.5,
            completeness=TABLE if is_table_known else None,
            mechanism={"strike": 45, "dip": 90, "rake": 0, "sigma_deg": 0},
        )
        stations = make.velocities(lon, lat, velocity, 0.2)
        geodetic = pg.geodesy.zone_strain(stations, zone, sigma_floor_mm_yr=0)
        seismic = pg.seismicity.zone_strain(
            events, zone, start_year=1700, end_year=2020, draws=100, magnitude_errors="none"
        )
        ratio, law = pg.deformation.zone_ratios(geodetic, seismic, draws=4000)["Z"], seismic["Z"]
        loading = 6 * law.zone.moment_per_nanostrain(law.zone.draw_thickness(rng, 1))[0]
        truth = pg.seismicity.moment_rate(4, 1, 6.5) / loading
        covered = [each.p05 < truth < each.p95 for each in (ratio.strain_ratio, ratio.moment_ratio)]
        rows.append([law.a, law.b, *covered])
    a, b, of_strain, of_moment = np.nanmean(rows, axis=0)
    print(
        f"completeness {'known' if is_table_known else 'estimated'}: mean a {a:.3f} (4), "
        f"b {b:.3f} (1); the 90% intervals cover {of_strain:.1%} and {of_moment:.1%}"
    )


if len(sys.argv) > 1:
    million(*map(float, sys.argv[1:]))
else:
    print(machine())
    speed()
    coverage(is_table_known=True)
    coverage(is_table_known=False)
