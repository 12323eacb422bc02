"""What makes the fields fast must not change them."""

import builders as make
import numpy as np
import pytest

from pannon_geo.core.workers import workers
from pannon_geo.geodesy import Collocation, Shen
from pannon_geo.geodesy.fields import matrices, runner, tile


def network(count, slip=2.0):
    rng = np.random.default_rng(0)
    lon, lat = make.scatter(count, rng, half_km=250)
    velocity = make.planar(lon, lat, make.HOME, lambda x, y: (0 * x, slip * np.arctan(x / 25)))
    velocity[7] += 5
    return make.velocities(lon, lat, velocity + rng.normal(0, 0.2, (count, 2)))


def field(method, stations):
    return method().fit(stations).grid((16, 22, 45, 49), 0.25)


@pytest.mark.parametrize("method", [Collocation, Shen])
@pytest.mark.slow
def test_any_number_of_threads_gives_the_same_digits(method):
    with workers(1):
        alone = field(method, network(400))
    with workers(3):
        assert field(method, network(400)).identical(alone)


@pytest.mark.slow
def test_tiles_tuned_in_other_processes_give_the_same_digits(monkeypatch):
    alone = field(Collocation, network(200))
    monkeypatch.setattr(runner, "_LEAST_FOR_PROCESSES", 2)
    with workers(2) as pool:
        pool.start()
        pool._free[0].result()
        assert field(Collocation, network(200)).identical(alone)


@pytest.mark.parametrize("slip", [0.5, 4, 200])
@pytest.mark.slow
def test_single_precision_moves_no_sigma_by_half_a_percent(slip, monkeypatch):
    found = field(Collocation, network(120, slip))
    monkeypatch.setattr(tile, "_MOST_GAIN_FOR_SINGLE", 0)
    for name, exact in field(Collocation, network(120, slip)).items():
        tolerance = 0.005 if name.endswith(("sigma", "noise")) else 1e-12
        assert found[name].to_numpy() == pytest.approx(exact.to_numpy(), tolerance, nan_ok=True)


@pytest.mark.parametrize("locked", [False, True])
def test_lapack_with_and_without_the_lock_agrees_with_numpy(locked, monkeypatch):
    if locked:
        monkeypatch.setattr(matrices, "_unlocked", lambda routine: None)
    points = np.random.default_rng(0).normal(size=(9, 20))
    matrix = points @ points.T
    root = np.linalg.cholesky(matrix)
    for routine, expected in (("dtrtri", np.linalg.inv(root)), ("dpotri", np.linalg.inv(matrix))):
        found = matrix.copy(order="F")
        matrices.in_place("dpotrf", found)
        matrices.in_place(routine, found)
        assert found == pytest.approx(np.tril(expected) + np.triu(matrix, 1))
    with pytest.raises(np.linalg.LinAlgError):
        matrices.in_place("dpotrf", -matrix.copy(order="F"))
