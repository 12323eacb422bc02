import builders as make
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import pannon_geo as pg
from pannon_geo.seismicity import completeness, moment_rate, weichert

TABLE = [(1950, 3.4), (1850, 4.2), (1700, 5.0)]


@given(st.floats(1, 6), st.floats(0.5, 1.3), st.floats(5, 9))
def test_moment_rate_is_the_integral(a, b, mmax):
    def density(magnitude):
        return b * np.log(10) * 10 ** (a - b * magnitude) * 10 ** (1.5 * magnitude + 9.1)

    below = quad(density, -60, mmax)[0]
    piled_up = 10 ** (a - b * mmax) * 10 ** (1.5 * mmax + 9.1)
    assert moment_rate(a, b, mmax) == pytest.approx(below, rel=1e-6)
    assert moment_rate(a, b, mmax, truncation="cumulative") == pytest.approx(
        below + piled_up, rel=1e-6
    )


def test_the_papers_two_ratios_imply_a_b_of_092():
    assert 54 * moment_rate(3, 0.92, 6.4) / moment_rate(3, 0.92, 6.0) == pytest.approx(92, abs=0.5)


def test_a_steep_law_has_no_moment_rate():
    assert np.isnan(moment_rate(3, 1.5, 6))


def test_one_period_gives_the_closed_form_of_binned_magnitudes():
    years, magnitudes = make.gutenberg_richter(
        np.random.default_rng(0), 4.5, 1, 20, [(1900, 3.0)], 2000, 0.1
    )
    fit = weichert(years, magnitudes, [(1900, 3.0)], end_year=2000, mmax=15)
    b = np.log10(1 + 0.1 / (magnitudes.mean() - 3.0)) / 0.1
    assert fit.b == pytest.approx(b, abs=1e-6)
    assert fit.b_sigma == pytest.approx(b / np.sqrt(len(years)), rel=0.01)
    assert 10 ** (fit.a - fit.b * 2.95) == pytest.approx(len(years) / 100, rel=1e-6)


def test_b_solves_weicherts_own_equation():
    years, magnitudes = make.gutenberg_richter(
        np.random.default_rng(0), 3.8, 1, 6.5, TABLE, 2020, 0.2
    )
    fit = weichert(years, magnitudes, TABLE, end_year=2020, mmax=6.5)
    centres = np.arange(3.4, 6.5, 0.2)
    weights = np.select([centres > 4.9, centres > 4.1], [320, 170], 70) * 10 ** (-fit.b * centres)
    assert weights @ centres / weights.sum() == pytest.approx(magnitudes.mean(), abs=1e-9)


@pytest.mark.parametrize("step", [0, 0.01, 0.1, 0.2])
def test_estimates_are_unbiased_and_their_errors_hold(step):
    rng = np.random.default_rng(2)
    samples = (make.gutenberg_richter(rng, 3.6, 0.95, 6.5, TABLE, 2020, step) for _ in range(200))
    fits = [weichert(*sample, TABLE, end_year=2020, mmax=6.5) for sample in samples]
    for name, truth in (("a", 3.6), ("b", 0.95)):
        scores = [(getattr(fit, name) - truth) / getattr(fit, f"{name}_sigma") for fit in fits]
        assert abs(np.mean(scores)) < 0.2
        assert np.std(scores) == pytest.approx(1, abs=0.15)
    found = np.corrcoef([fit.a for fit in fits], [fit.b for fit in fits])[0, 1]
    assert fits[0].ab_correlation == pytest.approx(found, abs=0.01)


def test_events_of_incomplete_periods_do_not_count():
    years, magnitudes = make.gutenberg_richter(
        np.random.default_rng(0), 3.8, 1, 6.5, TABLE, 2020, 0.1
    )
    clean = weichert(years, magnitudes, TABLE, end_year=2020, mmax=6.5)
    more = (
        np.append(years, [1949.9, 1800, 1600, 2000, 2021]),
        np.append(magnitudes, [3.4, 4.9, 6, 3.3, 5]),
    )
    assert weichert(*more, TABLE, end_year=2020, mmax=6.5) == clean


@pytest.mark.parametrize(
    ("magnitudes", "cause"), [([4.0] * 5, "too few events"), ([4.0] * 30, "b-value above")]
)
def test_no_confident_number_from_nothing(magnitudes, cause):
    with pytest.raises(pg.PannonGeoError, match=cause):
        weichert(
            [2000] * len(magnitudes),
            magnitudes,
            [(1900, 4)],
            end_year=2020,
            mmax=6,
            magnitude_step=0.1,
        )


def test_a_table_from_each_events_threshold_holds_everywhere():
    years = np.array([1700.5, 1768.1, 1774.2, 1870.3, 1888.4, 1897.5, 1908.6, 1910.7])
    table = completeness.from_event_thresholds(
        years, np.array([5.0, 5.2, 4.4, 3.8, 4.2, 3.8, 4.2, 3.8])
    )
    assert table == [(1910, 3.8), (1870, 4.2), (1774, 4.4), (1700, 5.2)]


@pytest.mark.parametrize("table", [[(1700, 3.4)], [(1950, 3.4), (1850, 4.4), (1700, 4.9)]])
def test_an_estimated_table_gives_the_true_rate(table):
    rng, errors = np.random.default_rng(3), []
    for _ in range(20):
        years, magnitudes = make.gutenberg_richter(rng, 4, 1, 7, table, 2020, 0.1)
        estimated = completeness.estimate(years, magnitudes, 0.1, 1700, 2020)
        fit = weichert(years, magnitudes, estimated, end_year=2020, mmax=7)
        errors.append([fit.a - 4 * fit.b, fit.b - 1])
    assert np.mean(errors, axis=0) == pytest.approx([0, 0], abs=0.04)
