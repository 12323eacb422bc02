"""Bytes to text, whatever the encoding."""

import codecs
import html
import re
from pathlib import Path

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError
from pannon_geo.io.tables import archives

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        limits.check_size(path, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if not content:
        raise InputError(f"{path}: the file is empty")
    return content


def read_text(path: Path) -> tuple[str, list[str]]:
    """The text with Unix line ends, and a note if its encoding was a guess."""
    return decode(path, archives.decompressed(path, read_bytes(path)))


def decode(path: Path, content: bytes) -> tuple[str, list[str]]:
    notes = []
    encoding = _marked_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: broken {encoding} text at byte {error.start}") from None
        text = content.decode(encoding, errors="replace")
        # Text in a code page seldom forms valid UTF-8 sequences by chance.
        if 2 * text.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", text)):
            notes.append(f"bytes that are not UTF-8 were replaced, the first at byte {error.start}")
        else:
            encoding = code_page(content)
            text = content.decode(encoding, errors="replace")
            notes.append(f"not UTF-8; read as Windows-{encoding[2:]}, so check accented names")
    if "\0" in text:
        text = text.rstrip("\0")
        head = text[:10_000]
        controls = len(re.findall(r"[\x01-\x08\x0e-\x1f]", head))
        if controls > 0.01 * len(head) or head.count("\0") > 0.2 * len(head):
            raise InputError(
                f"{path}: a binary file in no known format; save it as CSV or GeoPackage"
            )
        if (first := text.find("\0")) >= 0:
            line = text.count("\n", 0, first) + 1
            notes.append(f"NUL bytes are read as spaces, the first on line {line}")
            text = text.replace("\0", " ")
    # Joined files leave marks in the middle, and DOS leaves Ctrl-Z at the end.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\xa0", " ")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, notes


def without_page(text: str) -> str:
    """The listing that a saved web page holds in <pre>, on its own lines; other text as it is."""
    head = text[:50_000]
    is_page = re.match(r"\s*<(!doctype html|html|head|body)", head, re.IGNORECASE)
    is_listing = not re.match(r"\s*[<{\[]", head) or re.match(r"\s*<pre", head, re.IGNORECASE)
    start = r"<pre\b" if is_page else r"^<pre>[ \t]*$"
    if not ((is_page or is_listing) and re.search(start, head, re.IGNORECASE | re.MULTILINE)):
        return text
    pieces = re.split(r"(?i)</?pre\b[^>\n]*>", text)
    pieces[::2] = ["\n" * piece.count("\n") for piece in pieces[::2]]
    return html.unescape(re.sub(r"</?[A-Za-z][^<>\n]*>", "", "".join(pieces)))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
            return encoding
    return None


def code_page(content: bytes, usual: str = "cp1250") -> str:
    """Cyrillic, Western or Central European; `usual` where the bytes do not tell."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", content[:1_000_000])
    # Latin alphabets mix accented letters with plain ones; Cyrillic words have no plain ones.
    if sum(len(word) for word in words if min(word) >= 0xC0 and len(word) > 2) > 0.5 * sum(
        map(len, words)
    ):
        return "cp1251"
    # à, ã, å and ñ are common in the West; the same bytes are rare letters further east.
    if re.search(rb"[\xe0\xe5\xf1]|\xe3o", b" ".join(words)):
        return "cp1252"
    # And so, the other way round, are ő, ű, š, ž, ł, ş, ţ, ă and a first Č.
    eastern = rb"[\x8a\x8e\x9a\x9c\x9e\xb3\xba\xc8\xd5\xdb\xe3\xf5\xfb\xfe]"
    return "cp1250" if re.search(eastern, content[:1_000_000]) else usual
