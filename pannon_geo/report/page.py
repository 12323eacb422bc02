"""A page: one file, with its figures and scripts inside."""

import base64
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pannon_geo import __version__
from pannon_geo.core import formatting
from pannon_geo.maps.base.interactive import InteractiveMap
from pannon_geo.models import provenance
from pannon_geo.report import budget_tables, residual_chapter, tables
from pannon_geo.seismicity.recurrence import ESTIMATOR_NAMES


def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("pannon_geo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "symbols": _with_subscripts,
        "number": formatting.number,
        "counted": provenance.counted,
    }
    # Bokeh defines each model where it first names it, so the order of keys matters.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates


def render_page(
    template: str, figures: Path, explorers: Mapping[str, InteractiveMap], **context: Any
) -> str:
    templates = environment()
    templates.globals |= {
        "images": {
            file.stem: base64.b64encode(file.read_bytes()).decode()
            for file in figures.glob("*.png")
        },
        "explorers": explorers,
        "bokeh": Markup(Resources("inline", components=["bokeh"], log_level="warn").render_js()),
        "tables": tables,
        "budget_tables": budget_tables,
        "chapter": residual_chapter,
        "estimators": ESTIMATOR_NAMES,
        "version": __version__,
    }
    return templates.get_template(template).render(context)


def _with_subscripts(text: str) -> Markup:
    """`e_min` as e with a subscript; everything else stays text."""
    return Markup(re.sub(r"\be_(min|max|[rtp]{2})\b", r"e<sub>\1</sub>", str(escape(text))))
