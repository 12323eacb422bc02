import json
import subprocess
import sys
from pathlib import Path

import pytest

import pannon_geo as pg

CATALOGUE = "lon,lat,time,mag\n19,47,456,6.1\n19,x,2001,4\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pannon_geo", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "report" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "pandas", "matplotlib", "pydantic"))


def test_the_demo_gives_the_same_bytes_each_time(run, demo, tmp_path):
    status, out, err = run("demo")
    assert (status, err) == (0, "") and "SYNTHETIC" in out and "In MM, earthquakes" in out
    for name in (
        "summary.json",
        "zones.csv",
        "report.html",
        "figures/ratios.pdf",
        "figures/ratios.svg",
    ):
        assert (tmp_path / "demo-report" / name).read_bytes() == (demo[0] / name).read_bytes()


def test_init_then_report_as_json(run, demo, tmp_path):
    assert run("init", "mine")[0] == 0
    assert "exists already" in run("init", "mine")[2]
    for source, target in (("velocities", "velocities.vel"), ("catalogue", "catalogue.csv")):
        (tmp_path / "mine" / target).write_bytes(
            (demo[0] / f"synthetic-inputs/synthetic_{source}.csv").read_bytes()
        )
    status, out, _ = run("report", "mine", "--json")
    assert status == 0 and json.loads(out)["zones"]["CP"]["moment_ratio"]["median"] > 0
    assert (tmp_path / "mine-report/report.html").exists()


def test_inspect(run, saved):
    status, out, err = run("inspect", saved(CATALOGUE), "--json")
    found = json.loads(out)
    assert (status, found["layer"], found["rows"], found["left_out"][0]["where"]) == (
        0,
        "epicentres",
        1,
        "line 3",
    )
    assert err.startswith("Warning: ") and "line 3" in err
    assert "0456-01-01" in run("inspect", saved(CATALOGUE))[1]


def test_inspect_shows_how_the_columns_were_read(run, saved):
    status, out, _ = run("inspect", saved("A,B,C\n19,47,2001\n"), "--columns", "lon=A,lat=B,time=C")
    assert status == 0 and "A → lon in degrees" in out and "C → time in UTC" in out


def test_fetch_lists_the_data_sets(run):
    assert "gnss/pinavaldes2022_itrf.vel" in json.loads(run("fetch", "--json")[1])["datasets"]


def test_convert_spares_the_station_list(run, saved):
    stations = saved("station,lon,lat\nAAA,19,47\n", "stations.csv")
    status, _, err = run("convert", saved(CATALOGUE), stations, "--stations", stations)
    assert status == 1 and "this is an input" in err


def test_convert(run, saved, tmp_path):
    assert run("convert", saved(CATALOGUE), "out.gpkg")[0] == 0
    assert pg.read_layer(tmp_path / "out.gpkg")["decimal_year"].tolist() == [456]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["inspect", "lost.csv"], "lost.csv: no such file"),
        (["inspect", "lost.csv", "--kind", "zone"], "did you mean 'zones'"),
        (["fetch", "gnss/euref_all.vel"], "did you mean 'gnss/euref_all_eurasia.vel'"),
        (["fetch", "events", "--start", "2020"], "events need --region"),
        (["fetch", "all", "--frame", "EU"], "--frame goes with `fetch midas` only"),
        (["report", "lost.toml"], "lost.toml: no such study file"),
        (["report", "pannonian"], "pinavaldes2022_itrf.vel is not on this machine"),
    ],
)
def test_an_error_is_one_line(run, monkeypatch, tmp_path, arguments, message):
    monkeypatch.delenv("PANNON_GEO_DATA", raising=False)
    monkeypatch.setenv("PANNON_GEO_CACHE", str(tmp_path / "cache"))
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (1, "", 1) and message in err
    assert list(tmp_path.iterdir()) == []


def test_debug_lets_the_traceback_through(run):
    with pytest.raises(pg.PannonGeoError):
        run("inspect", "lost.csv", "--debug")


@pytest.mark.slow
def test_report_spares_a_users_file_unless_told_to_overwrite(run, tmp_path):
    study = Path(__file__).parents[1] / "study/habits/two_frames.toml"
    (mine := tmp_path / "zones.xlsx").write_text("mine")
    words = ("report", study, "--out", ".", "--figures", "none", "--jobs", 1, "--zones", "A")
    status, _, err = run(*words)
    assert (
        status == 1 and "zones.xlsx would be replaced" in err and list(tmp_path.iterdir()) == [mine]
    )
    status, _, err = run(*words, "--overwrite")
    assert status == 0 and mine.read_bytes() != b"mine" and "mixed reference frames" in err
    zone = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["zones"]["A"]
    assert zone["quality"] == "D" and "mixed_frames" in [each["code"] for each in zone["cautions"]]
