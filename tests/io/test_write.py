import csv
import tempfile
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pannon_geo as pg
from pannon_geo.io.staging import staged

SUFFIXES = ["gpkg", "geojson", "shp", "parquet", "kml", "csv", "xlsx"]
SOURCES = {
    "epicentres": """event_id,lon,lat,time,depth_km,magnitude,magnitude_type,magnitude_source,magnitude_sigma,fid
<b>x</b>,16.62,47.23,456,,6.1,Mw,=1+1,0.5,1
007,-18.12,-47.76,1763-06-28,7.5,6.3,Mw,Győr & $x$,,1
old,22.5,37.0,-0464-05,,7.2,Ms,'=quoted,0.25,2
new,179.99,0.5,2011-01-29T17:41:38.25,5,-0.5,ML,-,0.1,3
""",
    "mechanisms": "event_id,lon,lat,time,mag,strike,dip,rake\nA,19,47,1590,4.5,63,80,5\nB,142,38,2011-03-11,9.6,203,10,88\n",
    "velocities": "station,lon,lat,ve,vn,se,sn,corr\n0123,19,47,22.25,-14.5,0.1,0.2,0.05\n",
    "faults": 'name,dip,wkt\n=1+1,60,"LINESTRING (17 47, 18 47.5)"\n',
    "zones": 'zone,name,thickness_km,thickness_sigma_km,wkt\nF,Fiji,20,4.5,"POLYGON ((178 -20, 182 -20, 182 -16, 178 -20))"\n',
}


def assert_same(read, layer):
    assert read.normalize().geom_equals_exact(layer.normalize(), 1e-9).all()
    columns = layer.columns.drop("geometry")
    assert set(read.columns) == set(layer.columns)
    pd.testing.assert_frame_equal(
        read[columns], layer[columns], check_dtype=False, rtol=1e-12, atol=1e-9
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", SOURCES)
def test_what_we_write_reads_back_equal(saved, tmp_path, kind, suffix):
    layer = pg.read_layer(saved(SOURCES[kind]))
    read = pg.read_layer(pg.write_layer(layer, tmp_path / f"out.{suffix}"))
    assert read.attrs["provenance"]["layer"] == kind
    assert_same(read, layer)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "kml", "csv"])
def test_other_programs_see_the_early_dates(saved, tmp_path, suffix):
    path = pg.write_layer(pg.read_layer(saved(SOURCES["epicentres"])), tmp_path / f"out.{suffix}")
    found = pyogrio.read_dataframe(path, datetime_as_string=True)
    assert [time[:10] for time in found["time"][:2]] == ["0456-01-01", "1763-06-28"]
    assert len({name.lower() for name in found}) == len(found.columns)


def test_no_csv_cell_is_a_formula(saved, tmp_path):
    path = pg.write_layer(pg.read_layer(saved(SOURCES["epicentres"])), tmp_path / "out.csv")
    cells = [
        cell for row in csv.reader(path.read_text(encoding="utf-8").splitlines()) for cell in row
    ]
    assert "'=1+1" in cells and "-18.12" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_an_input_is_never_overwritten(saved):
    path = saved(SOURCES["velocities"])
    with pytest.raises(pg.PannonGeoError, match="this is an input"):
        pg.write_layer(pg.read_layer(path), path)
    assert path.read_text() == SOURCES["velocities"]


def test_a_failed_write_leaves_the_last_good_result(saved, tmp_path):
    path = saved("good")
    with pytest.raises(KeyboardInterrupt), staged(tmp_path) as scratch:
        (scratch / path.name).write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "good"


def test_unwritable_targets(saved, tmp_path):
    layer = pg.load_zones()
    with pytest.raises(pg.PannonGeoError, match="unknown format"):
        pg.write_layer(layer, tmp_path / "zones.doc")
    with pytest.raises(pg.PannonGeoError, match="cannot write there"):
        pg.write_layer(layer, saved("a file") / "zones.csv")


def test_a_geopackage_of_a_later_format_is_refused(tmp_path):
    metadata = {"pannon_geo_format_version": "99"}
    pyogrio.write_dataframe(pg.load_zones(), tmp_path / "z.gpkg", dataset_metadata=metadata)
    with pytest.raises(pg.PannonGeoError, match="newer than this release"):
        pg.read_zones(tmp_path / "z.gpkg")


@settings(max_examples=80)
@given(
    st.sampled_from(sorted(SOURCES)),
    st.integers(0, 400),
    st.integers(0, 12),
    st.text('0123456789.,;-e"\n :/xé', max_size=6),
)
def test_mangled_input_ends_in_a_layer_or_our_own_error(kind, place, lost, inserted):
    text = SOURCES[kind]
    place %= len(text)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mangled.csv")
        path.write_text(text[:place] + inserted + text[place + lost :], encoding="utf-8")
        try:
            assert pg.read_layer(path).is_valid.all()
        except pg.PannonGeoError as error:
            assert "mangled.csv" in str(error)
