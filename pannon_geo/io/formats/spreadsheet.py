"""Workbooks: xlsx, ods and xls."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from pannon_geo.core import limits
from pannon_geo.core.errors import InputError, suggest
from pannon_geo.io.formats import delimited
from pannon_geo.io.tables import archives, column_names
from pannon_geo.io.tables.table import Request, Table

Sheet = list[list[str]]

XLS = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d{1,10})"[^>]*(?<!/)>')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def format_of(path: Path, content: bytes) -> str | None:
    """The kind of workbook, if the content is one."""
    if not content.startswith(archives.ZIP):
        return "xls" if content.startswith(XLS) else None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_size(f"{path}, unpacked", sum(e.file_size for e in archive.infolist()))
            members = archive.namelist()
            if "content.xml" in members:
                _check_extent(path, *_ods_extent(archive))
                return "ods"
            for member in members:
                if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                    _check_extent(path, *_xlsx_extent(archive.read(member)))
            return "xlsx" if any(member.startswith("xl/workbook.") for member in members) else None
    except InputError:
        raise
    except (*archives.BROKEN, etree.XMLSyntaxError):
        raise InputError(f"{path}: a broken workbook or archive; it may be cut short") from None


def _check_extent(path: Path, rows: int, columns: int) -> None:
    """One stray cell far down and to the right would take gigabytes to unpack."""
    if rows * columns > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"{path}: a sheet spans {rows:,} rows by {columns:,} columns, over the limit of "
            f"{limits.MAX_SHEET_CELLS:,} cells; delete stray cells, or save it as CSV"
        )


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1][:7])
    widths = (sum((c - 64) * 26**at for at, c in enumerate(each[::-1])) for each in letters)
    return rows, max(widths, default=0)


def _ods_extent(archive: zipfile.ZipFile) -> tuple[int, int]:
    rows = columns = position = 0
    tags = (f"{_ODS_TABLE}table", f"{_ODS_TABLE}table-row")
    with archive.open("content.xml") as content:
        for _, element in etree.iterparse(content, tag=tags, resolve_entities=False):
            is_row, width = element.tag == tags[1], 0
            position += int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            for cell in element.iterchildren("*") if is_row else ():
                width += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    rows, columns = max(rows, position), max(columns, width)
            position *= is_row
            element.clear()
    return rows, columns


def read(
    path: Path, content: bytes, label: str, request: Request, wanted: str | None
) -> Table | str:
    """The sheet that holds the layer; or its text, if it has no header or only one column."""
    sheets = {name: rows for name, rows in _sheets(path, content, wanted) if rows}
    if not sheets:
        raise InputError(f"{path}: the file is empty")
    tests = delimited.partial_header_tests(request.columns)
    tests.insert(len(tests) - 2, delimited.is_layer_header)
    for suits in [] if request.by_position else tests:
        headers = {
            name: index
            for name, rows in sheets.items()
            for index in reversed(range(min(len(rows), delimited.LINES_BEFORE_HEADER)))
            if suits(rows[index])
        }
        if headers:
            name = _choose(path, {name: sheets[name][at] for name, at in headers.items()}, request)
            rows, start = sheets[name], headers[name] + 1
            records = enumerate(rows[start:], start=start + 1)
            table = delimited.from_records(path, label, rows[start - 1], records, "row")
            if len(sheets) > 1:
                table.notes.append(f"of its {len(sheets)} sheets, {name!r} is read")
            return table
    rows = sheets[_choose(path, dict.fromkeys(sheets, ()), request)]
    lines = ("\t".join(re.sub(r"[\t\r\n]", " ", cell) for cell in row) for row in rows)
    return "\n".join(lines) + "\n"


def _choose(path: Path, headers: dict[str, Sequence[str]], request: Request) -> str:
    kinds = {
        name: column_names.layer_kind(column_names.match_columns(row))
        for name, row in headers.items()
    }
    for candidates in (
        list(headers),
        [name for name in headers if name.casefold() == request.kind],
        [name for name in headers if request.kind and kinds[name] == request.kind],
    ):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{path}: several sheets ({', '.join(headers)}); choose one with --layer "
        "(layer= in Python), or convert it to a file of its own"
    )


def _sheets(path: Path, content: bytes, wanted: str | None) -> Iterator[tuple[str, Sheet]]:
    try:
        # From memory, so that the content and not the extension tells the format.
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            if wanted is not None and wanted not in book.sheet_names:
                raise InputError(
                    f"{path}: no sheet {wanted!r}; {suggest(wanted, book.sheet_names)}"
                )
            for sheet in book.sheets_metadata:
                is_shown = sheet.visible == SheetVisibleEnum.Visible
                if sheet.name == wanted or (wanted is None and is_shown):
                    rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                    yield sheet.name, [[_as_text(cell) for cell in row] for row in rows]
    except BaseException as error:
        # A panic of the Rust library is no `Exception`, and its class cannot be imported.
        if not (isinstance(error, CalamineError) or type(error).__name__ == "PanicException"):
            raise
        raise InputError(f"{path}: not a readable workbook ({error})") from None


def _as_text(cell: Any) -> str:
    match cell:
        case str():
            return cell.strip()
        case float():
            return repr(cell).removesuffix(".0")
        case dt.date() | dt.time():
            return cell.isoformat()
    return str(cell)
