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
# Sieves, so that Python looks only at what could be a number in an unusual dress.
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
    first = [text for text in cells[:_FIRST_CELLS].to_pylist() if text and not is_missing(text)]
    readings = [each for each in map(read_number, first) if each and not each.unit]
    if len(readings) < len(first):
        return None
    marks = frozenset(m for m in ".," if all(each.under(m) is not None for each in readings))
    # A comma would fail the cast below, but a point would pass as the decimal mark.
    if marks != {"."} and (not marks or pc.any(pc.match_substring(cells, ".")).as_py()):
        return None
    if marks == {","}:
        cells = pc.replace_substring(cells, ",", ".")
    numbers = _cast(cells)
    if numbers is None:
        cells = pc.ascii_trim_whitespace(cells)
        numbers = _cast(pc.if_else(pc.is_in(cells, pa.array(_USUAL_GAPS, cells.type)), None, cells))
    return None if numbers is None else Plain(numbers, marks)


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
    texts, codes = column.distinct
    texts = pc.utf8_trim_whitespace(texts)
    under = {mark: np.full(len(texts), math.nan) for mark in ".,"}
    is_gap = as_mask(pc.is_in(pc.utf8_lower(texts), pa.array(MISSING_WORDS, texts.type)))
    left = ~is_gap & as_mask(pc.match_substring_regex(texts, _NUMBER_LIKE))

    for mark, other in OTHER_MARK.items():
        bare = rf"^-?([0-9]+([{mark}][0-9]+)?|[1-9][0-9]{{0,2}}[{other}][0-9]{{3}})$"
        rows = as_mask(pc.match_substring_regex(texts, bare))
        digits = pc.replace_substring(pc.replace_substring(texts.filter(rows), other, ""), ",", ".")
        under[mark][rows], left[rows] = digits.cast(pa.float64()).to_numpy(), False
    if column.typed is not None:
        at = np.unique(codes[column.typed])
        under["."][at] = under[","][at] = texts.take(at).cast(pa.float64()).to_numpy()
        left[at] = False

    units = {}
    rest = np.flatnonzero(left & ~as_mask(pc.match_substring_regex(texts, _DATE_LIKE)))
    for code, text in zip(rest.tolist(), texts.take(rest).to_pylist(), strict=True):
        if reading := read_number(text):
            under["."][code], under[","][code] = (math.nan if v is None else v for v in reading[:2])
            if reading.unit:
                units[code] = reading.unit
    return Parsed(under, ~is_gap & np.isnan(under["."]) & np.isnan(under[","]), units)
