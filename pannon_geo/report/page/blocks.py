"""What a chapter writes its part of the page in. Text is escaped, unless it is `Markup`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from pannon_geo.maps.base.interactive import InteractiveMap

Rows = list[tuple[str, ...]]


class Block:
    """Each kind is drawn by a macro of `templates/blocks.html`."""

    is_card: ClassVar[bool] = False
    """Cards that follow one another flow through two columns."""

    @property
    def kind(self) -> str:
        return type(self).__name__


@dataclass(frozen=True)
class Text(Block):
    """A paragraph. `reason` marks why something is missing."""

    text: str
    style: Literal["", "lead", "small", "reason"] = ""


@dataclass(frozen=True)
class Items(Block):
    texts: Sequence[str]
    style: Literal["", "findings", "cautions", "small"] = ""


@dataclass(frozen=True)
class Table(Block):
    """Rows after a row of headings. With the style `text` all cells wrap; `with-note`, the last."""

    rows: Rows
    style: str = ""


@dataclass(frozen=True)
class Pairs(Block):
    """Labels and values, or the reason why there are none."""

    is_card = True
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
    """A finished map. It is turned into JSON at once, while the workers still draw."""

    name: str
    view: InteractiveMap
    plot: dict[str, Any] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "plot", self.view.as_json())


@dataclass(frozen=True)
class Group(Block):
    """Blocks under a small heading."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Details(Group):
    """Blocks that show, and print, only once the reader opens them."""


@dataclass(frozen=True)
class Code(Block):
    """Text to copy."""

    text: str


@dataclass(frozen=True)
class Section:
    """`link` is its name in the page's menu: by default the title, and none if it is empty.

    A section that `waits` is neither shown nor printed until a link to it is followed.
    """

    anchor: str
    title: str
    blocks: Sequence[Block]
    link: str | None = None
    style: str = ""
    waits: bool = False
