"""Which row names the columns, and which rows near it are no data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from fairhc.io.names import column_key, value_key
from fairhc.io.tabular.grid import Grid, filled
from fairhc.io.tabular.limits import SPARE_LINES
from fairhc.io.tabular.numbers import Cell, cell_text, is_missing, is_number

Row = list[Cell]

# These questions are settled on the first rows of a file, and on the first cells of a column.
_TOP_ROWS = 2 * SPARE_LINES
_TOP_CELLS = 20
# Qualtrics ends its header with a row of its own codes for the columns.
_QUALTRICS_CODE = '{"ImportId"'


def top_rows(grid: Grid) -> list[Row]:
    return grid.rows(range(min(len(grid), _TOP_ROWS)))


def holds(row: Row, name: str) -> bool:
    """Whether a cell of the row is the name of this column."""
    return column_key(name) in {column_key(cell_text(cell)) for cell in filled(row)}


def header_position(top: Sequence[Row], landmark: str) -> int:
    """The row that names the columns: below any titles, above the first full row of numbers.

    Among those rows it is the one that holds the `landmark`, or else the first of the fullest.
    """
    counts = [len(filled(row)) for row in top]
    # Counting from the bottom lets the data win a tie against the titles.
    frequencies = Counter(count for count in reversed(counts) if count > 1)
    if not frequencies:
        return 0
    usual_count = frequencies.most_common(1)[0][0]
    candidates: list[int] = []
    for position, row in enumerate(top):
        if counts[position] >= usual_count and any(map(is_number, row)):
            # Column names can be numbers, such as years, if nothing above could be the header.
            least_count = usual_count if holds(row, landmark) else usual_count - 1
            if all(counts[above] < least_count for above in candidates):
                candidates.append(position)
            break
        if counts[position] > 1:
            candidates.append(position)
    return max(candidates, key=lambda row: (holds(top[row], landmark), counts[row], -row))


def usual_width(top: Sequence[Row]) -> int:
    """The number of columns, not counting any at the end that are empty throughout."""
    widths = Counter(len(row) for row in top if len(filled(row)) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    while width > 1 and not any(filled(row[width - 1 : width]) for row in top):
        width -= 1
    return width


def is_row_of_data(header: Row, below: Sequence[Row], landmark: str) -> bool:
    """Whether a supposed header has numbers over all the numbers, and values that come again."""
    if _is_numbering(header):
        return False
    over_numbers = []
    over_words = []
    for name, cells in by_column(header, [row for row in below if row != header]):
        if holds([name], landmark) and not recurs(name, cells):
            return False
        if not are_numbers(cells):
            over_words.append((name, cells))
        elif is_number(name) or is_missing(name):
            over_numbers.append((name, cells))
        else:
            return False
    recurring = [recurs(name, cells) for name, cells in over_words or over_numbers]
    if any(is_number(name) for name, _ in over_numbers):
        return any(recurring)
    return 2 * sum(recurring) > len(recurring)


def _is_numbering(header: Row) -> bool:
    """Whether the names are 0, 1, 2, ... or 1, 2, 3, ..., as programs make them up."""
    names = list(map(cell_text, header))
    numbers = list(map(str, range(len(names) + 1)))
    return names in (numbers[:-1], numbers[1:])


def is_row_of_labels(row: Row, below: Sequence[Row], least: int = 2) -> bool:
    """Whether a row describes the columns, as questions, units or names do.

    Such a row has only words, and none comes again below. At `least` this many of them stand over
    numbers, or are far longer than the few answers below them.
    """
    if any(map(is_number, row)):
        return False
    misfits = 0
    for label, cells in by_column(row, below):
        if is_missing(label):
            continue
        if recurs(label, cells):
            return False
        if are_numbers(cells) or (are_few_answers(cells) and _is_question(label, cells)):
            misfits += 1
    return misfits >= least


def _is_question(label: Cell, answers: list[Cell]) -> bool:
    """A rare answer is about as long as the others. A question has three words more."""
    longest = max(len(str(answer).split()) for answer in answers)
    return len(str(label).split()) >= longest + 3


def qualtrics_rows(below: Sequence[Row]) -> int:
    """How many rows below the header belong to it, if the file is an export from Qualtrics."""
    for count, row in enumerate(below[:2], start=1):
        if all(str(cell).lstrip().startswith(_QUALTRICS_CODE) for cell in filled(row)):
            return count
    return 0


def by_column(row: Row, below: Sequence[Row]) -> Iterator[tuple[Cell, list[Cell]]]:
    """Each cell of the row that has values below it, with those values."""
    for top, cells in zip(row, zip_longest(*below, fillvalue=""), strict=False):
        if values := [cell for cell in cells if not is_missing(cell)]:
            yield top, values


def are_numbers(cells: list[Cell]) -> bool:
    first = cells[:_TOP_CELLS]
    return 2 * sum(map(is_number, first)) > len(first)


def are_few_answers(cells: list[Cell]) -> bool:
    """Whether each value comes twice or more, on average."""
    return 2 * len(set(cells)) <= len(cells)


def recurs(top: Cell, cells: list[Cell]) -> bool:
    return value_key(cell_text(top)) in {value_key(cell_text(cell)) for cell in set(cells)}
