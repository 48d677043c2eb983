"""A whole column's cells as numbers at once, with the same results as `numbers` gives each."""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.io.tabular.column import Column, as_mask
from fairhc.io.tabular.numbers import MISSING_WORDS, is_missing, read_number
from fairhc.structure.arrays import Flags, Floats

_FIRST_CELLS = 200
OTHER_MARK = {".": ",", ",": "."}
_USUAL_GAPS = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "?", "."]
# Python is slow, so it is given only the texts that match the first pattern and not the second:
# those with a digit and no letter but e, or an infinity, which are no dates.
_NUMBER_LIKE = r"(?i)^(?:[^a-df-z]*[0-9０-９][^a-df-z]*$|[^a-z]*(?:inf|∞|ｉ))"
_DATE_LIKE = r"[0-9][-/:][0-9]"


class Plain(NamedTuple):
    """Values that were read all at once, and the decimal marks under which they are numbers."""

    values: Floats
    marks: frozenset[str]
    are_whole: bool = False
    """Whether the file stores them as whole numbers, so that none is infinite."""


class Parsed(NamedTuple):
    """For each distinct text: its value under each mark or NaN, whether it is a word, its unit."""

    under: dict[str, Floats]
    is_word: Flags
    units: dict[int, str]

    @property
    def is_number(self) -> Flags:
        return ~(np.isnan(self.under["."]) & np.isnan(self.under[","]))

    @property
    def is_doubtful(self) -> Flags:
        """Such as "1,234", which is a different number under the two conventions."""
        return (self.under["."] < self.under[","]) | (self.under["."] > self.under[","])

    def is_unreadable(self, mark: str) -> Flags:
        return self.is_number & np.isnan(self.under[mark])


def read_plain(column: Column) -> Plain | None:
    """The quick way, for a column of bare numbers that leaves no doubt of its decimal mark."""
    cells = column.cells
    if column.is_numeric:
        values = cells.to_numpy().astype(np.float64, copy=False)
        return Plain(values, frozenset(".,"), are_whole=pa.types.is_integer(cells.type))
    if not column.is_text or column.typed is not None or column.kind == "date":
        return None
    marks = _marks_of_first_cells(cells)
    if not marks:
        return None
    # A later comma would fail the cast below, but a later point would pass as the decimal mark.
    if marks != {"."} and pc.any(pc.match_substring(cells, ".")).as_py():
        return None

    if marks == {","}:
        cells = pc.replace_substring(cells, ",", ".")
    numbers = _cast(cells)
    if numbers is None:
        cells = pc.ascii_trim_whitespace(cells)
        is_gap = pc.is_in(cells, pa.array(_USUAL_GAPS, cells.type))
        numbers = _cast(pc.if_else(is_gap, None, cells))
    return None if numbers is None else Plain(numbers, marks)


def _marks_of_first_cells(cells: pa.ChunkedArray) -> frozenset[str]:
    """The decimal marks under which the first cells are all bare numbers or gaps."""
    marks = set(".,")
    for text in cells[:_FIRST_CELLS].to_pylist():
        if text and not is_missing(text):
            reading = read_number(text)
            if reading is None or reading.unit:
                return frozenset()
            marks = {mark for mark in marks if reading.under(mark) is not None}
    return frozenset(marks)


def _cast(cells: pa.ChunkedArray) -> Floats | None:
    try:
        cells[:_FIRST_CELLS].cast(pa.float64())  # A cast that fails on every cell is slow.
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy()
    # Arrow knows spellings of NaN that are words here.
    return values if np.count_nonzero(np.isnan(values)) == numbers.null_count else None


def read_distinct(column: Column) -> Parsed:
    """Each distinct text under both marks. Arrow reads the bare numbers, and Python the rest."""
    texts = pc.utf8_trim_whitespace(column.distinct.texts)
    under = {mark: np.full(len(texts), math.nan) for mark in ".,"}
    is_gap = as_mask(pc.is_in(pc.utf8_lower(texts), pa.array(MISSING_WORDS, texts.type)))
    is_unread = ~is_gap & as_mask(pc.match_substring_regex(texts, _NUMBER_LIKE))

    for mark in ".,":
        is_bare, values = _bare_numbers(texts, mark)
        under[mark][is_bare] = values
        is_unread[is_bare] = False
    if column.typed is not None:  # A number that a workbook stores is the same under any mark.
        stored = np.unique(column.distinct.codes[column.typed])
        under["."][stored] = under[","][stored] = texts.take(stored).cast(pa.float64()).to_numpy()
        is_unread[stored] = False

    units = {}
    rest = np.flatnonzero(is_unread & ~as_mask(pc.match_substring_regex(texts, _DATE_LIKE)))
    for code, text in zip(rest.tolist(), texts.take(rest).to_pylist(), strict=True):
        if reading := read_number(text):
            under["."][code] = math.nan if reading.point is None else reading.point
            under[","][code] = math.nan if reading.comma is None else reading.comma
            if reading.unit:
                units[code] = reading.unit
    return Parsed(under, ~is_gap & np.isnan(under["."]) & np.isnan(under[","]), units)


def _bare_numbers(texts: pa.Array, mark: str) -> tuple[Flags, Floats]:
    """Which texts are such as 12, 12.5 or 1,234 if `mark` is the decimal mark, and their values."""
    other = OTHER_MARK[mark]
    pattern = rf"^-?([0-9]+([{mark}][0-9]+)?|[1-9][0-9]{{0,2}}[{other}][0-9]{{3}})$"
    is_bare = as_mask(pc.match_substring_regex(texts, pattern))
    ungrouped = pc.replace_substring(texts.filter(is_bare), other, "")
    return is_bare, pc.replace_substring(ungrouped, ",", ".").cast(pa.float64()).to_numpy()
