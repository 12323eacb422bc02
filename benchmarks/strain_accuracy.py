"""Errors of the strain fields on synthetic velocities, beside the peers'.

Needs `pip install verde`, and PANNON_GEO_DATA with strain-reference/ and the Pannonian stations.
"""

import os
import warnings
from pathlib import Path

import fields
import numpy as np
import pandas as pd
import peer

import pannon_geo as pg
from pannon_geo.geometry.strain import largest_rate
from pannon_geo.models.layers import point_layer

REFERENCE = Path(os.environ["PANNON_GEO_DATA"], "strain-reference/synthetic")
METHODS = (pg.geodesy.Collocation, pg.geodesy.Shen, pg.geodesy.Delaunay)
TENSOR = ["exx", "exy", "eyy"]
# Seeds 0 to 2 served to set the tiles' size and blending, so they are not scored.
SEEDS = range(100, 108)


def score(found, truth):
    """RMS error, share within 1.96 sigma, and moment rate over the true one, where both exist."""
    known = found["exx"].notna().to_numpy()
    found, truth = found[known], truth[known]
    errors = found[TENSOR].to_numpy() - truth[TENSOR].to_numpy()
    sigmas = found.reindex(columns=[f"{name}_sigma" for name in TENSOR]).to_numpy()
    area = np.cos(np.radians(truth["lat"].to_numpy()))
    moments = [area @ largest_rate(each[TENSOR].to_numpy()) for each in (found, truth)]
    return {
        "rms": np.sqrt(np.mean(errors**2)),
        "cover95": np.mean(abs(errors) <= 1.96 * sigmas) if np.isfinite(sigmas).all() else np.nan,
        "moment_ratio": moments[0] / moments[1],
        "nodes": known.mean(),
    }


def stations_of(table):
    columns = table[["ve", "vn", "se", "sn"]].assign(station=table["name"], corr=0.0)
    return point_layer(columns.reset_index(drop=True), table["lon"], table["lat"])


def reference_scores(method):
    row = {}
    for name in ("fast", "slow"):
        truth = pd.read_csv(REFERENCE / f"{name}_truth.csv").query("scored == 1")
        draws = pd.read_csv(REFERENCE / f"{name}_stations.csv").groupby("realisation")
        scores = [
            score(method().fit(stations_of(draw)).predict(truth["lon"], truth["lat"]), truth)
            for _, draw in draws
        ]
        row |= pd.DataFrame(scores).mean().add_suffix(f"_{name}").to_dict()
    for name, east, north in (("norcal", 0, 0), ("pannon", 142, 7)):
        model = method().fit(stations_of(pd.read_csv(REFERENCE / f"rigid_{name}_stations.csv")))
        found = model.predict(truth["lon"] + east, truth["lat"] + north)
        row[f"rigid_{name}"] = np.sqrt(np.nanmean(np.maximum(-found["e_min"], found["e_max"]) ** 2))
    return {"run": method.method} | row


def structure_scores(slip_mm_yr, seed):
    stations, truth = fields.pannonian_case(seed, slip_mm_yr)
    lon, lat = truth["lon"].to_numpy(), truth["lat"].to_numpy()
    spline = fields.strain_of(peer.fit(stations, cross_validate=True), lon, lat)
    found = {
        "collocation": pg.geodesy.Collocation().fit(stations).predict(lon, lat),
        "verde_cv": pd.DataFrame(spline, columns=TENSOR),
    }
    return [{"slip": slip_mm_yr, "run": run} | score(each, truth) for run, each in found.items()]


warnings.simplefilter("ignore", pg.PannonGeoWarning)
ours = pd.DataFrame(map(reference_scores, METHODS))
print(pd.concat([ours, pd.read_csv(REFERENCE / "scores.csv")]).round(4).to_string(index=False))
own = pd.DataFrame(row for slip in (1.5, 8) for s in SEEDS for row in structure_scores(slip, s))
print(own.groupby(["slip", "run"]).agg(["mean", "min", "max"]).round(3).to_string())
wins = own["rms"].to_numpy()[::2] < own["rms"].to_numpy()[1::2]
print(f"Collocation has the smaller error on {wins.sum()} of {wins.size} fields.")
