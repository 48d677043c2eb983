"""A workbook's formulas, and which of them have no value to read."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Result(Enum):
    """What a file stores as a formula's result."""

    VALUE = auto()
    ERROR = auto()
    NOTHING = auto()
    PLACEHOLDER = auto()
    """A 0 or an empty text, in a file that no spreadsheet seems to have calculated."""


class Formula(NamedTuple):
    """A cell with a formula or an error. Rows and columns count from 0."""

    row: int
    column: int
    text: str
    """The formula, such as =A2*2, or the error, such as #DIV/0!."""
    result: Result


def without_values(formulas: Iterable[Formula]) -> list[Formula]:
    """The errors, and the formulas that were never calculated.

    Programs that cannot calculate store the same placeholder for every formula. So where another
    formula in the column has a value, a 0 is a true result.
    """
    calculated_columns = set()
    others = []
    for formula in formulas:
        if formula.result == Result.VALUE:
            calculated_columns.add(formula.column)
        else:
            others.append(formula)
    return [
        formula
        for formula in others
        if formula.result != Result.PLACEHOLDER or formula.column not in calculated_columns
    ]
