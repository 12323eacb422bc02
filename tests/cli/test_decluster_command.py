import json

import pandas as pd

CATALOGUE = """event_id,time,lon,lat,magnitude,place
after,2000-01-20,179.95,-20,4.0,=1+1
main,2000-01-10,-179.95,-20,5.5,Fiji
before,2000-01-05,-179.9,-20.1,3.0,Fiji
far,2000-01-11,170,-20,3.0,Vanuatu
"""


def test_decluster_marks_every_row(run, saved):
    status, out, _ = run("decluster", saved(CATALOGUE), "--out", "marked.csv", "--json")
    marked = pd.read_csv("marked.csv")
    assert status == 0 and json.loads(out)["n_mainshocks"] == 2
    assert marked["mainshock"].tolist() == [False, True, False, True]
    assert marked["cluster"].tolist() == [1, 1, 1, 2] and marked["place"][3] == "Vanuatu"
    assert "3 mainshocks" in run("decluster", "marked.csv", "--out", "a.gpkg", "--foreshocks", 0)[1]


def test_decluster_refuses_plainly(run, saved):
    path = saved(CATALOGUE)
    assert (
        "did you mean 'gruenthal'"
        in run("decluster", path, "--out", "a.csv", "--window", "grunthal")[2]
    )
    assert "is an input" in run("decluster", path, "--out", path)[2]


def test_a_deep_event_or_a_blast_claims_no_crustal_one(run, saved):
    path = saved(
        "time,lon,lat,depth,magnitude,event_type\n"
        "2000-01-01,26.6,45.7,140,6.5,earthquake\n"
        "2000-01-02,26.6,45.7,0,5.2,quarry blast\n"
        "2000-01-10,26.7,45.8,10,5.0,earthquake\n"
    )
    _, out, _ = run("decluster", path, "--out", "marked.csv")
    assert pd.read_csv("marked.csv")["mainshock"].tolist() == [False, False, True]
    assert "1 deeper than 40 km" in out
    run("decluster", path, "--out", "marked.csv", "--max-depth", 200)
    assert pd.read_csv("marked.csv")["mainshock"].tolist() == [True, False, False]
