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
from fairhc.structure.arrays import Flags, Ints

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
    # A column is known by its cells in the longer half of the rows.
    is_model = widths >= min(np.median(widths), named)
    columns = sheet.columns[:named]
    if not _leaves_off_empty_cells(sheet, widths, named):
        is_shifted, is_unclear = _judge_short_rows(columns, widths, short, is_model)
        doubtful = short[is_shifted | is_unclear]
    elif is_model.all():
        doubtful = short[:0]
    else:
        is_shifted, _ = _judge_short_rows(columns, widths, short, is_model)
        doubtful = short[is_shifted]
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


def _judge_short_rows(
    columns: list[Column], widths: Codes, short: Ints, is_model: Flags
) -> tuple[Flags, Flags]:
    """Which short rows have a cell that belongs farther right, and which end with one that may.

    A row that lacks k cells can have moved each by up to k columns.
    """
    forms = [_forms(column) for column in columns]
    known = [pc.unique(each.filter(is_model).drop_null()) for each in forms]
    lacking = len(columns) - widths[short]
    is_shifted = np.zeros(len(short), dtype=bool)
    is_unclear = np.zeros(len(short), dtype=bool)
    for position in range(widths[short].max()):
        cells = forms[position].take(short)
        is_filled = as_mask(cells.is_valid())
        fit_here = _fit(cells, known[position])
        fit_farther = np.zeros(len(short), dtype=int)
        for step, other in enumerate(known[position + 1 :][: lacking.max()], start=1):
            fit_farther = np.maximum(fit_farther, _fit(cells, other) * (step <= lacking))
        is_shifted |= is_filled & (fit_farther > fit_here)

        if _ROWS_PER_FORM * len(known[position]) > np.count_nonzero(is_model):
            fit_here[fit_here == _SAME_SORT] = _SAME_FORM  # Names and remarks are always new.
        may_be_footnote = (widths[short] == 1) & (fit_here < _SAME_FORM)
        # The last filled cell decides, since any cell that is lost before it would move it.
        is_unclear[is_filled] = (may_be_footnote | (fit_farther >= fit_here))[is_filled]
    return is_shifted, is_unclear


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
