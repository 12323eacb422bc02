"""The manual's examples run, and its lists are whole."""

import re
import shutil
from pathlib import Path

import pytest

import pannon_geo as pg
from pannon_geo.cli import app
from pannon_geo.core.settings import Settings
from pannon_geo.study.file import Study, ZoneSection

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
EXAMPLES = [
    pytest.param(language, code, id=f"{name}-{language}")
    for name, text in sorted(TEXTS.items())
    for language, code in re.findall(r"```(python|toml)\n(.*?)```", text, re.DOTALL)
]
STAND_INS = {
    "gnss.vel": "velocities",
    "catalogue.csv": "catalogue",
    "mechanisms.csv": "mechanisms",
    "readings.csv": "readings",
}


@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_example(demo, tmp_path, monkeypatch, capsys, language, code):
    monkeypatch.chdir(tmp_path)
    for name, role in STAND_INS.items():
        shutil.copy(demo[0] / f"synthetic-inputs/synthetic_{role}.csv", name)
    if "amplitude_unit" in code:
        Path("scale.toml").write_text(code, encoding="utf-8")
        assert pg.read_scale("scale.toml").attenuation > 0
    elif language == "toml":
        Path("study.toml").write_text(code, encoding="utf-8")
        assert pg.run_study("study.toml").ratios["MM"].strain_ratio.median > 0
    else:
        exec(code, {})
        assert len(list(tmp_path.iterdir())) > len(STAND_INS) or capsys.readouterr().out


def test_the_api_page_lists_exactly_the_public_names_and_commands():
    packages = {name for name in pg.__all__ if hasattr(getattr(pg, name), "__path__")}
    public = {"pg": set(pg.__all__) - packages}
    public |= {f"pg.{name}": set(getattr(pg, name).__all__) for name in packages}
    rows = re.findall(r"^\| `(pg[.\w]*)` \| (.*) \|$", TEXTS["api.md"], re.MULTILINE)
    assert {where: set(re.findall(r"`(\w+)`", names)) for where, names in rows} == public
    for command in app.registered_commands:
        assert f"| `{command.callback.__name__.replace('_', '-')} " in TEXTS["api.md"]


def test_every_key_of_the_study_file_is_documented():
    keys = list(ZoneSection.model_fields)
    for name, field in Study.model_fields.items():
        is_table = isinstance(field.annotation, type) and issubclass(field.annotation, Settings)
        keys += [f"{name}.{key}" for key in field.annotation.model_fields] if is_table else [name]
    assert [key for key in keys if f"`{key}`" not in TEXTS["study-file.md"]] == ["zones"]


def test_links_lead_somewhere():
    for name, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = PAGES[name].parent / (target or name)
            assert path.exists(), (name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", TEXTS[path.name], re.MULTILINE)
                assert anchor in [each.lower().replace(" ", "-") for each in headings], (
                    name,
                    anchor,
                )
