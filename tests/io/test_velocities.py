import pytest

import pannon_geo as pg

GLOBK = """SUMMARY VELOCITY ESTIMATES FROM GLOBK
*  Long.     Lat.        E & N Rate     E & N Adj.    E & N +-   RHO      H Rate  H adj.   +-  SITE
*  (deg)    (deg)         (mm/yr)        (mm/yr)      (mm/yr)            (mm/yr)
  19.25000  47.75000   22.20  14.90   0.40 -0.05   0.10  0.20  0.050    -0.50   0.00  0.60 AAAA
 350.50000 -10.00000   18.00  12.00   0.00  0.00   0.30  0.40 -0.100     0.00   0.00  1.00 0123
"""
FORMS = {
    "GLOBK": GLOBK,
    "GMT psvelo": "# velocities\n19.25 47.75 22.2 14.9 0.1 0.2 0.05 AAAA\n350.5 -10 18 12 .3 .4 -.1 0123",
    "StrainTool": "AAAA 19.25 47.75 22.2 14.9 0.1 0.2 0.05 9.1\nB123 -9.5 -10 18 12 .3 .4 -.1 3\n",
    "CSV": "Station,lat,lon,vn,ve,sn,se,corr\nAAAA,47.75,19.25,14.9,22.2,.2,.1,.05\n0123,-10,-9.5,12,18,.4,.3,-.1\n",
    "metres": "code lon lat ve vn sve svn sne\nAAAA -340.75 47.75 .0222 .0149 1e-4 2e-4 .05\n0123 -9.5 -10 .018 .012 3e-4 4e-4 -.1\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_layer(saved, form):
    layer = pg.read_layer(saved(FORMS[form], "any.name"))
    values = layer[["ve", "vn", "se", "sn", "corr"]].to_numpy().ravel()
    assert values == pytest.approx([22.2, 14.9, 0.1, 0.2, 0.05, 18, 12, 0.3, 0.4, -0.1])
    assert layer.geometry.x.tolist() == [19.25, -9.5]
    assert layer["station"].tolist() == ["AAAA", "B123" if form == "StrainTool" else "0123"]
    assert bool(layer.attrs["provenance"]["notes"]) == (form == "metres")


def test_fillers_are_reported_and_impossible_rows_left_out(saved):
    rows = ["1,2,.1,.1,1", "1,2,0,.1,0", "1,2,-.1,.1,0", "1,2,.1,.1,7", "NaN,2,.1,.1,0"]
    layer = pg.read_velocities(
        saved("lon,lat,ve,vn,se,sn,corr\n" + "".join(f"19,47,{row}\n" for row in rows))
    )
    assert layer["corr"].tolist() == [0, 0]
    assert len(layer.attrs["provenance"]["notes"]) == 2
    assert len(layer.attrs["provenance"]["left_out"]) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GLOBK[:-45], "cut short"),
        ("lon,lat,ve,vn\n19,47,1,2\n", "no column for se or sn"),
        # Up velocities before the sigmas: the right width for psvelo, but not its columns.
        ("19 47 1 2 -0.5 0.2 0.2 A\n20 47 1 2 -0.7 0.2 0.2 B\n", "no known format"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(pg.PannonGeoError, match=message):
        pg.read_velocities(saved(content))


@pytest.mark.parametrize(
    ("file", "rows"),
    [
        ("pinavaldes2022_itrf.vel", 4_837),
        ("euref_all_eurasia.vel", 3_047),
        ("euref_all_igb14_velrot.vel", 2_948),
        ("ficoro_combined_eura_europe.csv", 4_980),
        ("gsrm21_GPS_EU.gmt", 22_511),
        ("midas_igs14_straintool.vel", 19_871),
        ("midas_igs14_metres_europe.txt", 3_739),
    ],
)
def test_real_fields(data, file, rows):
    layer = pg.read_velocities(data / "gnss" / file)
    assert len(layer) == rows
    assert 0.02 < layer["se"].median() < 2
