"""Lines of a text file with more or fewer cells than its header.

One separator too many or too few moves every value after it into the wrong column.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.names import counted
from fairhc.io.tabular.column import Codes, Column, as_mask, is_blank
from fairhc.io.tabular.numbers import MISSING_WORDS, is_number
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Floats, Ints

# From this many short rows on, they can be the habit of the program that wrote the file.
_HABIT_ROWS = 3
_SAMPLE_ROWS = 100
# A column with this many rows for each of its forms is not expected to have a new one.
_ROWS_PER_FORM = 5
# How well a cell suits a column. Where it is of the wrong sort, that is 0.
_SAME_SORT = 1
_SAME_FORM = 2


def check_widths(sheet: Sheet, widths: Codes, header_width: int) -> None:
    """Refuse rows whose cells may stand in the wrong columns. Drop a column of R's row names."""
    if _has_row_names(sheet, widths, header_width):
        del sheet.columns[0]
        del sheet.names[-1]
        widths -= 1
        sheet.notes.append("Each row begins with a row name, as R writes them. Those were skipped.")
    named = max((column + 1 for column, name in enumerate(sheet.names) if name), default=0)
    _check_long_rows(sheet, widths, named, header_width)
    if (widths < named).any():
        _check_short_rows(sheet, widths, named)


def _has_row_names(sheet: Sheet, widths: Codes, header_width: int) -> bool:
    """R's write.table starts each row with its name, and gives that column no header."""
    if (widths != header_width + 1).any():
        return False
    if sheet.separator == "," and not sheet.starts_quoted:
        return False  # Unquoted decimal commas also give each row a cell more.
    first = sheet.columns[0].cells
    last = sheet.columns[header_width].cells
    if is_blank(last).all() or pc.count_distinct(first).as_py() < len(sheet):
        return False
    # Fractions are measurements, and then it is the header that lacks a name.
    names = first[:_SAMPLE_ROWS].to_pylist()
    return not any(is_number(name) and not name.strip().isdecimal() for name in names)


def _check_long_rows(sheet: Sheet, widths: Codes, named: int, header_width: int) -> None:
    spills = np.zeros(len(sheet), dtype=bool)
    for column in sheet.columns[named:]:
        spills |= ~is_blank(column.cells)
    is_unnamed_column = spills.all() and widths[0] <= header_width
    if spills.any() and not is_unnamed_column:
        raise FairHCError(
            f"{sheet.path}, {sheet.place(int(spills.argmax()))}: there are more cells than the "
            f"{named} that the header names. Put quotes around any value that holds "
            f"{sheet.separator!r}, or give every column a name."
        )


def _check_short_rows(sheet: Sheet, widths: Codes, named: int) -> None:
    """A short row is read only where it is plain that it lacks its last cells and no others."""
    short = np.flatnonzero(widths < named)
    if sheet.names[0] == "#" and len(short) == len(sheet):
        raise FairHCError(
            f"{sheet.path}: the header begins with '#' and has more cells than any row, so its "
            "names stand over the wrong columns. Delete the '#'."
        )
    doubtful = _doubtful_rows(sheet, widths, named)
    if doubtful.size:
        row = doubtful[0]
        others = f" So it is with {counted(len(doubtful) - 1, 'more row')}."
        raise FairHCError(
            f"{sheet.path}, {sheet.place(row)}: the row has {counted(int(widths[row]), 'cell')} "
            f"and the header {named}, so its values may have slipped into the wrong columns."
            f"{others if len(doubtful) > 1 else ''} Add a {sheet.separator!r} for each empty "
            "cell, at its place, or delete the line."
        )
    sheet.notes.append(
        f"The last cells are left off in {counted(len(short), 'row')}, first on "
        f"{sheet.place(short[0])}. They were taken as empty."
    )


def _leaves_off_empty_cells(sheet: Sheet, widths: Codes, named: int) -> bool:
    """Whether the file has several short rows, and none that ends with an empty cell."""
    if np.count_nonzero(widths < named) < _HABIT_ROWS:
        return False
    for width in np.unique(widths):
        if is_blank(sheet.columns[width - 1].cells)[widths == width].any():
            return False
    return True


def _doubtful_rows(sheet: Sheet, widths: Codes, named: int) -> Ints:
    """The short rows that suit the columns better if some of their cells are moved to the right.

    Unless the file leaves off empty cells as a habit, it is enough that they suit them as well.
    A column is known by its cells in the longer half of the rows.
    """
    is_model = widths >= min(np.median(widths), named)
    is_habit = _leaves_off_empty_cells(sheet, widths, named)
    rows = np.flatnonzero(~is_model if is_habit else widths < named)
    if not rows.size:
        return rows
    forms = [_forms(column) for column in sheet.columns[:named]]
    known = [pc.unique(each.filter(is_model).drop_null()) for each in forms]
    cells = [each.take(rows) for each in forms]
    fits = list(map(_fit, cells, known))
    _excuse_new_values(fits, known, int(np.count_nonzero(is_model)))

    lacking = named - widths[rows]
    best_gain = np.full(len(rows), -np.inf)
    for step in range(1, lacking.max() + 1):
        gain = _gain_from_moving(cells, fits, known[step:])
        best_gain = np.where(step <= lacking, np.maximum(best_gain, gain), best_gain)
    if is_habit:
        return rows[best_gain > 0]
    may_be_footnote = (widths[rows] == 1) & ~as_mask(pc.is_in(cells[0], known[0]))
    return rows[(best_gain >= 0) | may_be_footnote]


def _excuse_new_values(fits: list[Ints], known: list[pa.Array], model_rows: int) -> None:
    """In a column of names or remarks, a value that was not seen before suits as well as any."""
    for fit, forms in zip(fits, known, strict=True):
        if _ROWS_PER_FORM * len(forms) > model_rows:
            fit[fit == _SAME_SORT] = _SAME_FORM


def _gain_from_moving(cells: list[pa.Array], fits: list[Ints], targets: list[pa.Array]) -> Floats:
    """For each row, the most that its fit gains if all cells from some place on move right.

    The cell of column i would move to the column whose forms are `targets[i]`.
    """
    gain = np.full(len(fits[0]), -np.inf)
    for forms, fit, target in zip(cells, fits, targets, strict=False):
        # The move either begins at this cell, or goes on from an earlier one if that gained.
        moved = np.maximum(gain, 0) + _fit(forms, target) - fit
        gain = np.where(as_mask(forms.is_valid()), moved, gain)
    return gain


def _forms(column: Column) -> pa.Array:
    """Each cell in lower case with its digits as 9s, so that -51300.25 is 99999. A gap is null."""
    texts, codes = column.distinct
    texts = pc.utf8_lower(pc.utf8_trim_whitespace(texts))
    is_gap = pc.is_in(texts, pa.array(MISSING_WORDS, texts.type))
    whole_parts = pc.replace_substring_regex(texts, r"^-?([0-9]+)([.,][0-9]*)?$", r"\1")
    forms = pc.replace_substring_regex(whole_parts, "[0-9]", "9")
    return pc.if_else(is_gap, None, forms).take(codes)


def _fit(forms: pa.Array, known: pa.Array) -> Ints:
    """How well each form suits a column with the `known` ones. The sorts are words and figures."""
    is_known = as_mask(pc.is_in(forms, known))
    is_of_its_sort = as_mask(pc.is_in(_has_letters(forms), pc.unique(_has_letters(known))))
    return np.select([is_known, is_of_its_sort], [_SAME_FORM, _SAME_SORT], default=0)


def _has_letters(forms: pa.Array) -> pa.Array:
    return pc.match_substring_regex(forms, r"\pL")
