import json

import numpy as np
import pandas as pd
import pytest

import pannon_geo as pg
from pannon_geo.core.times import iso_text

CLEAN = """event_id,lon,lat,time,depth_km,magnitude,place
a,18.125,47.75,1763-06-28T05:28:00,7.5,6.3,Győr
b,19.5,47.25,1956-01-12T05:46:08,14,5.6,"Pécs, dél"
c,-3.25,-12.5,2011-01-29T17:41:38,,4.5,Mór
"""
SEMICOLONS = """Azonosító;Hosszúság;Szélesség;Dátum;Idő;Mélység (km);Magnitúdó;place
a;18,125;47,75;1763.06.28.;05:28:00;7,5;6,3;Győr
b;19,5;47,25;1956. 01. 12.;5:46:08;14;5,6;Pécs, dél
c;-3,25;-12,5;2011.01.29.;17:41:38;-;4,5;Mór
"""
SPLIT = """ID\tYEAR\tMONTH\tDAY\tHOUR\tMINUTE\tSECOND\tLATITUDE\tLONGITUDE\tDepth (m)\tMAG\tplace
a\t1763\t6\t28\t5\t28\t0\t47°45'N\t18°07'30"E\t7500\t6.3\tGyőr
b\t1956\t1\t12\t5\t46\t8\t47.25N\t19.5E\t14000\t5.6\tPécs, dél
c\t2011\t1\t29\t17\t41\t38\t12.5S\t356.75\tNone\t4.5\tMór
"""


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN, "utf-16-le"),
        (CLEAN, "cp1250"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        ("Earthquakes, by lon, lat and size\n\n" + CLEAN.replace("\n", "\n,,,,,,\n\n"), "utf-8"),
        ("# exported\n#" + CLEAN.replace("\n", ",\n"), "utf-8"),
        (SEMICOLONS, "cp1250"),
        (SPLIT, "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(saved, content, encoding):
    layer = pg.read_epicentres(saved(content, "other.txt", encoding))
    pd.testing.assert_frame_equal(layer, pg.read_epicentres(saved(CLEAN)))
    assert layer.attrs["provenance"]["left_out"] == []


def test_the_clean_file(saved):
    layer = pg.read_epicentres(saved(CLEAN))
    assert layer.crs == 4326 and layer.geometry.x.tolist() == [18.125, 19.5, -3.25]
    assert layer["decimal_year"][0] == pytest.approx(1763.4883, abs=1e-4)
    assert layer["depth_km"].tolist() == pytest.approx([7.5, 14, np.nan], nan_ok=True)
    assert layer["place"].tolist() == ["Győr", "Pécs, dél", "Mór"]


def test_a_line_of_units_below_the_header(saved):
    layer = pg.read_epicentres(saved("lon,lat,time,depth\ndeg,deg,UTC,(m)\n19,47,2001,500\n"))
    assert layer["depth_km"].tolist() == [0.5] and not layer.attrs["provenance"]["left_out"]


def test_one_stray_byte_does_not_spoil_utf8(saved):
    layer = pg.read_epicentres(saved(CLEAN.encode().replace(b"a,18", b"\xeb,18")))
    assert layer["place"][0] == "Győr"


def test_cyrillic_code_page(saved):
    layer = pg.read_epicentres(saved("lon,lat,time,place\n23,42,1904,Кресна\n", encoding="cp1251"))
    assert layer["place"][0] == "Кресна"


@pytest.mark.parametrize(
    ("written", "time", "precision"),
    [
        ("456", "0456-01-01T00:00:00", "year"),
        ("456-09-07", "0456-09-07T00:00:00", "day"),
        ("1010-01", "1010-01-01T00:00:00", "month"),
        ("1590-00-00", "1590-01-01T00:00:00", "year"),
        ("1590-09-00", "1590-09-01T00:00:00", "month"),
        ("-0464-05-01", "-0464-05-01T00:00:00", "day"),
        ("1500-02-29", "1500-03-01T00:00:00", "day"),
        ("28.06.1763 05:28", "1763-06-28T05:28:00", "minute"),
        ("28/06/1763", "1763-06-28T00:00:00", "day"),
        ("06/28/1763 5:28:00 PM", "1763-06-28T17:28:00", "second"),
        ("28 June 1763", "1763-06-28T00:00:00", "day"),
        ("17630628", "1763-06-28T00:00:00", "day"),
        ("2005-12-31T23:59:60", "2006-01-01T00:00:00", "second"),
        ("2020-03-22T06:24:03.5+01:00", "2020-03-22T05:24:03.500000", "second"),
        ("31274", "1985-08-15T00:00:00", "day"),
        ("2000.5", "2000-07-02T00:00:00", "day"),
    ],
)
def test_dates(saved, written, time, precision):
    layer = pg.read_epicentres(saved(f"lon,lat,time,mag\n19,47,{written},5\n"))
    assert (iso_text(layer["time"])[0], layer["time_precision"][0]) == (time, precision)


def test_an_ambiguous_date_names_the_option_that_settles_it(saved):
    path = saved("lon,lat,date,mag\n19,47,03/04/1956,5\n")
    with pytest.raises(pg.PannonGeoError, match=r"input.csv, line 2: .*--date-order"):
        pg.read_epicentres(path)
    assert [
        pg.read_epicentres(path, date_order=order)["time"][0].month for order in ("dmy", "mdy")
    ] == [4, 3]


def test_bad_rows_are_counted_placed_and_warned_of(saved):
    rows = [
        "19,47,2001,4",
        "19,north,2001,4",
        "19,95,2001,4",
        "19,47,2001-02-30,4",
        "19,47,,4",
        "19,47,2001,4,5",
        "19,47,2002,big",
    ]
    with pytest.warns(pg.PannonGeoWarning) as caught:
        layer = pg.read_epicentres(saved("lon,lat,time,mag\n" + "\n".join(rows) + "\n"))
    left_out = {entry["where"]: entry["reason"] for entry in layer.attrs["provenance"]["left_out"]}
    assert sorted(left_out) == [f"line {number}" for number in range(3, 8)]
    assert "'north'" in left_out["line 3"] and "no such date" in left_out["line 5"]
    assert layer["magnitude"].tolist() == pytest.approx([4, np.nan], nan_ok=True)
    assert any("'big'" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("lon,lat,time,mag\n", "no rows"),
        ("19,47,2001-01-01,4\n", "no header"),
        ("lon,lat,mag\n19,47,4\n", "no column for time"),
        ("lon,time,mag,depth\n19,2001,4,5\n", "no column for lat"),
        ("lon,lat,time,mag\n19,47,2001,4\n19,4", "line 3: .*cut short"),
        ("lon,lat,time\n35,139,2001\n36,140,2002\n", "swapped"),
        ('lon,lat,time,note\n19,47,2001,"open\n19,47,2002,b\n19,47,2003,c\n', "line 2: a quote"),
        ('{"events": [{"lon": 1', "line 1, column 22: broken JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "binary"),
    ],
)
def test_one_clear_error(saved, content, message):
    with pytest.raises(pg.PannonGeoError, match=f"input.csv.*{message}"):
        pg.read_epicentres(saved(content))


def test_epica_json(saved):
    events = [{"lon": 16.6, "lat": 47.2, "mag": 6.1, "year": 456, "date": "456", "loc": "Savaria"}]
    layer = pg.read_epicentres(
        saved(json.dumps({"meta": {"source": "EPICA v1.1"}, "events": events}))
    )
    assert layer.loc[0, ["decimal_year", "magnitude", "magnitude_type", "loc"]].tolist() == [
        456,
        6.1,
        "Mw",
        "Savaria",
    ]


def test_other_columns_keep_their_text(saved):
    layer = pg.read_epicentres(
        saved("lon,lat,time,id,Agency,count,geometry\n19,47,2001,NA,007,3,x\n")
    )
    assert layer.loc[0, ["event_id", "Agency", "count", "geometry_2"]].tolist() == [
        "NA",
        "007",
        3,
        "x",
    ]


@pytest.mark.parametrize(
    ("file", "rows"),
    [
        ("catalogues/eshm20_derived_europe_1700_2014.csv", 29_115),
        ("catalogues/epica11_mw4_1005_1899.json", 3_553),
        ("catalogues/emec2021_extract_2014_2021.csv", 361),
        ("catalogues/iscgem_europe.csv", 279),
        ("catalogues/noaa_significant_europe.tsv", 1_088),
        ("formats/usgs.csv", 500),
        ("formats/emsc_2019.csv", 82),
        ("formats/hmtk_sera_historical.csv", 73),
    ],
)
def test_real_catalogues(data, file, rows):
    read = pg.read_layer(data / file).attrs["provenance"]
    assert (read["layer"], read["rows"], read["left_out"]) == ("epicentres", rows, [])
