"""Cells from Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from pathlib import Path
from typing import Any

import openpyxl

from fairhc.errors import FairHCError
from fairhc.io.names import quoted, suggestion, value_key
from fairhc.io.tabular.grid import SPARE_LINES, Cell, Grid, check_size

MAX_UNPACKED_BYTES = 500 * 2**20

_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")
_UNCOMPUTED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read_sheets(content: bytes, path: Path, sheet: str | None) -> Iterator[Grid]:
    """Yield the named sheet, or else each visible sheet in turn."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FairHCError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB. "
                "Save only the sheet and columns that you need."
            )
        book = _open(content, computed=True)
        for name in _sheet_names(book, path, sheet):
            with warnings.catch_warnings(action="ignore"):
                grid = _read_sheet(content, archive, book[name], path)
            if len(book.worksheets) > 1 and sheet is None:
                grid.notes.append(
                    f"Read the sheet {name!r} out of {quoted(book.sheetnames)}. "
                    "Choose another with --sheet."
                )
            yield grid
    except FairHCError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise FairHCError(
            f"{path} is not an xlsx workbook, or is damaged ({error}). "
            "Unpack it if it is a zip archive; otherwise save it again as xlsx or CSV."
        ) from None


def _open(content: bytes, computed: bool) -> Any:
    # openpyxl warns of styles and extensions that it does not keep; only values matter here.
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)


def _sheet_names(book: Any, path: Path, sheet: str | None) -> list[str]:
    names = [each.title for each in book.worksheets]
    if sheet is None:
        return [each.title for each in book.worksheets if each.sheet_state == "visible"] or names
    matches = [name for name in names if value_key(name) == value_key(sheet)]
    if not matches:
        raise FairHCError(f"{path} has no sheet {sheet!r}. {suggestion(sheet, names, 'sheets')}")
    return matches[:1]


def _read_sheet(content: bytes, archive: zipfile.ZipFile, sheet: Any, path: Path) -> Grid:
    # A look at the raw XML takes a moment, where parsing too large a sheet takes minutes.
    xml = archive.read(sheet._worksheet_path)
    check_size(path, len(_FILLED_ROW.findall(xml)) - SPARE_LINES, 1)

    rows = _rows(sheet)
    if _UNCOMPUTED_FORMULA.search(xml):
        # Programs store text such as "=1+1" as a formula with no result. Keep that text.
        formulas = _rows(_open(content, computed=False)[sheet.title])
        rows = (
            [formula if value is None else value for value, formula in zip(*pair, strict=True)]
            for pair in zip(rows, formulas, strict=True)
        )
    grid = Grid(path, "row")
    for line, row in enumerate(rows, start=1):
        cells = [_cell(value) for value in row]
        while cells and cells[-1] == "":
            cells.pop()
        grid.add(line, cells)
    return grid


def _rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some writers declare a wrong extent, which would cut rows off.
    return map(list, sheet.iter_rows(values_only=True))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value) if str(value).strip() else ""
