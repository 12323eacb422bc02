import builders as make
import numpy as np
import pandas as pd
import pytest

import pannon_geo as pg

peer = pytest.importorskip("seismostats.analysis")
windows = pytest.importorskip("seismostats.analysis.declustering")
WINDOWS = {
    "gardner-knopoff": windows.GardnerKnopoffWindow,
    "gruenthal": windows.GruenthalWindow,
    "uhrhammer": windows.UhrhammerWindow,
}


def peer_mainshocks(events, window):
    table = pd.DataFrame(events[["time", "magnitude"]]).reset_index(drop=True)
    table = table.assign(
        longitude=events.geometry.x.to_numpy(), latitude=events.geometry.y.to_numpy()
    )
    return windows.GardnerKnopoffType1(WINDOWS[window]())(table)


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.slow
def test_declustering(window):
    events = make.clustered(np.random.default_rng(0), 1500)
    ours = pg.seismicity.decluster(events, window=window)["mainshock"]
    assert 0.5 < ours.mean() < 0.95 and (ours != peer_mainshocks(events, window)).sum() <= 1


def test_declustering_of_a_real_catalogue(data):
    events = pg.read_epicentres(data / "catalogues/eshm20_derived_europe_1700_2014.csv").cx[
        12:28, 43:51
    ]
    ours = pg.seismicity.decluster(events)["mainshock"].sum()
    assert ours == pytest.approx(peer_mainshocks(events, "gardner-knopoff").sum(), abs=2)


def test_weichert():
    from seismostats.analysis.bvalue.weichert import estimate_b_weichert

    table = [(1950, 3.5), (1850, 4.5)]
    # SeismoStats drops empty bins, so this sample has none.
    events = make.catalogue(
        *make.gutenberg_richter(np.random.default_rng(0), 5.2, 1, 6.05, table, 2020, 0.1)
    )
    ours = pg.seismicity.fit_recurrence(events, table, end_year=2020, mmax=6.05)
    edges = np.array([[magnitude - 0.05, year] for year, magnitude in table])
    years = (np.floor(events["decimal_year"]).astype(int) - 1970).to_numpy().astype("datetime64[Y]")
    b, b_sigma, *_, a = estimate_b_weichert(
        events["magnitude"].to_numpy(), years, edges, 6.05, 2020
    )
    assert (ours.b, ours.b_sigma) == pytest.approx((b, b_sigma), abs=1e-4)
    # Its a spreads the events over a law with no upper end.
    assert ours.a + np.log10(1 - 10 ** (-b * 2.6)) == pytest.approx(a, abs=1e-3)


@pytest.mark.parametrize(
    ("estimator", "theirs"),
    [("b-positive", peer.BPositiveBValueEstimator), ("aki-utsu", peer.ClassicBValueEstimator)],
)
def test_b_values(estimator, theirs):
    events, other = make.clustered(np.random.default_rng(0), 3000), theirs()
    ours = pg.seismicity.fit_recurrence(events, [(1990, 2.7)], estimator=estimator)
    assert ours.b == pytest.approx(
        other.calculate(events["magnitude"].to_numpy(), 2.7, 0.1), abs=1e-6
    )
    assert ours.b_sigma == pytest.approx(other.std, rel=0.06)
