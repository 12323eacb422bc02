import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pannon_geo as pg
from pannon_geo.core import formatting, times
from pannon_geo.core.results import Interval, as_record
from pannon_geo.core.zones import parameters_of


def test_decimal_years():
    dates = np.array(["2000-07-02", "0456-01-01", "-0464-01-01", "NaT"], dtype="datetime64[us]")
    assert times.decimal_year(dates) == pytest.approx([2000.5, 456, -464, np.nan], nan_ok=True)
    assert list(times.iso_text(dates)[1:]) == ["0456-01-01T00:00:00", "-0464-01-01T00:00:00", None]


@given(st.floats(-3000, 3000))
def test_decimal_years_round_trip(year):
    assert times.decimal_year(times.from_decimal_year(np.array([year]))) == pytest.approx(
        year, abs=1e-7
    )


def test_an_open_interval_is_strict_json_and_reads_as_open():
    interval = Interval.of(np.array([0.2] * 90 + [np.inf] * 10))
    assert as_record(interval) == {"median": 0.2, "p05": 0.2, "p95": None}
    assert formatting.percent_interval(interval) == "20% (20% or more)"


def test_figures_as_text():
    assert formatting.number(-0.04) == "0.0"
    assert formatting.with_sigma(-2.123, 0.03) == "−2.12 ± 0.03"
    assert formatting.scientific(9.97e15) == "1.0 × 10¹⁶"
    assert formatting.scientific(8.6e15, 2e15) == "(8.6 ± 2.0) × 10¹⁵"
    assert [formatting.percent(x) for x in (0.004, 0.172, 12.5, math.nan)] == [
        "0.4%",
        "17%",
        "1,250%",
        "–",
    ]


@pytest.mark.parametrize(
    "cell", ["6.0; 6.4", "6.4, 6.0", "[6.0, 6.4]", [6.0, 6.4], np.array([6.0, 6.4])]
)
def test_mmax_in_an_attribute_table(cell):
    assert parameters_of({"mmax": cell}, "here").mmax == [6.0, 6.4]


def test_parameters_survive_the_columns_of_a_layer():
    row = {
        "thickness_km": 9,
        "thickness_sigma_km": 2,
        "mechanism": "63, 80, 5",
        "completeness": "[[1900, 4]]",
    }
    parameters = parameters_of(row, "here")
    assert parameters.mechanism.dip == 80
    assert parameters_of(parameters.as_columns(), "there") == parameters


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"thickness_km": -1}, "thickness_km.mean: should be greater than 0"),
        ({"mmax": "large"}, r"mmax\[0\]: should be a valid number"),
        ({"completeness": [[4.0, 1900]]}, r"each row is \[year, magnitude\]"),
        ({"completeness": [[1900, 5.0], [1700, 4.0]]}, "contradicts"),
        ({"mechanism": {"strike": 10, "dip": 80}}, "either strike, dip and rake"),
        ({"mechanism": {"p_axis": [10, 0], "t_axis": [30, 0]}}, "not perpendicular"),
    ],
)
def test_wrong_parameters_are_named(row, message):
    with pytest.raises(pg.PannonGeoError, match=f"zone Q: .*{message}"):
        parameters_of(row, "zone Q")
