"""The formulas of an OpenDocument sheet, which Calamine does not tell."""

import io
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree

from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.workbook.formulas import Formula, Result
from fairhc.io.tabular.limits import SPARE_LINES

CONTENT = "content.xml"

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_VALUE_ATTRIBUTES = ("value", "string-value", "boolean-value", "date-value", "time-value")


def formulas(archive: zipfile.ZipFile, name: str, source: Source) -> Iterator[Formula]:
    xml = archive.read(CONTENT)
    if b":formula=" not in xml:
        return
    for rows, columns, cell in _cells(xml, name):
        formula = cell.get(f"{_TABLE}formula")
        if formula is None:
            continue
        source.limits.check(source.path, len(rows) - SPARE_LINES, columns.stop)
        result = _result(cell)
        text = cell.findtext("{*}p", "") if result == Result.ERROR else formula.removeprefix("of:")
        for row, column in product(rows, columns):
            yield Formula(row, column, text, result)


def _result(cell: ElementTree.Element) -> Result:
    """A spreadsheet stores what a cell shows, even if that is nothing, in a paragraph <p>."""
    if cell.get(f"{_LIBREOFFICE}value-type") == "error":
        return Result.ERROR
    values = {cell.get(_OFFICE + attribute) for attribute in _VALUE_ATTRIBUTES} - {None}
    if cell.find("{*}p") is not None or values - {"", "0"}:
        return Result.VALUE
    return Result.PLACEHOLDER if values else Result.NOTHING


def _cells(xml: bytes, name: str) -> Iterator[tuple[range, range, ElementTree.Element]]:
    """Each cell of a sheet with its rows and columns, as equal neighbours are stored once."""
    sheet = None
    rows = range(0)
    for event, element in ElementTree.iterparse(io.BytesIO(xml), events=("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            sheet = element.get(f"{_TABLE}name")
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if sheet == name:
                rows = _next_run(rows, element.get(f"{_TABLE}number-rows-repeated"))
                columns = range(0)
                for cell in element:
                    columns = _next_run(columns, cell.get(f"{_TABLE}number-columns-repeated"))
                    yield rows, columns, cell
            element.clear()


def _next_run(before: range, repeats: str | None) -> range:
    return range(before.stop, before.stop + int(repeats or 1))
