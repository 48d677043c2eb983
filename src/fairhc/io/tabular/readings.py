"""The numbers in a column, and which decimal mark they are written with."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.column import Column, as_mask
from fairhc.io.tabular.numbers import (
    DECIMAL_MARKS,
    MISSING_WORDS,
    Cell,
    is_missing,
    is_number,
    read_number,
)
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Flags, Floats

# Beyond this, a squared distance overflows.
_LARGEST_VALUE = 1e150

_FIRST_CELLS = 50
_OTHER_MARK = {".": ",", ",": "."}
_USUAL_GAPS = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "?", "."]
# Sieves, so that Python looks only at what could be a number in an unusual dress.
_NUMBER_LIKE = r"(?i)^(?:[^a-df-z]*[0-9０-９][^a-df-z]*$|[^a-z]*(?:inf|∞|ｉ))"
_WHOLE_OR_GROUPED = r"^\s*-?(?:[0-9]*|[1-9][0-9]{0,2}\.[0-9]{3})\s*$"
_DATE_LIKE = r"[0-9][-/:][0-9]"


class _Plain(NamedTuple):
    """Values that were read all at once, and the decimal marks under which they are numbers."""

    values: Floats
    marks: frozenset[str]
    is_doubtful: bool = False
    """Whether the values hold only if points are decimal marks, and not thousands."""


class _Readings(NamedTuple):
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


class ColumnNumbers:
    """A column read as numbers. Nothing is read until it is asked for."""

    def __init__(self, sheet: Sheet, position: int) -> None:
        self.sheet, self.position = sheet, position
        self.name, self.column = sheet.names[position], sheet.columns[position]

    @cached_property
    def _plain(self) -> _Plain | None:
        return _read_plain(self.column)

    @cached_property
    def _readings(self) -> _Readings:
        return _read_distinct(self.column)

    @cached_property
    def _counts(self) -> Floats:
        texts, codes = self.column.distinct
        return np.bincount(codes, minlength=len(texts)).astype(float)

    @cached_property
    def number_count(self) -> int:
        if self._plain is not None:
            return len(self.column) - int(np.count_nonzero(np.isnan(self._plain.values)))
        return int(self._counts[self._readings.is_number].sum())

    @cached_property
    def word_count(self) -> int:
        return 0 if self._plain is not None else int(self._counts[self._readings.is_word].sum())

    @property
    def is_plain(self) -> bool:
        """Whether the column has nothing but bare numbers and gaps."""
        return self._plain is not None

    @property
    def is_all_words(self) -> bool:
        """A quick look that spares counting a long column of names. False if in doubt."""
        if not self.column.is_text or not self._starts_with_words():
            return False
        cells = self.column.cells
        cells = cells.filter(pc.invert(pc.match_substring_regex(cells, _DATE_LIKE)))
        return not pc.any(pc.match_substring_regex(cells, _NUMBER_LIKE)).as_py()

    @property
    def distinct_numbers(self) -> int:
        return int(np.count_nonzero(self._readings.is_number))

    def words(self, most: int = 1000) -> list[str]:
        """Distinct cells that are neither numbers nor gaps."""
        if not self.word_count:
            return []
        is_used = self._readings.is_word & (self._counts > 0)
        return list(self.column.distinct.texts.filter(is_used)[:most].to_pylist())

    def word_error(self, problem: str) -> FairHCError:
        return self._error(self._readings.is_word, problem)

    def _possible_marks(self) -> frozenset[str]:
        if self._plain is not None:
            return self._plain.marks
        return frozenset(mark for mark in ".," if not self._readings.is_unreadable(mark).any())

    def is_undecided(self) -> bool:
        """Whether the column alone does not show its decimal mark, and the mark matters."""
        if self._plain is not None:
            return self._plain.is_doubtful
        return len(self._possible_marks()) == 2 and bool(self._readings.is_doubtful.any())

    def shown_mark(self) -> str | None:
        """The decimal mark, if this is a column of numbers that can be read one way only."""
        if self.column.is_declared_text or self._starts_with_words() or self.word_count:
            return None
        possible = self._possible_marks()
        return min(possible) if len(possible) == 1 else None

    def values(self, decimal: str | None = None, shown: frozenset[str] = frozenset()) -> Floats:
        """The numbers, with NaN for a gap. Other columns have `shown` their decimal marks."""
        if self._plain is not None and self._holds_as_read(self._plain, decimal, shown):
            values = self._plain.values
        else:
            self._check_units()
            mark = DECIMAL_MARKS[decimal] if decimal else self._decimal_mark(shown)
            if (unreadable := self._readings.is_unreadable(mark)).any():
                raise self._error(
                    unreadable,
                    f"is not a number with {mark!r} as the decimal mark. Correct it"
                    f"{self.sheet.to_change_decimal}.",
                )
            if decimal is None:
                self._check_thousands(mark)
            values = self._readings.under[mark][self.column.distinct.codes]
        if values.min() >= -_LARGEST_VALUE and values.max() <= _LARGEST_VALUE:
            return values
        sizes = np.abs(values)
        for row in np.flatnonzero((sizes > _LARGEST_VALUE) & (sizes < math.inf))[:1]:
            raise self._row_error(
                row, "is too large to measure distances with. Rescale the column."
            )
        return np.where(sizes == math.inf, math.nan, values)

    def _holds_as_read(self, plain: _Plain, decimal: str | None, shown: frozenset[str]) -> bool:
        if decimal:
            return DECIMAL_MARKS[decimal] in ({"."} if plain.is_doubtful else plain.marks)
        return (
            not plain.is_doubtful or shown == {"."} or (not shown and self.sheet.separator == ",")
        )

    def _starts_with_words(self) -> bool:
        first = self.column.take(range(20)).to_list()
        return not all(is_missing(cell) or is_number(cell) for cell in first)

    def _first_row(self, among: Flags) -> int:
        return int(among[self.column.distinct.codes].argmax())

    def _first_cell(self, among: Flags) -> Cell:
        return self.column.cell(self._first_row(among))

    def _first_values(self, among: Flags) -> dict[str, float]:
        code = self.column.distinct.codes[self._first_row(among)]
        return {mark: values[code] for mark, values in self._readings.under.items()}

    def _row_error(self, row: int, problem: str) -> FairHCError:
        cell = quoted([self.column.cell(row)])
        return self.sheet.cell_error(row, self.position, f"{cell} {problem}")

    def _error(self, among: Flags, problem: str) -> FairHCError:
        return self._row_error(self._first_row(among), problem)

    def _ambiguity(self, among: Flags) -> FairHCError:
        values = self._first_values(among)
        return self._error(
            among,
            f"is ambiguous: it could be {values['.']:g} or {values[',']:g}. Correct it, or "
            "give --decimal point for the first or --decimal comma for the second.",
        )

    def _note_reading(self, among: Flags, mark: str) -> None:
        values = self._first_values(among)
        self.sheet.notes.append(
            f"In column {self.name!r}, {quoted([self._first_cell(among)])} was read as "
            f"{values[mark]:g}. If it means {values[_OTHER_MARK[mark]]:g}, give --decimal "
            f"{'comma' if mark == '.' else 'point'}."
        )

    def _check_units(self) -> None:
        readings = self._readings
        if not readings.units:
            return
        # Zero and infinity are the same in any unit.
        has_size = readings.is_number & ~np.isin(readings.under["."], (0, math.inf))
        units = {readings.units.get(code, ""): code for code in np.flatnonzero(has_size).tolist()}
        if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
            first, *_, last = (np.arange(len(has_size)) == code for code in units.values())
            raise self._error(
                last,
                f"is not in the same unit as {quoted([self._first_cell(first)])}. "
                "Use one unit in the column.",
            )

    def _decimal_mark(self, shown: frozenset[str]) -> str:
        possible, doubtful = self._possible_marks(), self._readings.is_doubtful
        if not possible:
            unreadable = map(self._readings.is_unreadable, ".,")
            usual, odd = sorted(unreadable, key=np.count_nonzero, reverse=True)
            raise self._error(
                odd,
                f"is ambiguous: it has another decimal mark than "
                f"{quoted([self._first_cell(usual)])} in the same column. Write all of the "
                "column's numbers one way.",
            )
        if len(possible) == 1 or not doubtful.any():
            return min(possible)
        if len(shown) == 1:
            return min(shown)

        # Where decimal commas are the custom, spreadsheets separate cells with semicolons.
        separator = self.sheet.separator
        if not shown and separator == ",":
            return "."
        if not shown and separator != ";" and "." in str(self._first_cell(doubtful)):
            self._note_reading(doubtful, ".")
            return "."
        raise self._ambiguity(doubtful)

    def _check_thousands(self, mark: str) -> None:
        """Say that "1,234" was read as thousands, and refuse it where it looks like a slip."""
        readings = self._readings
        sizes = np.abs(readings.under[mark])
        grouped = readings.is_doubtful & (sizes > np.abs(readings.under[_OTHER_MARK[mark]]))
        if not grouped.any():
            return
        others, least = sizes[readings.is_number & ~grouped], sizes[grouped].min()
        if grouped.sum() <= 2 and len(others) >= 3 and least / 1000 <= others.max() < least / 10:
            raise self._ambiguity(grouped)
        self._note_reading(grouped, mark)


def _read_plain(column: Column) -> _Plain | None:
    """The quick way, for a column of bare numbers that leaves no doubt of its decimal mark."""
    cells = column.cells
    if column.is_numeric:
        return _Plain(cells.to_numpy().astype(np.float64, copy=False), frozenset(".,"))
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
    return None if numbers is None else _Plain(numbers, marks, is_doubtful)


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


def _read_distinct(column: Column) -> _Readings:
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
    for mark, other in _OTHER_MARK.items():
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
    return _Readings(under, ~is_gap & np.isnan(under["."]) & np.isnan(under[","]), units)
