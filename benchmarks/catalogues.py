"""Declustering beside SeismoStats. Needs `.[dev]`."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import against, machine, python

import pannon_geo as pg

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import builders as make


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


if len(sys.argv) > 1:
    million(*map(float, sys.argv[1:]))
else:
    print(machine())
    speed()
