"""The formulas of an xls sheet, which Calamine does not tell.

The file holds a stream of records, each a type, a length and that many bytes. The names of the
types are those of Microsoft's specification, [MS-XLS].
"""

import io
import struct
from collections.abc import Iterator

import olefile

from fairhc.io.tabular.formats.workbook.formulas import Formula, Result

_FORMULA = 0x0006
_BOUND_SHEET = 0x0085
_BOF = 0x0809
_EOF = 0x000A
# This record names the engine that last calculated the workbook.
_RECALC_ID = 0x01C1

_RECORD_HEAD = struct.Struct("<HH")
# A formula's record begins with its row, its column, its style and eight bytes of result.
_FORMULA_HEAD = struct.Struct("<HH2x8s")
# A result that is no number ends with these bytes, and its first byte says what it is.
_NO_NUMBER = b"\xff\xff"
_ERROR = 2
_EMPTY_TEXT = 3
_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
# The formulas are stored compiled, so this stands for the text of any.
_ANY_FORMULA = "=…"


def formulas(content: bytes, sheet_index: int) -> Iterator[Formula]:
    with olefile.OleFileIO(io.BytesIO(content)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    about_book = list(_records(stream, 0))
    was_calculated = any(kind == _RECALC_ID for kind, _ in about_book)
    sheets = [data for kind, data in about_book if kind == _BOUND_SHEET]
    start = int.from_bytes(sheets[sheet_index][:4], "little")
    for kind, data in _records(stream, start):
        if kind == _FORMULA:
            yield _formula(data, was_calculated)


def _formula(data: bytes, was_calculated: bool) -> Formula:
    row, column, stored = _FORMULA_HEAD.unpack_from(data)
    is_number = not stored.endswith(_NO_NUMBER)
    if not is_number and stored[0] == _ERROR:
        return Formula(row, column, _ERRORS.get(stored[2], "#ERROR!"), Result.ERROR)
    is_nothing = not any(stored) if is_number else stored[0] == _EMPTY_TEXT
    result = Result.PLACEHOLDER if is_nothing and not was_calculated else Result.VALUE
    return Formula(row, column, _ANY_FORMULA, result)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Each record's type and data, from one BOF to its EOF. A chart within has a pair too."""
    depth = 0
    while position + _RECORD_HEAD.size <= len(stream):
        kind, length = _RECORD_HEAD.unpack_from(stream, position)
        position += _RECORD_HEAD.size
        yield kind, stream[position : position + length]
        position += length
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            depth -= 1
        if depth == 0:
            return
