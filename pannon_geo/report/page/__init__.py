"""A page: one file, with its figures and scripts inside."""

import base64
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from pannon_geo import __version__
from pannon_geo.report.page.blocks import Block, Section


class Cover(NamedTuple):
    title: str
    subtitle: str
    synthetic: bool


def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("pannon_geo.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"symbols": _with_subscripts, "runs": _runs, "packed": _packed}
    return templates


def render_page(cover: Cover, sections: Sequence[Section], images: Mapping[str, str]) -> str:
    """`images` has the `data:` address of each figure, by name."""
    from bokeh.resources import Resources

    library = Resources("inline", components=["bokeh"]).js_raw[0]
    templates = environment()
    templates.globals |= {"images": images, "bokeh": Markup(library), "version": __version__}
    return templates.get_template("report.html").render(cover._asdict(), sections=sections)


def _packed(numbers: Any) -> str:
    """JSON in under half the room, for `unpack` in `templates/plots.js`."""
    text = json.dumps(numbers, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


def _runs(blocks: Iterable[Block]) -> Iterator[tuple[bool, Iterator[Block]]]:
    return groupby(blocks, lambda block: block.is_card)


def _with_subscripts(text: str) -> Markup:
    """`e_min` as e with a subscript; everything else stays text."""
    return Markup(re.sub(r"\be_(min|max|[rtp]{2})\b", r"e<sub>\1</sub>", str(escape(text))))
