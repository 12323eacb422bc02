"""`report.html`: one file, with its figures inside."""

import base64
import re
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pannon_geo import __version__
from pannon_geo.core import formatting, provenance
from pannon_geo.report import tables
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import zone_figure_names


def render_page(results: StudyResults, figures: Path) -> str:
    environment = Environment(
        loader=PackageLoader("pannon_geo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "symbols": _with_subscripts,
        "number": formatting.number,
        "counted": provenance.counted,
    }
    environment.globals["images"] = {
        file.stem: base64.b64encode(file.read_bytes()).decode() for file in figures.glob("*.png")
    }
    return environment.get_template("report.html").render(
        results=results, tables=tables, zone_figures=zone_figure_names(results), version=__version__
    )


def _with_subscripts(text: str) -> Markup:
    """`e_min` as e with a subscript; everything else stays text."""
    return Markup(re.sub(r"\be_(min|max|[rtp]{2})\b", r"e<sub>\1</sub>", str(escape(text))))
