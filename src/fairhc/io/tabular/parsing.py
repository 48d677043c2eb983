"""A whole column's cells as numbers at once, with the same results as `numbers` gives each."""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.io.tabular.column import Column, as_mask
from fairhc.io.tabular.numbers import (
    MISSING_WORDS,
    read_number,
)
from fairhc.structure.arrays import Flags, Floats

_FIRST_CELLS = 50
OTHER_MARK = {".": ",", ",": "."}
_USUAL_GAPS = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "?", "."]
# Sieves, so that Python looks only at what could be a number in an unusual dress.
_NUMBER_LIKE = r"(?i)^(?:[^a-df-z]*[0-9０-９][^a-df-z]*$|[^a-z]*(?:inf|∞|ｉ))"
_WHOLE_OR_GROUPED = r"^\s*-?(?:[0-9]*|[1-9][0-9]{0,2}\.[0-9]{3})\s*$"
_DATE_LIKE = r"[0-9][-/:][0-9]"


class Plain(NamedTuple):
    """Values that were read all at once, and the decimal marks under which they are numbers."""

    values: Floats
    marks: frozenset[str]
    is_doubtful: bool = False
    """Whether the values hold only if points are decimal marks, and not thousands."""


class Readings(NamedTuple):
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


def may_hold_numbers(cells: pa.ChunkedArray) -> bool:
    cells = cells.filter(pc.invert(pc.match_substring_regex(cells, _DATE_LIKE)))
    return bool(pc.any(pc.match_substring_regex(cells, _NUMBER_LIKE)).as_py())


def read_plain(column: Column) -> Plain | None:
    """The quick way, for a column of bare numbers that leaves no doubt of its decimal mark."""
    cells = column.cells
    if column.is_numeric:
        return Plain(cells.to_numpy().astype(np.float64, copy=False), frozenset(".,"))
    if not column.is_text or column.typed is not None or column.kind == "date":
        return None
    marks = _marks_of(cells[:_FIRST_CELLS].to_pylist())
    is_doubtful = len(marks) == 2 and _holds(cells, ".")
    if is_doubtful:
        telling = cells.filter(pc.invert(pc.match_substring_regex(cells, _WHOLE_OR_GROUPED)))
        marks = _marks_of(telling[:_FIRST_CELLS].to_pylist())
        is_doubtful = len(marks) == 2
        if is_doubtful and pc.any(pc.match_substring(telling, ".")).as_py():
            return None
    if not marks or _holds(cells, "." if marks == {","} else ","):
        return None
    if marks == {","}:
        cells = pc.replace_substring(cells, ",", ".")
    numbers = _cast(cells)
    if numbers is None:
        cells = pc.ascii_trim_whitespace(cells)
        numbers = _cast(pc.if_else(pc.is_in(cells, pa.array(_USUAL_GAPS, cells.type)), None, cells))
    return None if numbers is None else Plain(numbers, marks, is_doubtful)


def _marks_of(texts: list[str | None]) -> frozenset[str]:
    """The decimal marks that suit the first text to prefer one; none if that is no bare number."""
    for text in (text.strip() for text in texts if text):
        if not text.isdecimal() and text not in _USUAL_GAPS:
            reading = read_number(text)
            if reading is None or reading.unit:
                return frozenset()
            if None in reading:
                return frozenset(mark for mark in ".," if reading.under(mark) is not None)
    return frozenset(".,")


def _holds(cells: pa.ChunkedArray, mark: str) -> bool:
    """Whether any cell has this ASCII character, by a look at the bytes behind them."""
    width = np.int32 if cells.type == pa.string() else np.int64
    for chunk in cells.chunks:
        _, offsets, data = chunk.buffers()
        if len(chunk) and data is not None:
            start, end = np.frombuffer(offsets, width)[[chunk.offset, chunk.offset + len(chunk)]]
            if (np.frombuffer(data, np.uint8)[start:end] == ord(mark)).any():
                return True
    return False


def _cast(cells: pa.ChunkedArray) -> Floats | None:
    try:
        cells[:_FIRST_CELLS].cast(pa.float64())  # A cast that fails on every cell is slow.
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy()
    # Arrow knows spellings of NaN that are words here.
    return values if np.count_nonzero(np.isnan(values)) == numbers.null_count else None


def read_distinct(column: Column) -> Readings:
    texts, codes = column.distinct
    texts = pc.utf8_trim_whitespace(texts)
    under = {mark: np.full(len(texts), math.nan) for mark in ".,"}
    is_gap = as_mask(pc.is_in(pc.utf8_lower(texts), pa.array(MISSING_WORDS, texts.type)))
    left = ~is_gap & as_mask(pc.match_substring_regex(texts, _NUMBER_LIKE))

    def read(rows: Flags, marks: str, old: str = ",", new: str = ".") -> None:
        values = pc.replace_substring(texts.filter(rows), old, new).cast(pa.float64()).to_numpy()
        for mark in marks:
            under[mark][rows] = values
        left[rows] = False

    def like(pattern: str, among: Flags) -> Flags:
        found = among.copy()
        found[among] = as_mask(pc.match_substring_regex(texts.filter(among), pattern))
        return found

    if column.typed is not None:
        read(np.bincount(codes[column.typed], minlength=len(texts)) > 0, ".,")
    read(like(r"^-?[0-9]+$", left), ".,")
    for mark, other in OTHER_MARK.items():
        decimals = like(rf"^-?[0-9]+[{mark}][0-9]+$", left)
        read(decimals, mark)
        read(like(rf"^-?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}$", decimals), other, mark, "")

    units = {}
    rest = np.flatnonzero(left & ~like(_DATE_LIKE, left))
    for code, text in zip(rest.tolist(), texts.take(rest).to_pylist(), strict=True):
        if reading := read_number(text):
            under["."][code], under[","][code] = (math.nan if v is None else v for v in reading[:2])
            if reading.unit:
                units[code] = reading.unit
    return Readings(under, ~is_gap & np.isnan(under["."]) & np.isnan(under[","]), units)
