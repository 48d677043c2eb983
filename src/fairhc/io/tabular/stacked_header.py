"""Headers of two rows, in which a heading spans several columns that each have a label.

Survey tools export a grid of questions so, and spreadsheets a merged cell:

    ID    Gender      Rate your job
          Response    Pay              Workload
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fairhc.io.names import tidy, value_key
from fairhc.io.tabular.header import Row, are_few_answers, are_numbers, by_column, holds, recurs
from fairhc.io.tabular.numbers import cell_text, is_missing, is_number

# SurveyMonkey puts one of these below each question that has a single column.
_FILLERS = {"response", "open-ended response"}
# The only numbers that are taken for labels.
_YEAR = re.compile(r"(19|20)\d\d")


class StackedHeader(NamedTuple):
    position: int
    """The position of the upper row."""
    names: list[str]
    parts: dict[int, tuple[str, ...]]
    """Each column's heading and label, by either of which the user may name it."""


def find_stacked_header(top: Sequence[Row], position: int, landmark: str) -> StackedHeader | None:
    """The header of two rows of which the row at `position` is one, if there is such a header."""
    if position + 1 < len(top) and (found := _join_if_stacked(top, position, landmark)):
        return found
    # A row that names every column needs no other, so whatever is above it is a title.
    if position and _needs_headings(top[position], top[position + 1 :]):
        return _join_if_stacked(top, position - 1, landmark)
    return None


def _join_if_stacked(top: Sequence[Row], position: int, landmark: str) -> StackedHeader | None:
    pair = top[position : position + 2]
    # Files that were joined have the header again.
    data = [row for row in top[position + 2 :] if row not in pair]
    width = max(map(len, top))
    upper, lower = (_texts(row, width) for row in pair)
    return _joined(position, upper, lower, landmark) if _is_stacked(upper, lower, data) else None


def _texts(row: Row, width: int) -> list[str]:
    return [tidy(cell_text(cell)) for cell in row] + [""] * (width - len(row))


def _needs_headings(labels: Row, data: Sequence[Row]) -> bool:
    """Whether some column of data has no label, or the same as another."""
    used = [label for label, _ in by_column(labels, data)]
    return "" in used or len(set(used)) < len(used)


def _is_stacked(upper: list[str], lower: list[str], data: Sequence[Row]) -> bool:
    """Whether the lower row is no data, and the two rows together name every column."""
    if sum(map(bool, upper)) < 2 or not _are_labels(lower, data):
        return False
    headings = _headings(upper, lower)
    has_span = any(_is_in_span(headings, column) for column in range(len(headings)))
    has_filler = any(value_key(label) in _FILLERS for label in lower)
    names: Row = [heading or label for heading, label in zip(headings, lower, strict=True)]
    # The first column may go without a name, as pandas' index does.
    unnamed = [name for name, _ in by_column(names[1:], [row[1:] for row in data]) if not name]
    return (has_span or has_filler) and not unnamed


def _are_labels(row: list[str], data: Sequence[Row]) -> bool:
    """Whether no cell of the row is like those below it, and two or more are plainly unlike."""
    unlike = 0
    for label, cells in by_column(list(row), data):
        if label == "":
            unlike += are_few_answers(cells) and len(cells) == len(data)  # No other row lacks it.
        elif is_missing(label):
            continue
        elif is_number(label):
            if not _is_year(label) or any(map(_is_year, cells)):
                return False
            unlike += 1
        elif not recurs(label, cells):
            unlike += are_numbers(cells) or are_few_answers(cells)
        elif len(set(cells)) == 1 and len(cells) < len(data):
            continue  # The column of a tick box repeats its label wherever it is ticked.
        else:
            return False
    return unlike >= 2


def _is_year(cell: str | float) -> bool:
    return _YEAR.fullmatch(cell_text(cell)) is not None


def _headings(upper: list[str], lower: list[str]) -> list[str]:
    """The upper row, with each heading repeated over the labelled columns to its right."""
    headings = list(upper)
    for column in range(1, len(upper)):
        if not upper[column] and lower[column] and lower[column - 1]:
            headings[column] = headings[column - 1]
    return headings


def _is_in_span(headings: list[str], column: int) -> bool:
    heading = headings[column]
    return bool(heading) and headings[max(column - 1, 0) : column + 2].count(heading) > 1


def _joined(position: int, upper: list[str], lower: list[str], landmark: str) -> StackedHeader:
    """A column in a span is called "heading: label", and any other by its heading."""
    headings = _headings(upper, lower)
    names = []
    parts = {}
    for column, heading in enumerate(headings):
        label = "" if value_key(lower[column]) in _FILLERS else lower[column]
        if _is_in_span(headings, column) and label:
            names.append(f"{heading}: {label}")
        elif holds([label], landmark):
            names.append(label)
        else:
            names.append(heading or label)
        parts[column] = tuple(part for part in (heading, label) if part)
    return StackedHeader(position, names, parts)
