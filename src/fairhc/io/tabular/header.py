"""Which row names the columns, and which rows near it are no data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fairhc.io.names import column_key, value_key
from fairhc.io.tabular.grid import filled
from fairhc.io.tabular.limits import SPARE_LINES
from fairhc.io.tabular.numbers import Cell, cell_text, is_missing, is_number

# These questions are settled on the first rows of a file.
TOP_ROWS = 2 * SPARE_LINES

Row = list[Cell]


def holds(row: Row, name: str) -> bool:
    return column_key(name) in {column_key(cell_text(cell)) for cell in filled(row)}


def header_position(top: Sequence[Row], landmark: str) -> int:
    """The row that names the columns: below any titles, above the first full row of numbers."""
    counts = [len(filled(row)) for row in top]
    usual = Counter(count for count in reversed(counts) if count > 1).most_common(1)
    if not usual:
        return 0
    candidates: list[int] = []
    for position, row in enumerate(top):
        is_full = counts[position] >= usual[0][0]
        is_data = is_full and any(map(is_number, row))
        if is_data:
            # Column names can be numbers, such as years, if nothing above could be the header.
            wide_enough = usual[0][0] - (not holds(row, landmark))
            if any(counts[above] >= wide_enough for above in candidates):
                break
        if counts[position] > 1:
            candidates.append(position)
        if is_data:
            break
    return max(candidates, key=lambda row: (holds(top[row], landmark), counts[row], -row))


def is_row_of_data(header: Row, below: Sequence[Row], landmark: str) -> bool:
    """Whether a supposed header has numbers over all the numbers, and values that come again."""
    names = list(map(cell_text, header))
    if any(names == [str(first + at) for at in range(len(names))] for first in (0, 1)):
        return False  # The names that programs make up.
    numbers, words = [], []
    for name, cells in _by_column(header, [row for row in below if row != header]):
        if holds([name], landmark) and not _recurs(name, cells):
            return False
        if not _are_numbers(cells):
            words.append((name, cells))
        elif is_number(name) or is_missing(name):
            numbers.append((name, cells))
        else:
            return False
    recurring = [_recurs(name, cells) for name, cells in words or numbers]
    if any(is_number(name) for name, _ in numbers):
        return any(recurring)
    return 2 * sum(recurring) > len(recurring)


def is_row_of_labels(row: Row, below: Sequence[Row], least: int = 2) -> bool:
    """Whether a row has only words that never come again, where `least` columns or more
    otherwise hold numbers or a few answers: questions, units, or a header."""
    if any(map(is_number, row)):
        return False
    misfits = 0
    for label, cells in _by_column(row, below):
        if not is_missing(label):
            if _recurs(label, cells):
                return False
            # Among a few answers, a rare one is short, and a question is not.
            is_question = len(str(label).split()) > 2 + max(len(str(c).split()) for c in cells)
            misfits += _are_numbers(cells) or (is_question and 2 * len(set(cells)) <= len(cells))
    return misfits >= least


def extra_header_rows(header: Row, below: Sequence[Row]) -> tuple[int, bool]:
    """How many rows below the header describe the columns, and whether that is certain."""
    for position, row in enumerate(below[:2]):
        if all(str(cell).lstrip().startswith('{"ImportId"') for cell in filled(row)):  # Qualtrics
            return position + 1, True
    has_one = len(below) > 2 and below[0] != header and is_row_of_labels(below[0], below[1:])
    return int(has_one), False


def _by_column(row: Row, below: Sequence[Row]) -> Iterator[tuple[Cell, list[Cell]]]:
    """Each cell of the row that has values below it, with those values."""
    columns = zip(row, zip_longest(*below, fillvalue=""), strict=False)
    present = ((top, [cell for cell in cells if not is_missing(cell)]) for top, cells in columns)
    return ((top, cells) for top, cells in present if cells)


def _are_numbers(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_number, cells[:20])) > len(cells[:20])


def _recurs(top: Cell, cells: list[Cell]) -> bool:
    return value_key(cell_text(top)) in {value_key(cell_text(cell)) for cell in set(cells)}
