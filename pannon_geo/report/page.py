"""A page: one file, with its figures inside."""

import base64
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pannon_geo import __version__
from pannon_geo.core import formatting, provenance
from pannon_geo.report import budget_tables, residual_chapter, tables
from pannon_geo.seismicity.recurrence import ESTIMATOR_NAMES


def render_page(template: str, figures: Path, **context: Any) -> str:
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
    environment.globals["estimators"] = ESTIMATOR_NAMES
    environment.globals["images"] = {
        file.stem: base64.b64encode(file.read_bytes()).decode() for file in figures.glob("*.png")
    }
    environment.globals |= {
        "tables": tables,
        "budget_tables": budget_tables,
        "chapter": residual_chapter,
        "version": __version__,
    }
    return environment.get_template(template).render(context)


def _with_subscripts(text: str) -> Markup:
    """`e_min` as e with a subscript; everything else stays text."""
    return Markup(re.sub(r"\be_(min|max|[rtp]{2})\b", r"e<sub>\1</sub>", str(escape(text))))
