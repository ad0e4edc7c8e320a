"""Tables from Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from robustmdp.planning.reading.errors import Findings, InputError, listing, quote
from robustmdp.planning.reading.frames import cell_text
from robustmdp.planning.reading.limits import MAX_CELLS, check_size
from robustmdp.planning.reading.table import Table, table_from_rows
from robustmdp.planning.reading.vocabulary import COSTS_SHEETS, SALES_SHEETS, STOCK_SHEETS, words

# An .xlsx cell that holds something: its attributes, among them its place and its style.
_FILLED_CELL = re.compile(rb"<c ([^>]*[^/])>(?!</c>)")
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_STYLE = re.compile(rb'\bs="(\d+)"')
_LAST_PLACE = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')

ZeroPadding = dict[int, list[tuple[int, int]]]


def read_workbook(data: bytes, wanted: str | None, usual: frozenset[str], findings: Findings) -> Table:
    """Read the wanted sheet; or else the only one with a table, or the only one with a `usual` name."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [_find_sheet(book, wanted)] if wanted else _candidate_sheets(book, usual)
        paddings = {name: _inspect_xlsx(data, name) for name in names}
        name, sheet = _only_table(book, names, usual)
        check_size(cells=sheet.height * sheet.width)
        findings.say(f"Workbook, sheet {quote(name)}.")
        return table_from_rows(_rows(sheet, paddings[name]))
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(
            f"The workbook is damaged, cut short or locked by a password ({error}). Save it again."
        ) from None


def _find_sheet(book: CalamineWorkbook, wanted: str) -> str:
    for name in book.sheet_names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(book.sheet_names):
        return book.sheet_names[int(wanted) - 1]
    raise InputError(f"--sheet {quote(wanted)} is not among {listing(map(quote, book.sheet_names), 20)}.")


def _candidate_sheets(book: CalamineWorkbook, usual: frozenset[str]) -> list[str]:
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    named = [name for name in visible if usual & set(words(name))]
    if len(named) == 1 and len(words(named[0])) == 1:
        return named
    other_kind = (SALES_SHEETS | COSTS_SHEETS | STOCK_SHEETS) - usual
    return [name for name in visible if name in named or other_kind.isdisjoint(words(name))] or visible


def _only_table(book: CalamineWorkbook, names: list[str], usual: frozenset[str]) -> tuple[str, CalamineSheet]:
    filled = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}
    if not filled:
        raise InputError(f"There is nothing on the sheet {listing(map(quote, names))}.")
    tables = [name for name, sheet in filled.items() if _has_figures(sheet)] or list(filled)
    if len(tables) > 1:
        advice = "Choose one with --sheet"
        if usual != SALES_SHEETS:
            advice = f"Name the right one {'Costs' if usual == COSTS_SHEETS else 'Stock'!r}"
        raise InputError(f"Several sheets hold data: {listing(map(quote, tables))}. {advice}.")
    return tables[0], filled[tables[0]]


def _has_figures(sheet: CalamineSheet) -> bool:
    """Whether the sheet is more than a cover or a page of notes."""
    lines = (" ".join(map(str, row)) for row in sheet.to_python(nrows=100))
    return sum(bool(re.search(r"\d", line)) for line in lines) >= 3


def _rows(sheet: CalamineSheet, padding: ZeroPadding) -> Iterator[list[str]]:
    for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
        texts = [cell_text(value) for value in row]
        for column, digits in padding.get(number, ()):
            if column <= len(row) and not isinstance(row[column - 1], str):
                texts[column - 1] = texts[column - 1].zfill(digits)
        yield texts


def _inspect_xlsx(data: bytes, name: str) -> ZeroPadding:
    """Check an .xlsx sheet's extent before it is loaded, and find its numbers shown with leading zeros.

    The result maps a row to its (column, digits) pairs. The reader of the values ignores number formats,
    and would give 412 for the code that the user sees as 00412.
    """
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        styles, sheet = _padded_styles(archive), archive.read(_sheet_path(archive, name))
    last = _LAST_PLACE.search(sheet, 0, 5000)
    if not styles and last and _column_number(last[1]) * int(last[2]) <= MAX_CELLS:
        return {}
    padding: ZeroPadding = {}
    height = width = 0
    for cell in _FILLED_CELL.finditer(sheet):
        if place := _PLACE.search(cell[1]):
            row, column = int(place[2]), _column_number(place[1])
            height, width = max(height, row), max(width, column)
            if (style := _STYLE.search(cell[1])) and int(style[1]) in styles:
                padding.setdefault(row, []).append((column, styles[int(style[1])]))
    check_size(cells=height * width)
    return padding


def _sheet_path(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    attributes = {sheet.get("name"): sheet.attrib for sheet in sheets}[name]
    link = next((value for key, value in attributes.items() if key.endswith("}id")), None)
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {relation.get("Id"): relation.attrib["Target"] for relation in relations}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The number of digits of each style whose number format is like 00000."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {item.get("numFmtId"): item.get("formatCode", "") for item in root.iterfind(".//{*}numFmt")}
    codes = (formats.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {style: len(code) for style, code in enumerate(codes) if re.fullmatch("00+", code)}


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
