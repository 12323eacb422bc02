"""Packed files: gzip, bzip2, xz and Zstandard, and the one file that a zip or a tar holds."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError, suggest

ZIP = b"PK\x03\x04"
BROKEN = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),
)

_STREAMS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "Zstandard": (rb"\x28\xb5\x2f\xfd", lambda file: pa.input_stream(file, compression="zstd")),
}
_CHUNK_BYTES = 2**24
_NO_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]|read_?me|licen[cs]e|citation)|/$|\.(pdf|md|docx?|png|jpe?g|qml|xsd)$",
    re.IGNORECASE,
)
# Workbooks and these layers are made of several files, and their readers open the zip themselves.
_SEVERAL_FILES = re.compile(r"^xl/workbook\.|^content\.xml$|\.(shp|tab|mif)$|\.gdb/", re.IGNORECASE)


def is_packed(head: bytes) -> bool:
    """By a file's first 512 bytes."""
    return head.startswith(ZIP) or _is_tar(head) or _stream_of(head) is not None


def _is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ")


def _stream_of(head: bytes) -> str | None:
    return next((name for name, (sign, _) in _STREAMS.items() if re.match(sign, head)), None)


def decompressed(path: Path, content: bytes) -> bytes:
    if (name := _stream_of(content[:10])) is None:
        return content
    try:
        # Measured first, so that what is refused never fills the memory.
        with _STREAMS[name][1](io.BytesIO(content)) as stream:
            size = 0
            while chunk := stream.read(_CHUNK_BYTES):
                limits.check_size(f"{path}, unpacked", size := size + len(chunk))
        with _STREAMS[name][1](io.BytesIO(content)) as stream:
            return stream.read(size)
    except InputError:
        raise
    except BROKEN:
        raise InputError(f"{path}: broken {name} data; the file may be cut short") from None


def unpacked(path: Path, content: bytes, wanted: str | None) -> tuple[bytes, str | None]:
    """What a packed file holds, and `wanted` unless it was used up to name a member."""
    content = decompressed(path, content)
    try:
        if _is_tar(content):
            with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
                files = {each.name: each for each in tar if each.isfile()}
                name, wanted = _choose(path, files, wanted)
                limits.check_size(f"{path}, unpacked", files[name].size)
                content = tar.extractfile(files[name]).read()  # type: ignore[union-attr]
        elif content.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = sum(each.file_size for each in archive.infolist())
                limits.check_size(f"{path}, unpacked", size)
                if not any(map(_SEVERAL_FILES.search, archive.namelist())):
                    name, wanted = _choose(path, archive.namelist(), wanted)
                    content = archive.read(name)
    except InputError:
        raise
    except BROKEN:
        raise InputError(f"{path}: a broken workbook or archive; it may be cut short") from None
    return decompressed(path, content), wanted


def data_files(names: Iterable[str]) -> list[str]:
    return [name for name in names if not _NO_DATA.search(name)]


def _choose(path: Path, names: Iterable[str], wanted: str | None) -> tuple[str, str | None]:
    members = data_files(names)
    # A KMZ holds its pictures and models too.
    members = [name for name in members if name.lower() == "doc.kml"] or members
    for name in members:
        if wanted in (name, PurePosixPath(name).name):
            return name, None
    if len(members) == 1:
        return members[0], wanted
    if not members:
        raise InputError(f"{path}: the archive holds no data file")
    if wanted is not None:
        raise InputError(f"{path}: no file {wanted!r} in it; {suggest(wanted, members)}")
    raise InputError(
        f"{path}: several files ({', '.join(members[:12])}); choose one with --layer "
        "(layer= in Python), or unpack it"
    )
