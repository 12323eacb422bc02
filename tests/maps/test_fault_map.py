import io

import geopandas as gpd
import matplotlib
import pytest
import shapely
from builders import catalogue
from matplotlib.text import Text

import pannon_geo as pg
from pannon_geo.maps.seismicity.fault_map import faults

NAMES = ["$x$", "<b>x</b>", "=1+1", "Far away"]
SHAPES = [
    shapely.LineString([(17, 46.5), (18, 47)]),
    shapely.LineString([(19, 47.9), (20, 48.2)]),
    shapely.box(19.5, 46.6, 20, 46.7),
    shapely.LineString([(179, -20), (180, -19)]),
]
LAYER = gpd.GeoDataFrame({"name": NAMES}, geometry=SHAPES, crs=4326)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_names_are_drawn_as_they_are_written():
    ax = faults(LAYER.assign(synthetic=True), region=(16, 22, 45.5, 49), labels=True)
    assert (
        legend(ax) == ["Fault", "Fault plane, from above"] and ax.get_title("right") == "SYNTHETIC"
    )
    ax.figure.set_layout_engine("none")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        for text in ax.findobj(Text):
            text.set_path_effects([])
        ax.figure.savefig(page := io.StringIO(), format="svg")
    assert all(
        f">{name}</text>" in page.getvalue() for name in ("$x$", "&lt;b&gt;x&lt;/b&gt;", "=1+1")
    )
    assert "Far away" not in page.getvalue()


def test_another_map_keeps_its_view_and_gains_the_faults_once():
    ax = pg.maps.epicentres(catalogue([2000], [4.0]), region=(16, 22, 45.5, 49))
    before = ax.get_xlim(), ax.get_ylim(), ax.get_title("left"), legend(ax)
    assert faults(LAYER[:2], ax=faults(LAYER[:2], ax=ax)) is ax
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_title("left"), legend(ax)[:-1]) == before
    start = ax.projection.transform_point(17, 46.5, ax.projection.as_geodetic())
    assert ax.lines[-1].get_xydata()[0] == pytest.approx(start, abs=1)
