import geopandas as gpd
import pytest
import shapely

import pannon_geo as pg
from pannon_geo.geometry import polygons


def frame(*shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def test_the_built_in_zones_are_labelled_approximate():
    zones = pg.load_zones()
    assert zones["zone"].tolist() == ["CP", "MM"] and zones["approximate"].all()


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [("gpkg", 23700), ("shp", 3035), ("fgb", 32633), ("geojson", 3857), ("gml", 4326)],
)
def test_any_format_in_any_crs(tmp_path, suffix, crs):
    expected = pg.load_zones()[["zone", "name", "geometry"]]
    dense = expected.set_geometry(shapely.segmentize(expected.geometry.to_numpy(), 0.05), crs=4326)
    dense.to_crs(crs).to_file(tmp_path / f"zones.{suffix}")
    zones = pg.read_zones(tmp_path / f"zones.{suffix}").sort_values("zone", ignore_index=True)
    assert zones["name"].tolist() == expected["name"].tolist()
    assert (
        shapely.hausdorff_distance(zones.geometry.to_numpy(), expected.geometry.to_numpy()).max()
        < 1e-3
    )


def test_parameters_under_the_names_that_a_shapefile_leaves_them(tmp_path):
    frame(shapely.box(0, 0, 1, 1), zone=["A"], THICKNESS_=[9], fault_stri=[63]).to_file(
        tmp_path / "z.shp"
    )
    assert pg.read_zones(tmp_path / "z.shp").loc[0, ["thickness_km", "fault_strike"]].tolist() == [
        9,
        63,
    ]


def test_straight_edges_of_a_projection_stay_straight(tmp_path):
    frame(shapely.box(-5e5, -5e5, 5e5, 5e5), crs=6931, zone=["pole"]).to_file(tmp_path / "z.gpkg")
    assert polygons.area_km2(pg.read_zones(tmp_path / "z.gpkg").geometry[0]) == pytest.approx(
        1e6, rel=1e-3
    )


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_without_a_crs_degrees_are_a_reported_guess_and_metres_an_error(tmp_path):
    frame(shapely.box(17, 46, 21, 48), crs=None, zone=["A"]).to_file(tmp_path / "degrees.shp")
    frame(shapely.box(5e5, 1e5, 7e5, 3e5), crs=None, zone=["A"]).to_file(tmp_path / "metres.shp")
    assert "no CRS" in pg.read_zones(tmp_path / "degrees.shp").attrs["provenance"]["notes"][0]
    with pytest.raises(pg.PannonGeoError, match=r"feature 1: .*\.prj"):
        pg.read_zones(tmp_path / "metres.shp")


def test_a_bow_tie_is_repaired_and_a_line_left_out(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    frame(bow_tie, shapely.LineString([(0, 0), (1, 1)]), id=[7, 8]).to_file(tmp_path / "z.gpkg")
    zones = pg.read_zones(tmp_path / "z.gpkg")
    assert zones["zone"].tolist() == ["7"] and zones.geometry[0].area == pytest.approx(2)
    assert "crosses itself" in zones.attrs["provenance"]["notes"][0]
    assert zones.attrs["provenance"]["left_out"][0]["where"] == "feature 2"


def test_corners_in_a_csv(saved):
    corners = "zone,name,lon,lat\nA,First,0,0\nA,First,2,0\nA,First,2,1\nB,Second,5,5\nB,Second,6,5\nB,Second,6,6\n"
    zones = pg.read_layer(saved(corners))
    assert zones["name"].tolist() == ["First", "Second"]
    assert shapely.area(zones.geometry.to_numpy()).tolist() == [1, 0.5]
    with pytest.raises(pg.PannonGeoError, match=r"line 3: .*lost corner"):
        pg.read_zones(saved(corners.replace("2,0", "2,x")))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"zone": ["A", "A"]}, "feature 2: zone 'A' appears twice"),
        ({"zone": ["A", "B"], "MMAX": [6, 60]}, "zone B: mmax"),
    ],
)
def test_wrong_attributes(tmp_path, columns, message):
    frame(shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1), **columns).to_file(tmp_path / "z.gpkg")
    with pytest.raises(pg.PannonGeoError, match=message):
        pg.read_zones(tmp_path / "z.gpkg")


def test_one_of_several_layers(tmp_path):
    for name in ("old", "new"):
        frame(shapely.box(0, 0, 1, 1), zone=[name]).to_file(tmp_path / "z.gpkg", layer=name)
    with pytest.raises(pg.PannonGeoError, match=r"several layers \(old, new\)"):
        pg.read_zones(tmp_path / "z.gpkg")
    assert pg.read_zones(tmp_path / "z.gpkg", layer="new")["zone"][0] == "new"


def test_a_real_shapefile(data):
    assert len(pg.read_zones(data / "zones/share2013_area_sources_alps.shp")) == 30
