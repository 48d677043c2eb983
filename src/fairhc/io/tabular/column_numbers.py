"""The numbers in a column, and which decimal mark they are written with."""

import math
from functools import cached_property

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.numbers import DECIMAL_MARKS, is_missing, is_number
from fairhc.io.tabular.parsing import OTHER_MARK, Parsed, Plain, read_distinct, read_plain
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Flags, Floats, Ints

# Beyond this, a squared distance overflows.
_LARGEST_VALUE = 1e150
# It takes so many different values of each form to show that 2.611 beside 688 is 2611.
_FEWEST_OF_EACH_FORM = 3


class ColumnNumbers:
    """A column read as numbers. Nothing is read until it is asked for.

    A `column` that is given stands in for the sheet's own at that position.
    """

    def __init__(self, sheet: Sheet, position: int, column: Column | None = None) -> None:
        self.sheet = sheet
        self.position = position
        self.name = sheet.names[position]
        self.column = sheet.columns[position] if column is None else column

    @cached_property
    def plain(self) -> Plain | None:
        """None unless the column has nothing but bare numbers and gaps."""
        return read_plain(self.column)

    @cached_property
    def counts(self) -> Ints:
        """How many rows have each of the column's distinct texts."""
        texts, codes = self.column.distinct
        return np.bincount(codes, minlength=len(texts))

    @cached_property
    def number_count(self) -> int:
        if self.plain is not None:
            return len(self.column) - int(np.count_nonzero(np.isnan(self.plain.values)))
        return int(self.counts[self._parsed.is_number].sum())

    @cached_property
    def word_count(self) -> int:
        return 0 if self.plain is not None else int(self.counts[self._parsed.is_word].sum())

    @property
    def distinct_numbers(self) -> int:
        return int(np.count_nonzero(self._parsed.is_number))

    @property
    def has_percent(self) -> bool:
        return "%" in self._parsed.units.values()

    def word_codes(self) -> Ints:
        """Which of the distinct texts are neither numbers nor gaps."""
        return np.flatnonzero(self._parsed.is_word & (self.counts > 0))

    def words(self, most: int = 1000) -> list[str]:
        """The first of those texts."""
        if not self.word_count:
            return []
        return list(self.column.distinct.texts.take(self.word_codes()[:most]).to_pylist())

    def word_error(self, problem: str) -> FairHCError:
        """An error at the first cell that is neither a number nor a gap."""
        return self._error(self._parsed.is_word, problem)

    def rough_values(self) -> Floats:
        """The distinct numbers, each under whichever decimal mark it can be read with."""
        with_point, with_comma = self._parsed.under["."], self._parsed.under[","]
        return np.where(np.isnan(with_point), with_comma, with_point)[self._parsed.is_number]

    def values(self, decimal: str | None = None, trusts_points: bool = False) -> Floats:
        """The numbers, with NaN for a gap or a word.

        With `trusts_points`, 2.611 is not doubted for standing beside 688.
        """
        mark = DECIMAL_MARKS[decimal] if decimal else None
        if self.plain is not None and (mark is None or mark in self.plain.marks):
            if len(self.plain.marks) == 1:
                self.sheet.used_marks |= self.plain.marks
            return self._finite(self.plain.values)

        self._check_units()
        mark = mark or self._decimal_mark(trusts_points)
        if (unreadable := self._parsed.is_unreadable(mark)).any():
            problem = f"is not a number with {mark!r} as the decimal mark"
            raise self._error(unreadable, f"{problem}. Correct it{self.sheet.or_decimal}.")
        if decimal is None:
            self._check_thousands(mark)
        if len(self._possible_marks()) == 1 or self._parsed.is_doubtful.any():
            self.sheet.used_marks.add(mark)
        return self._finite(self._parsed.under[mark][self.column.distinct.codes])

    @cached_property
    def _parsed(self) -> Parsed:
        return read_distinct(self.column)

    def _finite(self, values: Floats) -> Floats:
        """The values with a gap for each infinity."""
        if self.plain is not None and self.plain.are_whole:
            return values
        if max(np.fmax.reduce(values), -np.fmin.reduce(values)) <= _LARGEST_VALUE:
            return values
        sizes = np.abs(values)
        too_large = np.flatnonzero((sizes > _LARGEST_VALUE) & (sizes < math.inf))
        if too_large.size:
            problem = "is too large to measure distances. Rescale the column."
            raise self._row_error(int(too_large[0]), problem)
        return np.where(sizes == math.inf, math.nan, values)

    def _check_units(self) -> None:
        """Refuse a column with two currencies, or with per cent beside bare numbers."""
        parsed = self._parsed
        if not parsed.units:
            return
        # Zero and infinity are the same in any unit.
        has_size = parsed.is_number & ~np.isin(parsed.under["."], (0, math.inf))
        examples = {parsed.units.get(code, ""): code for code in np.flatnonzero(has_size).tolist()}
        if len(examples.keys() - {""}) > 1 or {"", "%"} <= examples.keys():
            first, *_, last = (np.arange(len(has_size)) == code for code in examples.values())
            problem = f"is not in the same unit as {self._first_cell(first)}"
            raise self._error(last, f"{problem}. Use one unit in the column.")

    def _possible_marks(self) -> frozenset[str]:
        if self.plain is not None:
            return self.plain.marks
        return frozenset(mark for mark in ".," if not self._parsed.is_unreadable(mark).any())

    def _decimal_mark(self, trusts_points: bool) -> str:
        """By the column's own cells, or else the other columns', the fitted table or custom."""
        possible = self._possible_marks()
        doubtful = self._parsed.is_doubtful
        if not possible:
            raise self._two_marks_error()
        if len(possible) == 1 or not doubtful.any():
            return min(possible)

        shown = self._marks_of_the_sheet()
        if len(shown) == 1:
            return min(shown)
        if self.sheet.fitted_mark:
            return self.sheet.fitted_mark
        # Where decimal commas are the custom, spreadsheets separate cells with semicolons.
        if shown or self.sheet.separator == ";":
            raise self._ambiguity(doubtful)
        has_points = "." in self._first_cell(doubtful)
        if not has_points and self.sheet.separator != ",":
            raise self._ambiguity(doubtful)
        if has_points and not trusts_points and self._are_points_for_thousands():
            return ","
        if self.sheet.separator != ",":
            self._note_reading(doubtful, ".")
        return "."

    def _are_points_for_thousands(self) -> bool:
        """What the whole numbers show of the points in a column such as 2.611, 688 and 1.452.

        Each point there has three digits after it. If they were decimals, some would have fewer,
        or else the whole numbers would be written 688.000.
        """
        parsed = self._parsed
        sizes = np.abs(parsed.under["."])
        pointed = sizes[parsed.is_doubtful]
        whole = sizes[parsed.is_number & ~parsed.is_doubtful]
        whole = whole[~np.isin(whole, (0, 99, 999, math.inf))]  # These fit either reading.
        if not len(whole) or whole.max() >= 1_000:
            return False
        ends_in_zero = (np.round(pointed * 1_000) % 10 == 0).any()
        if np.median(whole) <= 2 * pointed.max() and not ends_in_zero:
            return False

        are_many = min(len(whole), len(pointed)) >= _FEWEST_OF_EACH_FORM
        lie_apart = np.median(whole) > 10 * np.median(pointed)
        if are_many and lie_apart and self.sheet.separator != ",":
            return True
        if self.sheet.separator == "," and len(whole) < _FEWEST_OF_EACH_FORM:
            return False
        raise self._ambiguity(parsed.is_doubtful)

    def _marks_of_the_sheet(self) -> set[str]:
        """Columns that can be read in one way only show how the rest of the file was written."""
        sheet = self.sheet
        if sheet.shown_marks is None:
            marks = (ColumnNumbers(sheet, at)._shown_mark() for at in range(len(sheet.names)))
            sheet.shown_marks = set(filter(None, marks))
        return sheet.shown_marks

    def _shown_mark(self) -> str | None:
        """The decimal mark, if this is a column of numbers that can be read in one way only."""
        first = self.column.take(range(20)).to_list()  # This spares counting a column of names.
        has_words = not all(is_missing(cell) or is_number(cell) for cell in first)
        if self.column.is_declared_text or has_words or self.word_count:
            return None
        possible = self._possible_marks()
        return min(possible) if len(possible) == 1 else None

    def _check_thousands(self, mark: str) -> None:
        """Say that "1,234" was read as thousands, and refuse it where it looks like a slip."""
        parsed = self._parsed
        sizes = np.abs(parsed.under[mark])
        grouped = parsed.is_doubtful & (sizes > np.abs(parsed.under[OTHER_MARK[mark]]))
        if not grouped.any():
            return
        others = sizes[parsed.is_number & ~grouped]
        least = sizes[grouped].min()
        # As thousands it would be ten times all the others, and as decimals it would be among them.
        if grouped.sum() <= 2 and len(others) >= 3 and least / 1000 <= others.max() < least / 10:
            raise self._ambiguity(grouped)
        self._note_reading(grouped, mark)

    def _note_reading(self, among: Flags, mark: str) -> None:
        has_points = "." in self._first_cell(among)
        role = "the decimal mark" if has_points == (mark == ".") else "a thousands mark"
        other = "comma" if mark == "." else "point"
        self.sheet.remarks[self.position] = (
            f"the {'point' if has_points else 'comma'} is {role}"
            + (f" (if not, give --decimal {other})" if self.sheet.or_decimal else "")
        )

    def _two_marks_error(self) -> FairHCError:
        unreadable = map(self._parsed.is_unreadable, ".,")
        usual, odd = sorted(unreadable, key=np.count_nonzero, reverse=True)
        other = f"another decimal mark than {self._first_cell(usual)} in the same column"
        return self._error(odd, f"is ambiguous: it has {other}. Write all numbers one way.")

    def _ambiguity(self, among: Flags) -> FairHCError:
        code = self.column.distinct.codes[self._first_row(among)]
        with_point, with_comma = self._parsed.under["."][code], self._parsed.under[","][code]
        return self._error(
            among,
            f"is ambiguous: it could be {with_point:g} or {with_comma:g}. Correct it, or "
            "give --decimal point for the first or --decimal comma for the second.",
        )

    def _first_row(self, among: Flags) -> int:
        return int(among[self.column.distinct.codes].argmax())

    def _first_cell(self, among: Flags) -> str:
        return quoted([self.column.cell(self._first_row(among))])

    def _error(self, among: Flags, problem: str) -> FairHCError:
        """An error at the first row with one of these distinct texts."""
        return self._row_error(self._first_row(among), problem)

    def _row_error(self, row: int, problem: str) -> FairHCError:
        cell = quoted([self.sheet.columns[self.position].cell(row)])
        return self.sheet.cell_error(row, self.position, f"{cell} {problem}")
