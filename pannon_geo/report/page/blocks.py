"""What a chapter writes its part of the page in. Text is escaped, unless it is `Markup`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pannon_geo.maps.base.interactive import InteractiveMap

Rows = list[tuple[str, ...]]


class Block:
    """Drawn by the macro of the same name in `templates/blocks.html`."""


@dataclass(frozen=True)
class Text(Block):
    """A paragraph. `reason` marks why something is missing."""

    text: str
    style: Literal["", "lead", "small", "reason"] = ""


@dataclass(frozen=True)
class Items(Block):
    texts: Sequence[str]
    style: Literal["", "findings", "small"] = ""


@dataclass(frozen=True)
class Table(Block):
    """Rows after a row of headings. With the style `text` all cells wrap; `with-note`, the last."""

    rows: Rows
    style: str = ""


@dataclass(frozen=True)
class Pairs(Block):
    """Labels and values, or the reason why there are none. Neighbours stand side by side."""

    title: str
    rows: Rows
    reason: str | None = None
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Figure(Block):
    """One of a chapter's `figures`, by name. Nothing is shown if there is no such drawing."""

    name: str
    caption: str


@dataclass(frozen=True)
class Explorer(Block):
    name: str
    view: InteractiveMap


@dataclass(frozen=True)
class Group(Block):
    """Blocks under a small heading."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Section:
    """`link` is its short name in the page's menu, by default the title."""

    anchor: str
    title: str
    blocks: Sequence[Block]
    link: str | None = None
    style: str = ""
