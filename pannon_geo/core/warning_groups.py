"""Warnings grouped by kind, so that a hundred zones do not make a hundred lines."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_RUN = r"\d+(?:-\d+)?"
_PLACES = re.compile(
    rf"; (?:line|row|feature|event|record|entry)s? {_RUN}(?:, {_RUN})*(?:, …)?(?=$|;)"
)
_FILE = re.compile(r".*?\.\w+: ")
_PARTICULARS = re.compile(r"\b[Zz]one [^\s:,;]+|'[^']*'|[−-]?\d[\d.,]*(?:e[+-]?\d+)?|s\b")


class WarningGroup(NamedTuple):
    """`text` is one line for the group, without line numbers; `messages` are the originals."""

    text: str
    messages: tuple[str, ...]


def grouped(messages: Iterable[str], *, places: bool = False) -> list[WarningGroup]:
    """Messages are of one kind if they differ only in numbers, quoted names and the zone."""
    kinds: dict[tuple[str, str], list[str]] = {}
    for message in dict.fromkeys(messages):
        file = found[0] if (found := _FILE.match(message)) else ""
        kind = _PARTICULARS.sub("", _PLACES.sub("", message.removeprefix(file)))
        kinds.setdefault((file, kind), []).append(message)
    return [
        WarningGroup(
            (first if places else _PLACES.sub("", first))
            + (f" (and {len(rest):,} more of this kind)" if rest else ""),
            (first, *rest),
        )
        for first, *rest in kinds.values()
    ]
