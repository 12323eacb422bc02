"""Errors and warnings on standard error, and symbols that an old code page lacks."""

import codecs
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pannon_geo.core.progress import Progress
from pannon_geo.core.progress_line import show_progress
from pannon_geo.core.warning_groups import grouped

_FALLBACK = "pannon_geo.plain"
_PLAIN = dict.fromkeys("−–—─━", "-") | dict.fromkeys("‘’′", "'") | dict.fromkeys("“”″", '"')
_PLAIN |= {"±": "+/-", "×": "x", "·": "*", "≥": ">=", "≤": "<=", "≈": "~", "→": "->", "│": "|"}
_PLAIN |= {"†": "+", "‡": "++", "°": " deg", "√": "sqrt", "∞": "inf", "µ": "u", "ß": "ss"}


def use_plain_symbols() -> None:
    codecs.register_error(_FALLBACK, _spelt_plainly)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_FALLBACK)


def _spelt_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbols = error.object[error.start : error.end]
    symbols = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda power: f"^{power[0]}", symbols)
    return "".join(map(_plain, symbols)), error.end


def _plain(symbol: str) -> str:
    if symbol in _PLAIN:
        return _PLAIN[symbol]
    name = unicodedata.name(symbol, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    parts = unicodedata.normalize("NFKD", symbol)
    return "".join(_PLAIN.get(part, part * part.isascii()) for part in parts) or "?"


def tell(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)


@contextmanager
def progress_with_grouped_warnings() -> Iterator[Progress]:
    """A display that tells each step's warnings, grouped by kind, as the next step begins."""
    held: list[str] = []
    told: set[str] = set()
    current = ""

    def flush() -> None:
        for group in grouped(message for message in held if message not in told):
            tell("Warning", group.text)
        told.update(held)
        held.clear()

    with show_progress() as show, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: held.append(str(message))

        def progress(step: str, done: int, total: int) -> None:
            nonlocal current
            if step != current:
                current = step
                flush()
            show(step, done, total)

        try:
            yield progress
        finally:
            flush()
