import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

from pannon_geo import examples
from pannon_geo.maps.structure import charts as charts
from pannon_geo.maps.structure import maps as maps
from pannon_geo.maps.structure.relocation_map import depth_section, relocations
from pannon_geo.structure import VelocityModel, low_velocity_layer, wadati

ODD_NAME = VelocityModel([0], [6], name="$x^{ costs $5")
DRAWINGS = {
    "velocity_model": lambda r, _, **k: charts.velocity_model(r, reference=ODD_NAME, **k),
    "travel_time_residuals": lambda r, _, **k: charts.travel_time_residuals(r, **k),
    "wadati": lambda r, _, **k: charts.wadati(r.wadati, **k),
    "relocations": lambda r, _, **k: relocations(r, **k),
    "depth_section": lambda r, _, **k: depth_section(r, 45, **k),
    "travel_time_slope": lambda _, lvl, **k: charts.travel_time_slope(lvl, **k),
    "lvl_midpoints": lambda _, lvl, **k: maps.lvl_midpoints(lvl, **k),
}


@pytest.fixture(scope="module")
def lvl():
    return low_velocity_layer(examples.regional_picks(), draws=200)


def texts(ax):
    return " ".join(text.get_text() for text in ax.figure.findobj(Text))


@pytest.mark.parametrize("name", DRAWINGS)
def test_each_figure_fits_and_is_labelled_synthetic(rough_inversion, lvl, name):
    ax = DRAWINGS[name](rough_inversion, lvl)
    ax.figure.canvas.draw()
    assert "SYNTHETIC" in texts(ax)
    assert all(ax.figure.bbox.padded(1).contains(*at) for at in ax.get_tightbbox().corners())


def test_the_slopes_between_stations_follow_the_cubic(lvl):
    _, (_, right) = plt.subplots(1, 2)
    assert charts.travel_time_slope(lvl, ax=right) is right
    x, seen = right.lines[0].get_data()
    assert np.abs(seen - (3 * 0.09226 * x**2 - 2 * 2.2095 * x + 33.4666)).mean() < 1


def test_an_empty_figure_says_why():
    assert "no event has both" in texts(charts.wadati(wadati(examples.regional_picks())))
