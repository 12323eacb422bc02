"""Strain fields with their defaults, beside one fit of Verde's VectorSpline2D.

Needs `pip install verde`, and PANNON_GEO_DATA with gnss/midas_igs14_straintool.vel for the global
run. The goals are for two cores.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measure import against, machine, python

STATIONS, NODES_ACROSS = 2000, 101
TIMES_AS_FAST = {"shen": 10, "collocation": 2.5}


def job(method: str, factor: int, blunders: int) -> None:
    import fields
    import numpy as np

    import pannon_geo as pg
    from pannon_geo.models.layers import point_layer

    rng, count = np.random.default_rng(0), STATIONS * factor
    lon, lat = rng.uniform(12, 22, count), rng.uniform(42, 52, count)
    sigma = rng.uniform(0.1, 0.4, (count, 2))
    ve, vn = (fields.structures(0, 8)(lon, lat) + sigma * rng.standard_normal((count, 2))).T
    ve[:blunders] += 3
    columns = {"station": np.arange(count).astype(str), "ve": ve, "vn": vn, "corr": 0.0}
    stations = point_layer(columns | {"se": sigma[:, 0], "sn": sigma[:, 1]}, lon, lat)
    region, across = (12, 22, 42, 52), round(NODES_ACROSS * factor**0.5)

    def run(layer, nodes):
        if method == "verde":
            import peer

            axes = np.meshgrid(np.linspace(12, 22, nodes), np.linspace(42, 52, nodes))
            peer.fit(layer, cross_validate=False)(*(axis.ravel() for axis in axes))
        else:
            model = pg.geodesy.Shen() if method == "shen" else pg.geodesy.Collocation()
            model.fit(layer).grid(region, 10 / (nodes - 1))

    run(stations[:100], 5)  # Imports and compiled code are loaded before the clock starts.
    start, cpu = time.perf_counter(), time.process_time()
    run(stations, across)
    print(json.dumps([time.perf_counter() - start, time.process_time() - cpu]))


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def measured(method: str, factor: int = 1, blunders: int = 0, runs: int = 3) -> Measured:
    costs = [python(__file__, method, factor, blunders) for _ in range(runs)]
    seconds, cpu_seconds = min(json.loads(cost.output) for cost in costs)
    return Measured(seconds, cpu_seconds, min(cost.megabytes for cost in costs))


def beside(label: str, ours: Measured, verde: Measured) -> str:
    return (
        f"{label} ({verde.seconds / ours.seconds:.1f} times as fast as Verde, "
        f"{ours.cpu_seconds:.2f} CPU s)"
    )


if len(sys.argv) > 1:
    job(sys.argv[1], *map(int, sys.argv[2:]))
else:
    print(f"{machine()}; {STATIONS:,} stations, {NODES_ACROSS**2:,} nodes; best of 3")
    verde, shen, collocation = map(measured, ("verde", "shen", "collocation"))
    print("Verde, one fit and its velocities: {:.2f} s, {:.2f} CPU s, {:,.0f} MB".format(*verde))
    for name, ours in (("shen", shen), ("collocation", collocation)):
        limit = verde.seconds / TIMES_AS_FAST[name]
        against(beside(f"{name} with its defaults", ours, verde), ours.seconds, limit, "s")
        # Real networks have bad stations, around which the screening has more to do.
        spoilt = measured(name, blunders=STATIONS // 100)
        print(f"{beside('  with 1% of bad stations', spoilt, verde)}: {spoilt.seconds:.2f} s")
    against("collocation", collocation.megabytes, verde.megabytes / 2, "MB")
    for name, once in (("shen", shen), ("collocation", collocation)):
        against(
            f"{name}, ten times the stations and nodes",
            measured(name, 10, runs=1).seconds / once.seconds,
            15,
            "times",
        )
    midas = Path(os.environ.get("PANNON_GEO_DATA", ""), "gnss/midas_igs14_straintool.vel")
    if midas.is_file():
        with tempfile.TemporaryDirectory() as folder:
            options = (
                "--region",
                "-180/180/-90/90",
                "--spacing",
                0.5,
                "--out",
                f"{folder}/world.nc",
            )
            world = python("-m", "pannon_geo", "strain", midas, *options)
        against(
            f"MIDAS to a global 0.5° grid in {world.seconds:.0f} s", world.megabytes, 4000, "MB"
        )
