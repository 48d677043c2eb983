"""Cells from Excel and OpenDocument workbooks.

Calamine reads the values. It gives an error such as #DIV/0!, and a formula that has no result, as
an empty cell. So a module for each format finds those, and they are put back as text.
"""

import io
import zipfile
from collections.abc import Iterable, Iterator

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from fairhc.errors import FairHCError
from fairhc.io.names import quoted, suggestion, value_key
from fairhc.io.tabular.column import text_column
from fairhc.io.tabular.formats.packed import ZIP
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.workbook import ods, xls, xlsx
from fairhc.io.tabular.formats.workbook.formulas import Formula, Result, without_values
from fairhc.io.tabular.grid import Grid
from fairhc.io.tabular.limits import MAX_WORKBOOK_BYTES, SPARE_LINES, check_unpacked
from fairhc.io.tabular.numbers import Cell


def read_sheets(content: bytes, source: Source) -> Iterator[Grid]:
    """Yield the named sheet, or else each visible sheet in turn."""
    try:
        if content.startswith(ZIP):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            check_unpacked(source.path, sum(each.file_size for each in members), MAX_WORKBOOK_BYTES)
        yield from _read_book(content, source)
    except (FairHCError, MemoryError, KeyboardInterrupt, GeneratorExit):
        raise
    except PasswordError:
        raise FairHCError(f"{source.path} has a password. Save a copy without one.") from None
    except BaseException as error:  # Calamine is written in Rust, whose panics are no Exception.
        raise FairHCError(
            f"{source.path} is not a workbook, or is damaged or has a password ({error}). "
            "Save it again as plain xlsx or CSV."
        ) from None


def _read_book(content: bytes, source: Source) -> Iterator[Grid]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if source.sheet is not None:
        yield _read_sheet(book, _find_sheet(source.sheet, names, source), content, source)
        return
    visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    for name in visible or names:
        try:
            grid = _read_sheet(book, name, content, source)
        except FairHCError as error:
            if len(names) == 1:
                raise
            raise FairHCError(
                f"{error} That is in the sheet {name!r}. If the table is in another of "
                f"{quoted(names)}, choose it with --sheet."
            ) from None
        if len(names) > 1:
            grid.notes.append(
                f"Read the sheet {name!r} out of {quoted(names)}. Choose another with --sheet."
            )
        yield grid


def _find_sheet(wanted: str, names: list[str], source: Source) -> str:
    for name in names:
        if value_key(name) == value_key(wanted):
            return name
    advice = suggestion(wanted, names, "sheets")
    raise FairHCError(f"{source.path} has no sheet {wanted!r}. {advice}")


def _read_sheet(book: CalamineWorkbook, name: str, content: bytes, source: Source) -> Grid:
    # This comes first, as it also refuses an xlsx sheet that is too large to hand to Calamine.
    unread = without_values(_formulas(book, name, content, source))
    sheet = book.get_sheet_by_name(name)
    source.limits.check(source.path, 0, sheet.width)
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for formula in unread:
        _write(rows, formula)

    lines = [line for line, row in enumerate(rows, start=1) if row.count("") < len(row)]
    width = max(map(len, rows), default=0)
    source.limits.check(source.path, len(lines) - SPARE_LINES, width)
    padded = (rows[line - 1] + [""] * (width - len(rows[line - 1])) for line in lines)
    return Grid(
        source.path,
        "row",
        columns=list(map(text_column, zip(*padded, strict=True))),
        lines=np.array(lines, dtype=np.int64),
        sheet=name,
        formulas=frozenset(each.text for each in unread if each.result != Result.ERROR),
    )


def _formulas(
    book: CalamineWorkbook, name: str, content: bytes, source: Source
) -> Iterable[Formula]:
    if not content.startswith(ZIP):
        return xls.formulas(content, book.sheet_names.index(name))
    archive = zipfile.ZipFile(io.BytesIO(content))
    if ods.CONTENT in archive.namelist():
        return ods.formulas(archive, name, source)
    sheet = xlsx.find_sheet(archive, name)
    xlsx.check_extent(sheet, source)
    return xlsx.formulas(sheet)


def _write(rows: list[list[Cell]], formula: Formula) -> None:
    """Put a formula's text in its cell, which may lie beyond those that have values."""
    while len(rows) <= formula.row:
        rows.append([])
    row = rows[formula.row]
    row += [""] * (formula.column + 1 - len(row))
    row[formula.column] = formula.text


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    text = str(value)
    return text if text.strip() else ""
