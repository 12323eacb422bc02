"""Limits, cut and mangled files, hostile text and killed runs."""

import csv
import gzip
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from python_calamine import CalamineWorkbook

import pannon_geo as pg
from pannon_geo.core import limits
from pannon_geo.models.layers import point_layer

SAMPLES = {
    path.name: path.read_bytes()
    for path in sorted(Path(__file__).with_name("samples").glob("*.*"))
    if path.suffix != ".md"
}
HOSTILE = ["<b>x</b>", "=1+1", "$x$", "@SUM(1)", "<r><t>x</t></r>", "_x0041_", "http://a.invalid"]


def test_limits(monkeypatch, saved, tmp_path):
    text = "lon,lat,time\n" + "19,47,2001\n" * 50
    gpkg = pg.write_layer(pg.read_layer(saved(text)), tmp_path / "events.gpkg")
    monkeypatch.setattr(limits, "MAX_ROWS", 49)
    for path in (saved(text), gpkg):
        with pytest.raises(pg.PannonGeoError, match="50 rows, over the limit of 49"):
            pg.read_layer(path)
    monkeypatch.setattr(limits, "MAX_VERTICES", 5)
    with pytest.raises(pg.PannonGeoError, match="vertices, over the limit of 5"):
        pg.load_zones()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 300)
    with zipfile.ZipFile(tmp_path / "packed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a", text)
    for path in (
        saved(text),
        saved(gzip.compress(text.encode()), "packed.gz"),
        tmp_path / "packed.zip",
    ):
        with pytest.raises(pg.PannonGeoError, match="bytes, over the limit of 300"):
            pg.read_layer(path)


@pytest.mark.parametrize("draws", [99, 2_000_001, 100.5, np.nan])
def test_the_limit_on_draws(draws):
    with pytest.raises(pg.PannonGeoError, match="draws must"):
        limits.check_draws(draws)


@pytest.mark.parametrize("name", ["bulletin.xml", "sources.xml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_reaches_for_nothing_outside_itself(saved, loopback, name, encoding):
    loopback.answer = lambda request: request.reply(200, b'<!ENTITY e "leak">')
    body = (
        SAMPLES[name]
        .decode()
        .partition("\n")[2]
        .replace("Bins", "&e;")
        .replace("quarry_blast", "&e;")
    )
    for declaration in (
        f'[<!ENTITY e SYSTEM "{saved("leak", "private.txt").as_uri()}">]',
        '[<!ENTITY a "leak"><!ENTITY e "&a;&a;">]',
        f'SYSTEM "{loopback.url}/outside.dtd"',
    ):
        with pytest.raises(pg.PannonGeoError, match="entity definitions"):
            pg.read_layer(saved(f"<!DOCTYPE root {declaration}>\n{body}", name, encoding))
    assert not loopback.asked


@pytest.mark.parametrize(
    ("name", "end"),
    [
        ("bulletin.isf", "AAA     0.25       S"),
        ("bulletin.nordic", "7.60"),
        ("bulletin.xml", "</event>"),
        ("catalogue.zmap", "0 59.99"),
        ("picks.cnv", "50\n\n"),
        ("picks.csv", "S,2020"),
        ("solution.snx", "    13 STAX"),
        ("solution.snx", "    12    10"),
        ("solution.ssc", "99902S001        "),
        ("solution.ssc", "6378137.0000        0.0000        0"),
        ("sources.xml", "<pointSource"),
        ("stations.sta", "E  -30"),
        ("tensors.ndk", "V10"),
        ("tensors.psmeca", "-0.30 24"),
        ("velocities.midas", "500.0\n"),
    ],
)
def test_a_cut_file_is_an_error(saved, name, end):
    with pytest.raises(pg.PannonGeoError, match="cut short"):
        pg.read_layer(saved(SAMPLES[name][: SAMPLES[name].rindex(end.encode())], name))


@pytest.mark.parametrize(
    "name", ["a.xlsx", "a.gpkg", "a.geojson", "a.kml", "a.parquet", "a.shp", "a.dbf"]
)
def test_a_cut_export_is_an_error(saved, tmp_path, name):
    layer = pg.read_layer(saved("lon,lat,time\n" + "19,47,2001\n" * 50))
    path, cut = pg.write_layer(layer, tmp_path / name.replace("dbf", "shp")), tmp_path / name
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 2 // 3])
    with pytest.raises(pg.PannonGeoError):
        pg.read_layer(path)


EVENTS = st.tuples(
    st.floats(-180, 179.99), st.floats(-90, 90), st.integers(-10**11, 4 * 10**9), st.floats(-2, 9.5),
    st.text("ab=+'\"<>&$,;ő\n-1 ", max_size=8).map(lambda text: f"{text.strip()}z"),
)  # fmt: skip


@settings(max_examples=25)
@given(
    st.lists(EVENTS, min_size=1, max_size=4),
    st.sampled_from(["csv", "xlsx", "gpkg", "geojson", "parquet"]),
)
@pytest.mark.slow
def test_any_catalogue_reads_back_equal(events, suffix):
    lon, lat, seconds, magnitude, place = zip(*events, strict=True)
    columns = {
        "time": np.array(seconds, "M8[s]").astype("M8[us]"),
        "magnitude": magnitude,
        "place": place,
    }
    layer = point_layer(columns, lon, lat)
    with tempfile.TemporaryDirectory() as folder:
        read = pg.read_epicentres(pg.write_layer(layer, Path(folder, f"out.{suffix}")))
    pd.testing.assert_frame_equal(read[list(columns)], layer[list(columns)], atol=1e-9)
    assert read.geom_equals_exact(layer.geometry, 1e-9).all()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "kml"])
def test_hostile_names_stay_text(tmp_path, suffix):
    zones = (
        pg.load_zones().iloc[[0] * len(HOSTILE)][["geometry"]].assign(zone=HOSTILE, name=HOSTILE)
    )
    path = pg.write_layer(zones, tmp_path / f"zones.{suffix}")
    assert pg.read_zones(path)[["zone", "name"]].to_numpy().T.tolist() == [HOSTILE] * 2
    if suffix == "csv":
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    elif suffix == "kml":
        assert etree.parse(path).find(".//{*}b") is None
    else:
        sheet = zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")
        assert b"<f>" not in sheet and b"hyperlink" not in sheet


def test_a_plain_table_as_a_workbook(tmp_path):
    table = pd.DataFrame(
        {"=id": ["007", None], "rate": [1.5, np.inf], "ok": [True, False], "n": [1, 10**17 + 1]}
    )
    with CalamineWorkbook.from_path(pg.write_layer(table, tmp_path / "t.xlsx")) as book:
        rows = book.get_sheet_by_index(0).to_python()
    assert rows == [list(table), ["007", 1.5, True, 1], ["", "inf", False, "100000000000000001"]]
    with pytest.raises(pg.PannonGeoError, match="no geometry"):
        pg.write_layer(table, tmp_path / "t.gpkg")
    with pytest.raises(pg.PannonGeoError, match="32,767 characters"):
        pg.write_layer(table.assign(long="x" * 40_000), tmp_path / "t.xlsx")
