"""Bytes to text, whatever the encoding."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError

_GZIP = b"\x1f\x8b"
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
    content, notes = read_bytes(path), []
    if content.startswith(_GZIP):
        content = _unpacked(path, content)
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
            encoding = _code_page(content)
            text = content.decode(encoding, errors="replace")
            notes.append(f"not UTF-8; read as Windows-{encoding[2:]}, so check accented names")
    if "\0" in text:
        raise InputError(f"{path}: a binary file in no known format; save it as CSV or GeoPackage")
    # Joined files leave marks in the middle, and DOS leaves Ctrl-Z at the end.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\xa0", " ")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, notes


def _unpacked(path: Path, packed: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as stream:
            # Measured first, so that what is refused never fills the memory.
            size = stream.seek(limits.MAX_FILE_BYTES + 1)
            limits.check_size(f"{path}, unpacked", size)
        return gzip.decompress(packed)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: broken gzip data; the file may be cut short") from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and not head[1 - offset :: 2].count(0):
            return encoding
    return None


def _code_page(content: bytes) -> str:
    """Cyrillic, Western or, where the bytes allow it, Central European."""
    words = re.findall(rb"[A-Za-z\xc0-\xff]*[\xc0-\xff][A-Za-z\xc0-\xff]*", content[:1_000_000])
    # Latin alphabets mix accented letters with plain ones; Cyrillic words have no plain ones.
    if sum(len(word) for word in words if min(word) >= 0xC0 and len(word) > 2) > 0.5 * sum(
        map(len, words)
    ):
        return "cp1251"
    # à, ã, å and ñ are common in the West; the same bytes are rare letters further east.
    return "cp1252" if re.search(rb"[\xe0\xe5\xf1]|\xe3o", b" ".join(words)) else "cp1250"
