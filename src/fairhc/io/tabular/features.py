"""Which columns are features, and the numbers in them."""

import functools
import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from fairhc.errors import FairHCError
from fairhc.io.names import counted, quoted
from fairhc.io.tabular.grid import Cell
from fairhc.io.tabular.numbers import Reading, is_missing, read_number
from fairhc.io.tabular.sheet import Sheet

DECIMAL_MARKS = {"point": ".", "comma": ","}

# Beyond this, a squared distance overflows.
_LARGEST_VALUE = 1e150


class _Column:
    """A column's distinct cells, each read once."""

    def __init__(self, sheet: Sheet, position: int) -> None:
        self.sheet, self.position = sheet, position
        self.name, self.cells = sheet.names[position], sheet.columns[position]
        counts = Counter(self.cells)
        readings = {cell: read_number(cell) for cell in counts if not is_missing(cell)}
        self.numbers = {cell: reading for cell, reading in readings.items() if reading}
        self.words = [cell for cell, reading in readings.items() if not reading]
        self.number_count = sum(counts[cell] for cell in self.numbers)
        self.word_count = sum(counts[cell] for cell in self.words)

    def error(self, cell: Cell, problem: str) -> FairHCError:
        row = self.cells.index(cell)
        return self.sheet.cell_error(row, self.position, f"{quoted([cell])} {problem}")

    def unreadable(self, decimal: str) -> list[Cell]:
        return [cell for cell, reading in self.numbers.items() if reading.under(decimal) is None]

    def ambiguity(self, cell: Cell) -> FairHCError:
        reading = self.numbers[cell]
        return self.error(
            cell,
            f"is ambiguous: it could be {reading.point:g} or {reading.comma:g}. Correct it, or "
            "give --decimal point for the first or --decimal comma for the second.",
        )

    def note_reading(self, cell: Cell, decimal: str) -> None:
        other = "comma" if decimal == "." else "point"
        reading = self.numbers[cell]
        self.sheet.notes.append(
            f"In column {self.name!r}, {quoted([cell])} was read as {reading.under(decimal):g}. "
            f"If it means {reading.under(DECIMAL_MARKS[other]):g}, give --decimal {other}."
        )

    def doubtful(self) -> list[Cell]:
        """The cells, such as "1,234", that are different numbers under the two conventions."""
        return [
            cell
            for cell, (point, comma, _) in self.numbers.items()
            if point is not None and comma is not None and point != comma
        ]

    def possible_marks(self) -> set[str]:
        return {decimal for decimal in ".," if not self.unreadable(decimal)}


def read_features(
    sheet: Sheet, features: Sequence[str] | None, reserved: Collection[int], decimal: str | None
) -> tuple[list[int], NDArray[np.float64]]:
    """The feature columns' positions and values, with NaN where a value is missing.

    Without `features`, they are all the numeric columns that are not `reserved`.
    """
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise FairHCError(f"decimal must be 'point' or 'comma', not {decimal!r}.")
    column_at = functools.cache(functools.partial(_Column, sheet))
    positions = range(len(sheet.names))
    if features is None:
        chosen = _numeric(sheet, [column_at(at) for at in positions if at not in reserved])
    else:
        chosen = list(map(column_at, sheet.find_all(features)))
    if not chosen:
        raise FairHCError(
            f"{sheet.path} has no numeric column to cluster by, apart from the group and ID "
            "columns. Add one, or turn categories into columns of 0 and 1."
        )
    for column in chosen:
        _check_cells(column)
    # Columns that can be read one way only show how the rest of the file was written.
    is_undecided = any(len(each.possible_marks()) == 2 and each.doubtful() for each in chosen)
    witnesses = map(column_at, positions if is_undecided else ())
    marks = [each.possible_marks() for each in witnesses if not each.words]
    shown = {mark for possible in marks if len(possible) == 1 for mark in possible}
    values = [_values(column, decimal, shown) for column in chosen]
    return [column.position for column in chosen], np.column_stack(values)


def _numeric(sheet: Sheet, columns: list[_Column]) -> list[_Column]:
    """A column that is at least half numbers is meant as numbers, and its words are mistakes."""
    chosen = []
    text: list[str] = []
    empty: list[str] = []
    for column in columns:
        if not column.name:
            if column.number_count or column.word_count:
                sheet.warnings.append(
                    f"Column {column.position + 1} has no name, so it is not a feature."
                )
        elif column.number_count >= max(column.word_count, 1):
            chosen.append(column)
        elif column.number_count:
            sheet.warnings.append(
                f"Column {column.name!r} is not a feature: it has "
                f"{counted(column.number_count, 'number')}, but more text, such as "
                f"{quoted(column.words[:1])}."
            )
        else:
            (text if column.words else empty).append(column.name)
    if text:
        sheet.notes.append(f"Text columns are not features: {quoted(text, len(text))}.")
    if empty:
        sheet.notes.append(f"Empty columns are not features: {quoted(empty, len(empty))}.")
    return chosen


def _values(column: _Column, decimal: str | None, shown: set[str]) -> NDArray[np.float64]:
    mark = DECIMAL_MARKS[decimal] if decimal else _decimal_mark(column, shown)
    if unreadable := column.unreadable(mark):
        raise column.error(
            unreadable[0],
            f"is not a number with {mark!r} as the decimal mark. Correct it, or change --decimal.",
        )
    if decimal is None:
        _check_thousands(column, mark)
    by_cell = {cell: reading.under(mark) for cell, reading in column.numbers.items()}
    for cell, value in by_cell.items():
        if value is not None and _LARGEST_VALUE < abs(value) < math.inf:
            raise column.error(cell, "is too large to measure distances with. Rescale the column.")
    return np.array([by_cell.get(cell, math.nan) for cell in column.cells], dtype=np.float64)


def _check_cells(column: _Column) -> None:
    if column.words:
        word = column.words[0]
        if str(word).startswith("="):
            cure = "Open and save the file in a spreadsheet, so that its formulas are computed"
        elif column.number_count:
            cure = "Correct it, or empty the cell and use --drop-missing"
        else:
            cure = "Turn its categories into columns of 0 and 1"
        others = column.word_count - 1
        raise column.error(
            word,
            f"is not a number{f', like {others:,} more in this column' if others else ''}. "
            f"{cure}; or leave the column out by listing the others in --features.",
        )
    units = {reading.unit: cell for cell, reading in column.numbers.items() if _has_size(reading)}
    if len(units.keys() - {""}) > 1 or {"", "%"} <= units.keys():
        first, *_, last = units.values()
        raise column.error(
            last, f"is not in the same unit as {quoted([first])}. Use one unit in the column."
        )


def _has_size(reading: Reading) -> bool:
    """Zero and infinity are the same in any unit."""
    return reading.point not in (0, math.inf)


def _decimal_mark(column: _Column, shown: set[str]) -> str:
    possible = column.possible_marks()
    if not possible:
        usual, odd = sorted((column.unreadable(mark) for mark in ".,"), key=len, reverse=True)
        raise column.error(
            odd[0],
            f"is ambiguous: it has another decimal mark than {quoted(usual[:1])} in the same "
            "column. Write all of the column's numbers one way.",
        )
    doubtful = column.doubtful()
    if len(possible) == 1 or not doubtful:
        return min(possible)
    if len(shown) == 1:
        return min(shown)

    # Where decimal commas are the custom, spreadsheets separate cells with semicolons.
    cell, separator = doubtful[0], column.sheet.separator
    if not shown and separator == ",":
        return "."
    if not shown and separator != ";" and "." in str(cell):
        column.note_reading(cell, ".")
        return "."
    raise column.ambiguity(cell)


def _check_thousands(column: _Column, mark: str) -> None:
    """Say that "1,234" was read as thousands, and refuse it where it looks like a slip."""
    doubtful = column.doubtful()
    grouped = [cell for cell in doubtful if mark not in str(cell)]
    if not grouped:
        return
    if len(grouped) <= 2:
        sizes = {cell: abs(reading.under(mark) or 0) for cell, reading in column.numbers.items()}
        least = min(sizes.pop(cell) for cell in grouped)
        if len(sizes) >= 3 and least / 1000 <= max(sizes.values()) < least / 10:
            raise column.ambiguity(grouped[0])
    column.note_reading(grouped[0], mark)
