import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pannon_geo.core import formatting, times
from pannon_geo.core.results import Interval, as_record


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
