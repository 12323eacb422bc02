"""What all three methods must do, against analytic fields."""

import builders as make
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pannon_geo as pg
from pannon_geo.geodesy import Collocation, Delaunay, Shen

METHODS = pytest.mark.parametrize("method", [Collocation, Shen, Delaunay])
TENSOR = ["exx", "exy", "eyy"]
REGION = (18, 20, 46.5, 47.5)


def strained(count=60, noise=0.0, seed=0, sigma=0.2):
    rng = np.random.default_rng(seed)
    lon, lat = make.scatter(count, rng)
    velocity = make.uniform(lon, lat, make.HOME, -30, 10, 5)
    velocity += make.rigid(lon, lat, make.HOME, 25, 55, spin=7)
    return make.velocities(lon, lat, velocity + noise * rng.standard_normal((count, 2)), sigma)


@METHODS
@pytest.mark.parametrize("centre", [make.HOME, (0, 10), (180, -40), (30, 89.5), (-100, -90)])
@pytest.mark.slow
def test_a_rigid_plate_has_no_strain(method, centre):
    rng = np.random.default_rng(1)
    lon, lat = make.scatter(200, rng, centre, 400)
    model = method().fit(make.velocities(lon, lat, make.rigid(lon, lat, centre, 60, 55, 9)))
    nodes = make.scatter(50, rng, centre, 300)
    found = model.predict(*nodes)
    assert not found["mask"].any() and not found["significant"].any() and model.rejected.empty
    assert found["second_invariant"].max() < 1e-4
    expected = make.rigid(*nodes, centre, 60, 55, 9)
    assert found[["ve", "vn"]].to_numpy() == pytest.approx(expected, abs=1e-5)


@METHODS
def test_a_uniform_strain_and_what_follows_from_it(method):
    found = method().fit(strained(sigma=0.02)).predict(*make.HOME, thickness_km=10).iloc[0]
    rates, axes = np.linalg.eigh([[-30, 10], [10, 5]])
    expected = {
        "exx": -30,
        "exy": 10,
        "eyy": 5,
        "e_min": rates[0],
        "e_max": rates[1],
        "e_min_azimuth": np.degrees(np.arctan2(*axes[:, 0])) % 180,
        "dilatation": -25,
        "max_shear": np.ptp(rates) / 2,
        "second_invariant": np.hypot(*rates),
        "rotation": 7,
    }
    assert dict(found[list(expected)]) == pytest.approx(expected, abs=0.05)
    per_km2 = 2 * 30e9 * 10e3 * 1e6 * -rates[0] * 1e-9
    assert found["moment_rate_density"] == pytest.approx(per_km2, rel=2e-3)


@METHODS
@settings(max_examples=5)
@given(speed=st.floats(0, 100), azimuth=st.floats(0, 360), spin=st.floats(-50, 50))
@pytest.mark.slow
def test_the_reference_frame_does_not_matter(method, speed, azimuth, spin):
    first = strained(noise=0.2)
    second = first.copy()
    second[["ve", "vn"]] += make.rigid(
        first.geometry.x, first.geometry.y, make.HOME, speed, azimuth, spin
    )
    a, b = (method().fit(each).predict(19.2, 47.1) for each in (first, second))
    assert b[TENSOR].to_numpy() == pytest.approx(a[TENSOR].to_numpy(), abs=0.01)


@pytest.mark.parametrize(
    ("model", "least", "most"),
    # Under Gaussian weights, the scatter is 1/2 of the formal sigma in a gradient, 1/√2 in a mean.
    [(Delaunay(screen=False), 0.85, 1.15), (Shen(24, screen=False), 0.4, 0.85)],
)
@pytest.mark.slow
def test_sigmas_against_the_scatter_of_repeated_noise(model, least, most):
    clean, rng, found = strained(), np.random.default_rng(2), []
    for _ in range(150):
        noise = rng.normal(0, 0.2, (2, len(clean)))
        noisy = clean.assign(ve=clean["ve"] + noise[0], vn=clean["vn"] + noise[1])
        found.append(model.fit(noisy).predict(*make.HOME).iloc[0])
    for name in ("ve", "exx", "exy", "dilatation", "rotation"):
        assert least < np.std([row[name] for row in found]) / found[0][f"{name}_sigma"] < most


@METHODS
@pytest.mark.slow
def test_blunders_are_listed_and_do_no_harm(method):
    clean = strained(100, noise=0.2)
    spoilt = clean.copy()
    spoilt.loc[[3, 40], "ve"] += [6, -9]
    model = method().fit(spoilt)
    assert list(model.rejected["station"]) == ["S3", "S40"]
    assert list(model.rejected["residual_ve"]) == pytest.approx([6, -9], abs=0.7)
    without = method(screen=False).fit(clean.drop([3, 40]))
    assert model.predict(*make.HOME)[TENSOR].to_numpy() == pytest.approx(
        without.predict(*make.HOME)[TENSOR].to_numpy(), abs=0.3
    )
    assert method(screen=False).fit(spoilt).rejected.empty


@METHODS
def test_the_grid_is_the_prediction_at_its_nodes_and_masked_far_away(method):
    model = method().fit(strained(noise=0.2))
    grid = model.grid((18, 26, 46, 48), 0.5)
    assert grid["exy"].sel(lon=19.5, lat=47) == pytest.approx(model.predict(19.5, 47)["exy"][0])
    assert grid["mask"].sel(lon=slice(23, 26)).all()
    assert (grid["exx"].isnull() == grid["mask"]).all()
    assert all({"units", "long_name"} <= set(each.attrs) for each in grid.values())


@METHODS
@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda m: m.fit(strained(), (100, 110, 0, 10)), "no station lies in or near"),
        (lambda m: m.fit(strained()).grid((100, 110, 0, 10), 1), "no value at any node"),
        (lambda m: m.fit(strained(), (20, 18, 46, 48)), "west, east, south, north"),
        (lambda m: m.fit(strained()).grid(REGION, 1e-4), "over the limit of 2,000,000"),
        (lambda m: m.fit(strained(2)), "station"),
        (lambda m: m.grid(REGION, 0.5), "fit the model"),
        (lambda m: m.fit(strained()).predict(19, 95), "latitude"),
    ],
)
def test_refusals(method, attempt, message):
    with pytest.raises(pg.PannonGeoError, match=message):
        attempt(method())


def test_thin_triangles_are_flagged():
    lon, lat = make.around(make.HOME, [-50, 50, 0, 0, 60], [0, 0, 3, 80, 70])
    model = Delaunay(screen=False).fit(make.velocities(lon, lat, np.zeros((5, 2))))
    found = model.predict(*make.around(make.HOME, [0, -10], [1, 30]))
    assert list(found["sliver"]) == [True, False]
    assert found["eyy_sigma"][0] > 10 * found["eyy_sigma"][1]


def test_cross_validation_smooths_noise_more_than_signal():
    rng = np.random.default_rng(0)
    lon, lat = make.scatter(200, rng)
    fault = make.planar(lon, lat, make.HOME, lambda x, y: (0 * x, 8 * np.arctan(x / 10)))
    noise = rng.normal(0, 0.2, (200, 2))
    quiet, sharp = (
        Shen(screen=False).fit(make.velocities(lon, lat, each)).grid(REGION, 0.5).attrs["wt"]
        for each in (noise, fault + noise)
    )
    assert quiet >= 48 and sharp <= 6


@pytest.mark.parametrize("distance_weight", ["gaussian", "quadratic"])
def test_shens_distance_on_an_even_lattice_follows_from_the_weights(distance_weight):
    lon, lat = make.around(make.HOME, *(10.0 * np.mgrid[-30:31, -30:31]).reshape(2, -1))
    model = Shen(100, distance_weight=distance_weight, screen=False)
    model.fit(make.velocities(lon, lat, np.zeros((len(lon), 2))))
    # With a station per 100 km², the weights sum to π D² / 100 times these integrals.
    integral = {"gaussian": 1 - np.exp(-(2.15**2)), "quadratic": np.log(101)}[distance_weight]
    least = np.sqrt(50 * 100 / np.pi / integral)
    assert least - 0.3 < model.predict(19.03, 47.02)["smoothing_km"][0] < least + 2.3


def test_stations_on_moving_ice_are_dropped_unless_they_are_the_network():
    stations = strained(noise=0.2)
    on_ice = stations.geometry.x > 19.7
    stations.loc[on_ice, "vn"] += 9000
    model = Collocation().fit(stations)
    assert set(model.rejected["station"]) == set(stations["station"][on_ice])
    assert model.predict(*make.HOME)["exx"][0] == pytest.approx(-30, abs=2)
    assert Collocation().fit(stations[on_ice]).rejected.empty


@METHODS
@pytest.mark.slow
def test_two_distant_networks_are_not_mistaken_for_a_line(method):
    rng = np.random.default_rng(0)
    lon, lat = np.c_[make.scatter(100, rng), make.scatter(100, rng, (-120, 38))]
    model = method().fit(make.velocities(lon, lat, make.rigid(lon, lat, make.HOME, 25, 55)))
    assert list(model.predict([19, -120, -50], [47, 38, 60])["mask"]) == [False, False, True]
    on_a_line = make.velocities(np.full(30, 19.0), np.linspace(46, 48, 30), np.zeros((30, 2)))
    with pytest.raises(pg.PannonGeoError, match="collinear"):
        method().fit(on_a_line)


def test_three_stations_make_a_triangle():
    lon, lat = make.around(make.HOME, [-30, 30, 0], [-20, -20, 40])
    stations = make.velocities(lon, lat, make.uniform(lon, lat, make.HOME, -30, 10, 5))
    found = Delaunay().fit(stations).predict(*make.HOME)
    assert list(found.loc[0, TENSOR]) == pytest.approx([-30, 10, 5], abs=0.01)


def test_a_line_of_stations_does_not_surround_a_node_on_it():
    lon, lat = np.r_[np.full(200, 19.0), 18, 20], np.r_[np.linspace(46, 48, 200), 47, 47]
    stations = make.velocities(lon, lat, np.random.default_rng(0).normal(0, 0.2, (202, 2)))
    found = Shen(12, screen=False).fit(stations).predict(19, np.arange(46.2, 47.9, 0.1))
    assert found["second_invariant"].max() < 100
