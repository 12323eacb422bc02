"""What speaks against a zone's result."""

from dataclasses import dataclass
from typing import Literal

Quality = Literal["A", "B", "C", "D"]


@dataclass(frozen=True)
class Caution:
    """`code` names the kind, for scripts and for grouping; `text` is a whole sentence."""

    code: str
    text: str
