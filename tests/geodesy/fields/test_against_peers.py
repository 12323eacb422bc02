"""The stored results of other programs, and the synthetic fields that they were scored on."""

import builders as make
import numpy as np
import pandas as pd
import pytest

import pannon_geo as pg

TENSOR = ["exx", "exy", "eyy"]


@pytest.mark.parametrize(
    ("program", "coverage"),
    [("visr_voronoi", "voronoi"), ("visr_azimuth", "azimuth"), ("straintool", "azimuth")],
)
@pytest.mark.filterwarnings("ignore::pannon_geo.PannonGeoWarning")
def test_shen_matches_but_for_the_flat_earth_term(data, program, coverage):
    folder = data / "strain-reference/real"
    theirs = pd.read_csv(folder / f"{program}_wt24.csv")
    model = pg.geodesy.Shen(24, coverage_weight=coverage, screen=False)
    ours = model.fit(pg.read_velocities(folder / "stations.csv")).predict(theirs.lon, theirs.lat)
    turn = 1000 * np.tan(np.radians(theirs.lat)) / make.RADIUS_KM
    on_sphere = np.c_[theirs.exx - theirs.vn * turn, theirs.exy + theirs.ve * turn / 2, theirs.eyy]
    differences = ours[TENSOR].to_numpy() - on_sphere
    assert np.isfinite(differences).mean() > 0.9
    assert np.nanmedian(abs(differences)) < 0.5 and np.sqrt(np.nanmean(differences**2)) < 2
    if program != "straintool":
        assert (ours["smoothing_km"] == theirs["D_km"]).mean() > 0.95
        assert (ours["exx_sigma"] / theirs["s_exx"]).median() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("name", "most_rms"), [("fast", 8), ("slow", 1)])
def test_collocation_meets_its_targets(data, name, most_rms):
    folder = data / "strain-reference/synthetic"
    truth = pd.read_csv(folder / f"{name}_truth.csv").query("scored == 1")
    rates = np.linalg.eigvalsh(truth[["exx", "exy", "exy", "eyy"]].to_numpy().reshape(-1, 2, 2))
    area, scores = np.cos(np.radians(truth.lat.to_numpy())), []
    true_moment = area @ abs(np.c_[rates, rates.sum(axis=1)]).max(axis=1)
    for _, draw in pd.read_csv(folder / f"{name}_stations.csv").groupby("realisation"):
        lon, lat, *rest = draw[["lon", "lat", "ve", "vn", "se", "sn"]].to_numpy().T
        stations = make.velocities(lon, lat, np.transpose(rest[:2]), np.transpose(rest[2:]))
        found = pg.geodesy.Collocation().fit(stations).predict(truth.lon, truth.lat)
        errors = found[TENSOR].to_numpy() - truth[TENSOR].to_numpy()
        held = abs(errors) < 1.96 * found[[f"{each}_sigma" for each in TENSOR]].to_numpy()
        moment = area @ found[["e_min", "e_max", "dilatation"]].abs().max(axis=1)
        scores.append([np.sqrt(np.mean(errors**2)), held.mean(), moment / true_moment])
    rms, coverage, moment_ratio = np.mean(scores, axis=0)
    assert rms < most_rms and 0.9 < coverage < 0.99 and 0.8 < moment_ratio < 1.2
