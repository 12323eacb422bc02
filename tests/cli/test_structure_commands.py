import json

import pytest

import pannon_geo as pg
from pannon_geo import examples
from pannon_geo.io.formats.velocity_models import read_velocity_model


@pytest.fixture
def local(tmp_path):
    picks = examples.local_picks(n_events=25, n_stations=12)
    picks.loc[4, "station_lon"] = None
    return pg.write_layer(picks, tmp_path / "picks.csv")


@pytest.mark.slow
def test_velocity_model_writes_a_model_and_relocations(run, local, tmp_path):
    options = ["--tops", "0,3,19,26", "--generations", 0, "--out", "crust"]
    status, output, errors = run("velocity-model", local, *options, "--json")
    record = json.loads(output)
    assert status == 0 and "line 6" in errors and record["left_out"][0]["where"] == "line 6"
    assert [layer["top_km"] for layer in record["layers"]] == [0, 3, 19, 26]
    assert record["layers"][3]["vp_km_s"] == pytest.approx(7.93, abs=0.05)
    assert record["vp_vs"] == pytest.approx(1.74, abs=0.02) and record["rms_s"] < 0.12

    model = read_velocity_model(tmp_path / "crust/velocity_model.toml")
    assert model.vp_km_s.tolist() == [layer["vp_km_s"] for layer in record["layers"]]
    events = pg.read_epicentres(tmp_path / "crust/relocations.csv")
    assert len(events) == 25 and events["synthetic"].all() and (events["major_km"] > 0).all()
    assert (tmp_path / "crust/figures/relocations.pdf").exists()

    again = ["--start", "crust/velocity_model.toml", "--generations", 0]
    status, output, _ = run("velocity-model", local, *again)
    assert status == 0 and "[SYNTHETIC DATA]" in output and "Moho at 26.0 km" in output
    assert "this is an input" in run("velocity-model", local, *again, "--out", "crust")[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--tops", "0;3"], "--tops takes"), (["--start", "missing.mod"], "no such file")],
)
def test_velocity_model_refuses_in_one_line(run, local, options, message):
    status, _, errors = run("velocity-model", local, *options)
    assert status == 1 and message in errors and errors.count("\n") == 1


@pytest.mark.slow
def test_lvl_with_and_without_an_inflection(run, tmp_path):
    picks = pg.write_layer(examples.regional_picks(), tmp_path / "picks.csv")
    record = json.loads(run("lvl", picks, "--json")[1])
    assert record["inflection_deg"] == pytest.approx(7.98, abs=0.1)
    assert record["depth_km"] == pytest.approx(88, abs=1.5)
    assert "by the paper's table" in run("lvl", picks)[1]

    status, output, _ = run("lvl", picks, "--distances", "0,7", "--out", "mantle")
    assert status == 0 and "No depth: the data show no" in output
    assert json.loads((tmp_path / "mantle/lvl.json").read_text())["depth_km"] is None
