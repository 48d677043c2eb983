"""What Calamine does not tell of an xlsx sheet: its formulas, and its size before it is loaded."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from string import digits
from typing import NamedTuple
from xml.etree import ElementTree

from fairhc.errors import FairHCError
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.workbook.formulas import Formula, Result
from fairhc.io.tabular.limits import SPARE_LINES

# Calamine sets memory aside for every cell up to the farthest filled one, and ends the process
# if it cannot. This many take about 1.6 GB.
_MAX_EXTENT = 50_000_000

_WORKBOOK = "xl/workbook.xml"
_LINKS = "xl/_rels/workbook.xml.rels"

# In a sheet's XML, <c> is a cell, with its address in r and its type in t. It holds a formula in
# <f>, and a value in <v> or a text in <is>.
_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"[^>]*(?<!/)>(?!</c>)')
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[\s>/]|t=["']e["']""")
_TAG_PREFIX = re.compile(rb"<(/?)\w+:")


class SheetXml(NamedTuple):
    xml: bytes = b""
    awaits_calculation: bool = False
    """Whether the workbook asks to be calculated when it is opened, as XlsxWriter's do."""


def find_sheet(archive: zipfile.ZipFile, name: str) -> SheetXml:
    """The XML of the sheet, which is empty in a workbook of another layout, such as xlsb."""
    if not {_WORKBOOK, _LINKS} <= set(archive.namelist()):
        return SheetXml()
    book = ElementTree.XML(archive.read(_WORKBOOK))
    settings = book.find("{*}calcPr")
    awaits_calculation = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
    links = ElementTree.XML(archive.read(_LINKS))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == name)
    link = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    member = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
    return SheetXml(archive.read(member), awaits_calculation)


def check_extent(sheet: SheetXml, source: Source) -> None:
    """Refuse a sheet with too many rows, or with a stray cell far out, without parsing it."""
    xml = sheet.xml
    if b":sheetData" in xml:
        xml = _TAG_PREFIX.sub(rb"<\1", xml)
    source.limits.check(source.path, len(_FILLED_ROW.findall(xml)) - SPARE_LINES, 1)
    columns = {b"A"}
    last_row = b"0"
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last_row = cell[2]
    last_column = max(map(bytes.decode, columns), key=_column_number)
    if int(last_row) * _column_number(last_column) > _MAX_EXTENT:
        raise FairHCError(
            f"{source.path} has cells as far out as column {last_column} and row "
            f"{int(last_row):,}. Delete any stray cells, or save the table as CSV."
        )


def formulas(sheet: SheetXml) -> Iterator[Formula]:
    if not _FORMULA_OR_ERROR.search(sheet.xml):
        return
    for row, column, cell in _cells(sheet.xml):
        namespace = cell.tag.removesuffix("c")  # Searching with {*} is far slower.
        formula = cell.findtext(f"{namespace}f")
        value = cell.findtext(f"{namespace}v", cell.findtext(f"{namespace}is"))
        if cell.get("t") == "e" and value:
            yield Formula(row, column, value, Result.ERROR)
        elif formula is not None:
            is_text = cell.get("t") in ("str", "inlineStr")
            yield Formula(row, column, f"={formula}", _result(value, is_text, sheet))


def _result(value: str | None, is_text: bool, sheet: SheetXml) -> Result:
    if value is None or (value == "" and not is_text):
        return Result.NOTHING
    return Result.PLACEHOLDER if value == "0" and sheet.awaits_calculation else Result.VALUE


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each cell with its row and column from 0. One with no address follows the one before."""
    row_number = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row_number = int(element.get("r", row_number + 1))
        column_number = 0
        for cell in element:
            letters = cell.get("r", "").rstrip(digits)
            column_number = _column_number(letters) if letters else column_number + 1
            yield row_number - 1, column_number - 1, cell
        element.clear()


def _column_number(letters: str) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
