import re
from dataclasses import dataclass, field, replace
from math import inf, nan

import pytest

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.results import Interval, bulk


@dataclass(frozen=True)
class Sample(Result):
    rate_nm: float = 1.234e16
    rate_sigma_nm: float = 2e15
    b: float = 0.95678
    b_sigma: float = 0.1034
    ratio: Interval = field(default_factory=lambda: Interval(0.2, 0.1, inf))
    unknown: float = nan
    label: str = "<b>x</b>"
    synthetic: bool = True
    reason: str | None = None
    draws: list = bulk()


def cells(shown):
    return {name: rest for name, *rest in (re.split(r"\s\s+", line) for line in shown.splitlines())}


def test_a_result_prints_each_figure_with_its_sigma():
    shown = cells(repr(Sample(draws=[1])))
    assert shown["rate_nm"] == ["(1.2 ± 0.2) × 10¹⁶"] and shown["b"] == ["0.96 ± 0.10"]
    assert shown["ratio"] == ["0.2 (0.1 to inf)"] and "unknown" not in shown
    assert {"Sample (SYNTHETIC)", "Also: draws."} < set(shown)


def test_zones_print_side_by_side_with_their_reasons():
    zones = ByZone(A=Sample(), B=replace(Sample(), b=nan, reason="too few events"))
    assert cells(str(zones))["b"] == ["0.96 ± 0.10", "–"] and "B: too few events" in str(zones)
    assert "&lt;b&gt;x" in zones._repr_html_() and "<b>" not in zones._repr_html_()
    assert "3 more zones" in str(ByZone({str(n): Sample() for n in range(9)}))


@pytest.mark.parametrize(
    "part", ["geodetic", "profiles", "seismic", "ratios", "budgets", "residuals"]
)
def test_a_studys_results_are_tables(demo, part):
    result = getattr(demo[1], part)
    assert "SYNTHETIC" in repr(result).splitlines()[0] and "<table>" in result._repr_html_()
