"""An input, with the views of it that the formats test and read. Each is made once, if asked."""

import io
import re
import warnings
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import delimited, frames, positional, spreadsheet, xml
from pannon_geo.io.tables import archives, text
from pannon_geo.io.tables.table import Request, Table

_BINARY_GIS = (b"SQLite format 3", b"\x00\x00\x27\x0a", archives.ZIP, b"fgb\x03", b"PAR1")
_GIS_BY_NAME = {".mif", ".tab", ".dxf"}
_OBSPY_FORMATS = {"Catalog": "QUAKEML", "Event": "QUAKEML", "Inventory": "STATIONXML"}


class Source:
    """A file, a data frame or an ObsPy object. `path` names it in messages."""

    def __init__(self, given: Any, request: Request) -> None:
        self.request, self.kind, self.layer = request, request.kind, request.layer
        self.notes: list[str] = []
        self.frame = given if isinstance(given, pd.DataFrame) else None
        self.held: bytes | None = None  # What is read in place of the file.
        if isinstance(given, str | PathLike):
            self.path = Path(given).expanduser()
            if not self.path.is_dir() and archives.is_packed(text.read_bytes(self.path, 512)):
                packed = text.read_bytes(self.path)
                self.held, self.layer = archives.unpacked(self.path, packed, self.layer)
        else:
            self.path = Path(type(given).__name__)
            self.held = b"" if self.frame is not None else _from_obspy(given)

    @cached_property
    def head(self) -> bytes:
        if self.held is not None:
            return self.held[:200]
        return b"" if self.path.is_dir() else text.read_bytes(self.path, 200)

    def content(self) -> bytes:
        return text.read_bytes(self.path) if self.held is None else self.held

    @cached_property
    def workbook(self) -> str | None:
        """xlsx, ods or xls, if it is one."""
        is_likely = self.head.startswith((archives.ZIP, spreadsheet.XLS))
        return spreadsheet.format_of(self.path, self.content()) if is_likely else None

    @cached_property
    def is_gis(self) -> bool:
        """Whether only GDAL or Arrow can tell what it holds."""
        if self.frame is not None or self.workbook:
            return False
        by_name = self.held is None and (
            self.path.is_dir() or self.path.suffix.lower() in _GIS_BY_NAME
        )
        return by_name or self.head.startswith(_BINARY_GIS) or b"@VGMT" in self.head

    @cached_property
    def _sheet(self) -> Table | str:
        assert self.workbook
        return spreadsheet.read(self.path, self.content(), self.workbook, self.request, self.layer)

    @cached_property
    def text(self) -> str:
        """The text of a text file, or of a sheet without a header; else empty."""
        if self.workbook:
            return self._sheet if isinstance(self._sheet, str) else ""
        if self.frame is not None or self.is_gis:
            return ""
        decoded, notes = text.decode(self.path, self.content())
        self.notes += notes
        return text.without_page(decoded)

    def has(self, pattern: str, within: int = 5000) -> bool:
        """Whether a line near the top of the text holds a pattern."""
        return bool(re.search(pattern, self.text[:within], re.MULTILINE))

    @cached_property
    def is_json(self) -> bool:
        return self.has(r"\A\s*(\{|\[\s*[{\]])")

    @cached_property
    def root(self) -> str | None:
        """The name of the outermost element, if the text is XML."""
        return xml.root_name(self.path, self.text) if self.has(r"\A\s*<[?!\w]") else None

    @cached_property
    def rows(self) -> positional.Rows:
        return positional.Rows(self.path, self.text)

    @cached_property
    def table(self) -> Table | None:
        """The rows under a header that names the columns of a layer, or that the user describes."""
        if self.frame is not None:
            return frames.as_table(self.path, self.frame)
        if self.workbook and isinstance(self._sheet, Table):
            return self._sheet
        limits.check_rows(self.path, self.text.count("\n") - 1)
        if self.request.by_position:
            return delimited.read_by_position(self.path, self.text, self.request.by_position)
        if choices := self.request.columns:
            return delimited.read_unrecognised(self.path, self.text, choices)
        return delimited.read(self.path, self.text)


def _from_obspy(given: Any) -> bytes:
    """As the XML that ObsPy writes, so that an object is read exactly as its file would be."""
    names = [each.__name__ for each in type(given).__mro__ if each.__module__.startswith("obspy")]
    if not (form := next(filter(None, map(_OBSPY_FORMATS.get, names)), None)):
        raise InputError(
            "a reader takes a path, a DataFrame, a GeoDataFrame or an ObsPy Catalog or Inventory, "
            f"not {type(given).__name__}"
        )
    options = {"level": "station"} if form == "STATIONXML" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # About ids that QuakeML would not allow.
        given.write(written := io.BytesIO(), format=form, **options)
    return written.getvalue()
