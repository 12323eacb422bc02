import builders as make
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgb

import pannon_geo as pg
from pannon_geo.maps.base import style
from pannon_geo.maps.magnitude.field_shading import COLOURS
from pannon_geo.maps.magnitude.residual_maps import smoothing_range


def analysis(years):
    lon, lat = make.scatter(len(years), np.random.default_rng(0), (19, 47), 100)
    readings = make.readings(
        np.geomspace(1e4, 2e4, len(years)), 80, lon=lon, lat=lat, reference_magnitude=6.4
    ).assign(decimal_year=years)
    layer = pg.magnitude.residuals(readings, pg.read_scale("Budapest"))
    return pg.magnitude.analyse_residuals(layer)


def test_no_class_has_the_colour_of_the_sea_or_the_relief():
    backdrop = np.array([to_rgb(style.WATER), *np.linspace([0] * 3, [1] * 3, 50)])
    classes = COLOURS(range(COLOURS.N))[:, :3]
    # Each is further from the backdrop than the sea is from the relief, twice over.
    sea = np.linalg.norm(backdrop[1:] - backdrop[0], axis=1).min()
    assert np.linalg.norm(classes[:, None] - backdrop, axis=-1).min() > 2 * sea


def test_the_events_of_one_day_stand_against_hours():
    ax = pg.maps.residual_trend(analysis(2010 + np.linspace(0, 6, 12) / 8760), "decimal_year")
    assert "03:00" in [label.get_text() for label in ax.get_xticklabels()]
    plt.close(ax.figure)


def test_a_grid_with_one_bandwidth_keeps_its_title():
    field = analysis(np.linspace(1990, 2020, 20)).field.drop_vars("smoothing_km")
    assert smoothing_range(field.assign_attrs(bandwidth_km=8.34)) == "8.3 km"
