"""The manual's examples run, and its lists are whole."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import pannon_geo as pg
from pannon_geo.cli import app
from pannon_geo.core.settings import Settings
from pannon_geo.study.file import Study, ZoneSection

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
EXAMPLES = [
    pytest.param(language, code, id=f"{name}-{language}")
    for name, text in sorted(TEXTS.items())
    for language, code in re.findall(r"```(python|toml)\n(.*?)```", text, re.DOTALL)
    if name != "tutorial.md"
]
STAND_INS = {
    "gnss.vel": "velocities",
    "catalogue.csv": "catalogue",
    "mechanisms.csv": "mechanisms",
    "readings.csv": "readings",
}
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def commands(block):
    """The arguments of each call of pannon-geo in a block of shell commands."""
    lines = re.findall(r"(?:^|&& )pannon-geo (.*)", block.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def says_the_same(shown, printed):
    """The same words, and figures that differ by no more than rounding and other draws would."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(
        abs(float(a) - float(b)) <= 10.0 ** -len(a.partition(".")[2]) + 0.02 * float(a)
        for a, b in pairs
    )


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TEXTS["tutorial.md"], re.DOTALL):
        if language == "toml":
            Path(block.splitlines()[0].removeprefix("# ")).write_text(block, encoding="utf-8")
        elif language == "text":
            for line in block.splitlines():
                assert any(says_the_same(line, each) for each in printed), (line, printed)
        elif commands(block) == [["demo"]]:
            shutil.copytree(demo[0], "demo-report")
        else:
            (arguments,) = commands(block)
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            printed = result.stdout.splitlines()
    assert all(Path(name).exists() for name in re.findall(r"`(results/\S+)`", TEXTS["tutorial.md"]))
    columns = {"moment_ratio_median", "moment_ratio_p05", "moment_ratio_p95", "quality"}
    assert columns <= set(pg.read_zones("zones.geojson"))


def test_every_command_that_is_shown_has_its_options():
    known = typer.main.get_command(app).commands
    blocks = re.findall(r"```sh\n(.*?)```", "".join(TEXTS.values()), re.DOTALL)
    calls = commands("".join(blocks))
    assert len(calls) > len(known)
    for name, *arguments in calls:
        options = {flag for each in known[name].params for flag in each.opts + each.secondary_opts}
        assert {each for each in arguments if each.startswith("--")} <= options, name


def test_every_page_is_in_a_menu_of_the_site():
    parts = ["index.md", "how-to.md", "explanations.md", "reference.md", "gallery.md"]
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", "".join(map(TEXTS.get, parts)), re.MULTILINE)
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    assert sorted(Path(each).name for each in [*listed, "index.md"]) == sorted(
        page.name for page in pages
    )


@pytest.mark.slow
@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_example(demo, tmp_path, monkeypatch, capsys, language, code):
    monkeypatch.chdir(tmp_path)
    for name, role in STAND_INS.items():
        shutil.copy(demo[0] / f"synthetic-inputs/synthetic_{role}.csv", name)
    shutil.copy(demo[0] / "openquake/catalogue/source_model_1.xml", "model.xml")
    given = set(tmp_path.iterdir())
    if "amplitude_unit" in code:
        Path("scale.toml").write_text(code, encoding="utf-8")
        assert pg.read_scale("scale.toml").attenuation > 0
    elif language == "toml":
        Path("study.toml").write_text(code, encoding="utf-8")
        assert pg.run_study("study.toml").ratios["MM"].strain_ratio.median > 0
    else:
        exec(code, {})
        assert set(tmp_path.iterdir()) > given or capsys.readouterr().out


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
    # The defaults of zones are the zone parameters again.
    keys = [key.removeprefix("zone_defaults.") for key in keys]
    assert [key for key in keys if f"`{key}`" not in TEXTS["study-file.md"]] == ["zones"]


def test_links_lead_somewhere():
    for name, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = PAGES[name].parent / (target or name)
            assert path.exists(), (name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", TEXTS[path.name], re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, (name, anchor)
