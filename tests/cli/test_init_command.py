import shutil
from pathlib import Path

import pandas as pd
import pytest

import pannon_geo as pg
from pannon_geo.study.file import read_study

HABITS = Path(__file__).parents[1] / "study/habits"


def test_each_file_is_known_by_its_content(run, tmp_path):
    for source, name in {"zone": "a", "events": "b", "gnss": "c d'", "events_west": "e"}.items():
        shutil.copy(HABITS / f"{source}.csv", tmp_path / f"{name}.csv")
    (tmp_path / "notes.txt").write_text("Ask for the newer solution.")
    status, out, _ = run("init", "mine", *sorted(tmp_path.iterdir()))
    assert status == 0 and "notes.txt: not used" in out
    assert read_study(tmp_path / "mine/study.toml").inputs.files() == {
        "velocities": ["../c d'.csv"],
        "catalogue": ["../b.csv", "../e.csv"],
        "zones": ["../a.csv"],
    }


@pytest.mark.slow
def test_files_from_anywhere_run_without_zones(run, tmp_path):
    for name in ("gnss.csv", "events.csv"):
        table = pd.read_csv(HABITS / name)
        table.assign(lon=(table["lon"] + 341) % 360 - 180).to_csv(tmp_path / name, index=False)
    assert "study_area.geojson" in run("init", ".")[1]
    assert pg.run_study(tmp_path / "study.toml").ratios["area"].moment_ratio.median > 0


def test_what_a_study_lacks_is_named(run, tmp_path):
    status, _, err = run("init", HABITS / "gnss.csv", HABITS / "zone.csv")
    assert status == 1 and "give no catalogue" in err and not list(tmp_path.iterdir())
