"""The quick screening of large networks, against planted blunders and the full screening."""

import builders as make
import numpy as np
import pytest

from pannon_geo.geodesy import Collocation, Delaunay


def faulted(seed=0, count=600):
    """A locked fault of 20 mm/yr through the middle of a plate that moves and turns."""
    rng = np.random.default_rng(seed)
    lon, lat = make.scatter(count, rng, half_km=250)
    velocity = make.planar(lon, lat, make.HOME, lambda x, y: (0 * x, 6.4 * np.arctan(x / 15)))
    velocity += make.rigid(lon, lat, make.HOME, 60, 55, 9) + rng.normal(0, 0.2, (count, 2))
    return make.velocities(lon, lat, velocity)


def test_sound_stations_beside_a_fault_stay():
    assert Delaunay().fit(faulted()).rejected.empty


def test_a_quiet_network_is_screened_with_few_tiles_tuned():
    rng, tuned = np.random.default_rng(0), []
    lon, lat = make.scatter(1200, rng, half_km=400)
    velocity = make.rigid(lon, lat, make.HOME, 60, 55, 9) + rng.normal(0, 0.2, (1200, 2))
    Delaunay(progress=lambda step, *_: tuned.append(step.startswith("Tuning"))).fit(
        make.velocities(lon, lat, velocity)
    )
    # Collocation tunes 30.
    assert tuned and sum(tuned) < 10


@pytest.mark.parametrize("case", ["far from the fault", "on the fault", "a pair", "at the rim"])
@pytest.mark.slow
def test_blunders_are_found_as_if_every_tile_were_tuned(case):
    stations = faulted()
    x, y = {"on the fault": (0, 40), "at the rim": (245, 0)}.get(case, (-140, 90))
    lon, lat = make.around(make.HOME, [x], [y])
    distance = np.hypot((stations.geometry.x - lon[0]) * 0.68, stations.geometry.y - lat[0])
    planted = distance.nsmallest(2 if case == "a pair" else 1).index
    stations.loc[planted, "ve"] += 2.5
    quick, full = (method().fit(stations).rejected for method in (Delaunay, Collocation))
    assert set(quick["station"]) == set(full["station"]) == set(stations["station"][planted])
    assert list(quick["residual_ve"]) == pytest.approx(list(full["residual_ve"]), abs=0.1)
