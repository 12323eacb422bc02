"""The joint inversion's speed and scaling, its recovery of a known crust, and central Italy.

    PANNON_GEO_DATA=… python benchmarks/structure.py [speed] [italy] [recovery]

VELEST is in no package registry, so its time is quoted and its results are read from the data set.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from measure import against, machine
from pyproj import Geod

from pannon_geo import PannonGeoWarning
from pannon_geo.io.formats.velocity_models import read_velocity_model
from pannon_geo.io.read import read_picks
from pannon_geo.structure import VelocityModel, first_arrivals, invert_velocity_model

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import arrival_builders as arrivals

VELEST_CPU_S = 3.6
ITALY = Path(os.environ.get("PANNON_GEO_DATA", "")) / "picks/central_italy_2016"


def timed(picks, **options):
    start = time.process_time()
    return invert_velocity_model(picks, **options), time.process_time() - start


def speed():
    picks = read_picks(ITALY / "selected.cnv")
    one = {"start_model": read_velocity_model(ITALY / "velest_mid/start.mod"), "generations": 0}
    print(f"first call, which may compile: {timed(picks, **one)[1]:.1f} CPU s")
    seconds = timed(picks, **one)[1]
    against("one joint inversion of 203 events", seconds, VELEST_CPU_S, "CPU s")
    # Copies with fresh noise, so that no two events are the same.
    more = pd.concat([picks.assign(event_id=picks["event_id"] + f"-{n}") for n in range(10)])
    more["time"] += arrivals.seconds(np.random.default_rng(0).normal(0, 0.02, len(more)))
    against("ten times the events", timed(more, **one)[1] / seconds, 15, "times as long")
    large = arrivals.local(events=5000, stations=50)
    seconds = timed(large, top_km=arrivals.HUNGARY[0], generations=0)[1]
    print(f"one joint inversion of 5,000 events, {len(large):,} picks: {seconds:.0f} CPU s")


def velest_rms(residual, phase):
    """Over all picks, with S at half weight and the weights scaled to a mean of 1."""
    weight = np.where(phase == "S", 0.5, 1.0)
    return np.sqrt(np.mean((weight / weight.mean() * residual) ** 2))


def velest_residuals(folder):
    """Those of VELEST's own hypocentres, model and station terms, by our travel times."""
    picks = read_picks(folder / "final.cnv", stations=ITALY / "italy.sta")
    rows = (folder / "station_corrections.sta").read_text().splitlines()[1:]
    terms = {row[:4].strip(): row[34:].split()[:2] for row in rows if row.strip()}
    term = [float(terms[name][phase == "S"]) for name, phase in picks[["station", "phase"]].values]
    ends = picks.geometry.x, picks.geometry.y, picks["station_lon"], picks["station_lat"]
    km = Geod(ellps="WGS84").inv(*ends)[2] / 1000
    model = read_velocity_model(folder / "velout.mod")
    computed = first_arrivals(model, picks["phase"], km, picks["depth_km"]).time_s + term
    return (picks["time"] - picks["origin_time"]).dt.total_seconds() - computed, picks["phase"]


def italy():
    def show(label, model, residual, phase):
        vp = model.vp_km_s[model.layer_at(np.arange(6.05, 13, 0.1))]
        print(
            f"{label}: Vp at 6-13 km {vp.min():.2f} to {vp.max():.2f}, mean {vp.mean():.2f}; RMS "
            f"as VELEST weights it {velest_rms(residual, phase):.3f}, plain "
            f"{np.sqrt(np.mean(residual**2)):.3f} s"
        )

    folder = ITALY / "velest_mid"
    show("VELEST", read_velocity_model(folder / "velout.mod"), *velest_residuals(folder))
    picks = read_picks(ITALY / "selected.cnv")
    for label, options in {
        "one inversion": {
            "start_model": read_velocity_model(folder / "start.mod"),
            "generations": 0,
        },
        "VELEST's tops": {"top_km": [0, 2, 4, 6, 9, 13, 31]},
        "defaults": {},
    }.items():
        result, seconds = timed(picks, **options)
        fitted = result.residuals[result.residuals["selected"]]
        show(label, result.model, fitted["residual_s"], fitted["phase"])
        print(
            f"  tops {result.model.top_km.round(1)}, Vp {result.model.vp_km_s.round(2)}\n"
            f"  rms_s {result.rms_s:.3f}, Vp/Vs {result.vp_vs:.3f} ± {result.vp_vs_sigma:.3f}, "
            f"{seconds:.1f} CPU s"
        )


def recovery():
    tops, vp = arrivals.HUNGARY
    wrong = VelocityModel([0, 10, 40], [4.5, 6.8, 8.4])
    print("largest errors of five seeds: Vp at 10, 22 and 35 km, Moho in km, Vp/Vs")
    for events, fixed in ((100, tops), (100, None), (1000, None)):
        errors = []
        for seed in range(5):
            result = timed(
                arrivals.local(events=events, seed=seed), top_km=fixed, start_model=wrong
            )[0]
            found = result.model.vp_km_s[result.model.layer_at([10, 22, 35])]
            errors.append([*(found - vp[1:]), result.moho_km - 26, result.vp_vs - 1.74])
        label = f"{events} events, {'fixed' if fixed else 'free'} tops"
        print(label, np.abs(errors).max(axis=0).round(3))


warnings.simplefilter("ignore", PannonGeoWarning)
print(machine())
for job in (speed, italy, recovery):
    if job.__name__ in sys.argv[1:] or len(sys.argv) == 1:
        job()
