"""Workbooks, and tables that the user describes with `columns`."""

import datetime as dt
import zipfile

import pandas as pd
import pyogrio
import pytest
import xlsxwriter

import pannon_geo as pg

CLEAN = "lon,lat,time,depth_km,magnitude\n18.125,47.75,1763-06-28T05:28,7.5,6.3\n19.5,-47.5,1956-01-12T05:46,14,5.6\n"
ROWS = ["18.125;47.75;1763-06-28 05:28;7500;6.3", "19.5;-47.5;1956-01-12 05:46;14000;5.6"]
BODY = "\n".join(ROWS) + "\n"


def assert_clean(layer, saved):
    clean = pg.read_layer(saved(CLEAN, "clean.csv")).drop(columns=["event_id", "time_precision"])
    pd.testing.assert_frame_equal(layer[clean.columns], clean)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


SHEET = [
    ["Földrengések"],
    [],
    [None, "Dátum", "Idő", "Szélesség", "Hosszúság", "Mélység (km)", "Magnitúdó", "Kód"],
    [None, "1763.06.28.", dt.time(5, 28), "47°45'N", 18.125, "7,5", 6.3, "007"],
    [],
    [None, dt.date(1956, 1, 12), dt.time(5, 46), -47.5, 19.5, 14, 5.6, "010"],
    [None, dt.date(1957, 1, 1), None, "-", 19.5],
]


def test_a_sheet_as_people_keep_it(saved, tmp_path):
    layer = pg.read_layer(workbook(tmp_path / "no extension", notes=[["Read me"]], events=SHEET))
    assert_clean(layer, saved)
    assert list(layer["Kód"]) == ["007", "010"]
    assert layer.attrs["provenance"]["left_out"][0]["where"] == "row 7"


@pytest.mark.parametrize("suffix", ["ods", "xlsx"])
def test_workbooks_that_gdal_writes(saved, tmp_path, suffix):
    pyogrio.write_dataframe(pd.read_csv(saved(CLEAN)), tmp_path / f"book.{suffix}")
    assert_clean(pg.read_layer(tmp_path / f"book.{suffix}"), saved)


def test_one_of_several_sheets(saved, tmp_path):
    path = workbook(tmp_path / "book.xlsx", old=SHEET[:4], new=SHEET)
    with pytest.raises(pg.PannonGeoError, match=r"several sheets \(old, new\).*--layer"):
        pg.read_epicentres(path)
    assert_clean(pg.read_epicentres(path, layer="new"), saved)


def test_a_csv_that_was_opened_into_one_column(saved, tmp_path):
    path = workbook(tmp_path / "book.xlsx", only=[[line] for line in CLEAN.split()])
    assert_clean(pg.read_layer(path), saved)


def test_a_stray_far_cell_is_refused_before_unpacking(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet().write(1_000_000, 16_000, "x")
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<t:table xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><t:table-row t:number-rows-repeated="1000000">'
            '<t:table-cell t:number-columns-repeated="16000"><p>x</p></t:table-cell></t:table-row></t:table>',
        )
    for name in ("far.xlsx", "far.ods"):
        with pytest.raises(pg.PannonGeoError, match="delete stray cells"):
            pg.read_layer(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("A;B;When (hh:mm);Z;Size\n" + BODY, "lon=A,lat=b,time=When (hh:mm),depth=Z:m,mag=Size"),
        (
            "Title\nД;Ш;Дата;H (m);М\n" + BODY,
            {"lon": "Д", "lat": "Ш", "time": "Дата", "depth_km": "H (m)", "magnitude": 5},
        ),
        ("lat;lon;time;depth (m);mag\n" + BODY, "lon=lat,lat=lon"),
        ('lon;lat;time;"Z, down";mag\n' + BODY, 'depth="Z, down":m'),
        (BODY, "lon,lat,time,depth:m,magnitude"),
        ("A;B;C;D;E\n" + BODY.replace(".", ","), "lon,lat,time,depth:m,magnitude"),
        (
            BODY.replace(" ", "T").replace(";", "  ").replace(".", ","),
            "lon=1,lat=2,time=3,depth=4:m,mag=5",
        ),
        ("".join(f"x, {row.replace(';', ', ')}\n" for row in ROWS), "-,lon,lat,time,depth:m,mag"),
    ],
)
def test_columns_by_name_or_position(saved, content, columns):
    assert_clean(pg.read_layer(saved(content), columns=columns), saved)


def test_columns_in_a_sheet(saved, tmp_path):
    rows = [row.split(";") for row in ROWS]
    for sheet, columns in (
        ([list("ABCDE"), *rows], "lon=A,lat=B,time=C,depth=D:m,mag=E"),
        (rows, "lon,lat,time,depth:m,mag"),
    ):
        assert_clean(
            pg.read_epicentres(workbook(tmp_path / "b.xlsx", only=sheet), columns=columns), saved
        )


def test_units_of_velocities_tensors_amplitudes_and_a_zone_s_columns(saved, tmp_path):
    velocities = pg.read_velocities(
        saved("lon,lat,a,b,c,d\n19,47,2,1,0.1,0.2\n"), columns="ve=a:cm/yr,vn=b,se=c,sn=d"
    )
    assert velocities.loc[0, ["ve", "vn", "se", "sn"]].tolist() == [20, 10, 1, 2]
    path = saved("lon,lat,mrr,mtt,mpp,mrt,mrp,mtp\n19,47,1e18,-1e18,0,0,0,0\n")
    assert pg.read_mechanisms(path, columns="mrr=mrr:dyne-cm")["mrr"][0] == pytest.approx(1e11)
    path = saved("evid,sta,lon,lat,A,R\n1,AAA,19,47,2,111.195\n")
    reading = pg.read_readings(path, columns="amplitude=A:um,distance=R:km").iloc[0]
    assert [reading["amplitude_nm"], reading["distance_deg"]] == pytest.approx([2000, 1])
    pg.load_zones()[["geometry"]].assign(KOD=["a", "b"], H=9).to_file(tmp_path / "z.gpkg")
    zones = pg.read_zones(tmp_path / "z.gpkg", columns={"zone": "KOD", "thickness_km": "H"})
    assert zones.loc[1, ["zone", "thickness_km"]].tolist() == ["b", 9]
    assert zones.attrs["provenance"]["read_as"]["zone"] == "KOD"


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (None, "no header that names lon and lat.*--columns"),
        ("lon=Aa,lat=Bb,time=Wen", "no column 'Wen' for time; did you mean 'When'"),
        ("lon=Aa,lat=Bb", "no column for time.*--columns time=HEADER"),
        ("magnitde=E", "did you mean 'magnitude'"),
        ("depth=D:ft,lon=Aa,lat=Bb", "no column 'D:ft'"),
        ("depth=D:deg", "cannot be in 'deg'; choose from km, m"),
        ("lon=Aa,lat=Aa", "given twice"),
        ("lon=Aa,lat", "not NAME=HEADER"),
        ("lon=1,lat=9", "names 9 columns"),
    ],
)
def test_wrong_columns(saved, columns, message):
    with pytest.raises(pg.PannonGeoError, match=message):
        pg.read_epicentres(saved("Aa;Bb;When;D;E\n" + BODY), columns=columns)


@pytest.mark.parametrize(
    "content",
    [
        "lon,lat,time\n19 15.0K,47 30.0S,2001\n",
        "lon,lat,time\n19E15.0,47S30.0,2001\n",
        "lon_deg,lon_min,lat_deg,lat_min,lat_sec,time\n19,15,-47,29,60,2001\n",
        "lon,E/W,lat,N/S,time\n19.25,E,47.5,S,2001\n",
    ],
)
def test_degrees_and_minutes(saved, content):
    assert pg.read_layer(saved(content)).geometry[0].coords[0] == pytest.approx((19.25, -47.5))


def test_swapped_axes_are_named_where_anything_shows_them(saved):
    for rows in ("47.5N,19.0E,2001\n", "38,142,2001\n35,140,2002\n", "38,142,2001\n"):
        with pytest.raises(pg.PannonGeoError, match="swapped"):
            pg.read_layer(saved("lon,lat,time\n" + rows))
    with pytest.warns(pg.PannonGeoWarning, match="swapped"):
        pg.read_layer(saved("lon,lat,time,mag\n47.5,19,2001,3\n"))
