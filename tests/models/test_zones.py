import numpy as np
import pytest

import pannon_geo as pg
from pannon_geo.models.zones import parameters_of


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
