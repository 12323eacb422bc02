"""Strain fields beside one fit of Verde's VectorSpline2D. Needs `pip install verde`, and
PANNON_GEO_DATA with gnss/midas_igs14_straintool.vel for the global run."""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from measure import against, machine, python

STATIONS, NODES_ACROSS = 2000, 101


def job(method: str, factor: int) -> None:
    import fields
    import numpy as np

    import pannon_geo as pg
    from pannon_geo.models.layers import point_layer

    rng, count = np.random.default_rng(0), STATIONS * factor
    lon, lat = rng.uniform(12, 22, count), rng.uniform(42, 52, count)
    sigma = rng.uniform(0.1, 0.4, (count, 2))
    ve, vn = (fields.structures(0, 8)(lon, lat) + sigma * rng.standard_normal((count, 2))).T
    columns = {"station": np.arange(count).astype(str), "ve": ve, "vn": vn, "corr": 0.0}
    stations = point_layer(columns | {"se": sigma[:, 0], "sn": sigma[:, 1]}, lon, lat)
    region, across = (12, 22, 42, 52), round(NODES_ACROSS * factor**0.5)

    def run(layer, nodes):
        if method == "verde":
            import peer

            axes = np.meshgrid(np.linspace(12, 22, nodes), np.linspace(42, 52, nodes))
            peer.fit(layer, cross_validate=False)(*(axis.ravel() for axis in axes))
        else:
            model = (
                pg.geodesy.Shen(24, screen=False) if method == "shen" else pg.geodesy.Collocation()
            )
            model.fit(layer).grid(region, 10 / (nodes - 1))

    run(stations[:100], 5)  # Imports and compiled code are loaded before the clock starts.
    start = time.perf_counter()
    run(stations, across)
    print(json.dumps(time.perf_counter() - start))


def measured(method: str, factor: int = 1, runs: int = 3) -> tuple[float, float]:
    costs = [python(__file__, method, factor) for _ in range(runs)]
    return min(json.loads(cost.output) for cost in costs), min(cost.megabytes for cost in costs)


if len(sys.argv) > 1:
    job(sys.argv[1], int(sys.argv[2]))
else:
    print(f"{machine()}; {STATIONS:,} stations, {NODES_ACROSS**2:,} nodes; best of 3")
    verde, shen, collocation = map(measured, ("verde", "shen", "collocation"))
    print(f"Verde, one fit and its velocities: {verde[0]:.2f} s, {verde[1]:,.0f} MB")
    against("shen, Wt 24, unscreened", shen[0], verde[0] / 20, "s")
    against("collocation, tuned and screened, with sigmas", collocation[0], verde[0], "s")
    against("collocation", collocation[1], verde[1] / 2, "MB")
    for name, once in (("shen", shen), ("collocation", collocation)):
        against(
            f"{name}, ten times the stations and nodes",
            measured(name, 10, 1)[0] / once[0],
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
