"""Each row's protected groups, from one or more columns."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import counted, option, quoted, suggestion, tidy
from fairhc.io.tabular.blank_groups import gap_like_levels, refuse_gap_like, with_blanks_read
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.group_names import (
    find_levels,
    join_spellings,
    levels_named,
    merge_groups,
    set_against_rest,
    spelled_as,
)
from fairhc.io.tabular.numbers import cell_text, is_number
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, category, read_category
from fairhc.measures.attributes import combined_codes
from fairhc.structure.arrays import Flags

MAX_GROUPS = 50
COMBINATION_MARK = " & "
# Past this many different values, a column is refused before their spellings are compared.
_MAX_DISTINCT = 100_000


def read_groups(
    sheet: Sheet, options: TableOptions, fitted: Mapping[str, Sequence[str]] | None = None
) -> tuple[dict[int, Category], Flags]:
    """The protected columns by position, and the rows to drop.

    A value that the options name is meant in every column that holds it. New rows need not hold
    it, and their columns and groups take the `fitted` names.
    """
    cuts = {sheet.find(name): edges for name, edges in (options.bands or {}).items()}
    positions = list(dict.fromkeys([*sheet.find_all(options.group), *cuts]))
    known = _fitted_columns(fitted) if fitted else [None] * len(positions)
    found = []
    for position, earlier in zip(positions, known, strict=True):
        column = _read_column(sheet, position, cuts.get(position), options)
        gap_like = gap_like_levels(column, _explained(column, earlier, options))
        found.append(with_blanks_read(column, gap_like, options))
    if fitted is None:
        _check_known(sheet, _merged_values(options), found)
    merged = [_merged(sheet, *pair, options) for pair in zip(found, known, strict=True)]
    if fitted is None:
        _check_known(sheet, options.versus_rest, merged)
    final = [
        set_against_rest(column, earlier or column, options.versus_rest)
        for column, earlier in zip(merged, known, strict=True)
    ]
    # A group can be dropped by the name that it has after any of these steps.
    is_dropped = _dropped_rows(sheet, options, [final, merged, found], must_exist=fitted is None)

    # In new rows, a value that was fitted as one of "the rest" stays one of them.
    in_doubt = final if fitted else merged
    for position, column, earlier in zip(positions, in_doubt, known, strict=True):
        gap_like = gap_like_levels(column, _explained(column, earlier, options))
        refuse_gap_like(sheet, position, column, gap_like, is_dropped)
    return dict(zip(positions, final, strict=True)), is_dropped


def _fitted_columns(fitted: Mapping[str, Sequence[str]]) -> Sequence[Category | None]:
    no_rows = np.empty(0, dtype=np.int32)
    return [Category(name, tuple(levels), no_rows) for name, levels in fitted.items()]


def _merged(
    sheet: Sheet, column: Category, fitted: Category | None, options: TableOptions
) -> Category:
    """The groups after --merge, with one spelling each."""
    merge = options.merge or {}
    column = merge_groups(column, merge)
    settled = list(map(tidy, merge))
    if fitted is not None:
        column = spelled_as(column, fitted)
        settled += fitted.levels
    return join_spellings(sheet, column, settled)


def _merged_values(options: TableOptions) -> list[str]:
    return [value for values in (options.merge or {}).values() for value in values]


def _explained(column: Category, fitted: Category | None, options: TableOptions) -> list[str]:
    """The levels that the user has named in an option, or that were groups in the fitted table."""
    values = [*_merged_values(options), *(options.merge or {})]
    values += [*options.versus_rest, options.blank_group or ""]
    for value in options.drop_group:
        values += [value, *value.split(",")]
    return levels_named(column, [*values, *(fitted.levels if fitted else ())])


def _dropped_rows(
    sheet: Sheet, options: TableOptions, stages: list[list[Category]], must_exist: bool
) -> Flags:
    is_dropped = np.zeros(len(sheet), dtype=bool)
    for value in options.drop_group:
        is_dropped |= _rows_in(sheet, value, stages, must_exist)
    if is_dropped.any():
        groups = "groups" if len(options.drop_group) > 1 else "group"
        sheet.notes.append(
            f"Dropped {counted(int(is_dropped.sum()), 'row')} of {len(sheet):,} for being in "
            f"the {groups} {quoted(options.drop_group)}."
        )
    return is_dropped


def combine(columns: Sequence[Category]) -> Category:
    """The combinations that occur. A row with a gap in any column has none."""
    if len(columns) == 1:
        return columns[0]
    # With 1 added, a gap is the code 0.
    rows, codes = combined_codes([column.codes.astype(np.int64) + 1 for column in columns])
    parts = [np.array(["", *each.levels])[at] for each, at in zip(columns, rows.T, strict=True)]
    labels = [COMBINATION_MARK.join(row) if all(row) else "" for row in zip(*parts, strict=True)]
    return category(COMBINATION_MARK.join(column.name for column in columns), labels, codes)


def check_group_counts(sheet: Sheet, columns: Sequence[Category]) -> None:
    """Refuse groups that fairness cannot be about."""
    for name, levels, _ in columns:
        if len(levels) == 1:
            raise FairHCError(
                f"{sheet.path}, column {name!r}: there is only one group, {levels[0]!r}, and "
                "fairness needs two or more. Choose another with --group, or merge or drop less."
            )
        if len(levels) > MAX_GROUPS:
            raise _too_many(sheet, name, len(levels), levels[:MAX_GROUPS])


def _too_many(sheet: Sheet, name: str, count: int, some: Sequence[str]) -> FairHCError:
    if 2 * sum(map(is_number, some)) > len(some):
        cure = "Cut its numbers into bands, as with " + option("--bands", f"{name}=30,50")
    else:
        cure = "Join values with --merge or --versus-rest"
    return FairHCError(
        f"{sheet.path}, column {name!r}: {count:,} groups are more than the limit of "
        f"{MAX_GROUPS}. {cure}, or choose a column of categories."
    )


def _read_column(
    sheet: Sheet, position: int, cuts: Sequence[float] | None, options: TableOptions
) -> Category:
    sheet.check_formulas(position)
    if cuts is not None:
        return _banded(ColumnNumbers(sheet, position), cuts, options.decimal)
    texts = sheet.columns[position].distinct.texts
    if len(texts) > _MAX_DISTINCT and not options.versus_rest:
        raise _too_many(sheet, sheet.names[position], len(texts), texts[:MAX_GROUPS].to_pylist())
    return read_category(sheet, position, gap_words=frozenset())


def _banded(column: ColumnNumbers, cuts: Sequence[float], decimal: str | None) -> Category:
    edges = np.array(cuts, dtype=float)
    if not len(edges) or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise FairHCError(
            f"The bands of {column.name!r} need one or more numbers in rising order, as in 30,50."
        )
    if column.word_count:
        raise column.word_error("is not a number, so it falls in no band. Correct it.")
    values = column.values(decimal)
    shown = list(map(cell_text, edges.tolist()))
    inner = [f"{low} to under {high}" for low, high in pairwise(shown)]
    labels = [f"under {shown[0]}", *inner, f"{shown[-1]} and over"]
    codes = np.where(np.isnan(values), -1, np.searchsorted(edges, values, side="right"))
    bands = category(column.name, labels, codes)
    if empty := [label for label in labels if label not in bands.levels]:
        column.sheet.notes.append(f"No row has {column.name!r} {quoted(empty)}.")
    return bands


def _check_known(sheet: Sheet, values: Sequence[str], columns: list[Category]) -> None:
    for value in values:
        if not find_levels(value, columns):
            raise _unknown(sheet, value, columns)


def _unknown(sheet: Sheet, value: str, columns: list[Category]) -> FairHCError:
    known = sorted({label for column in columns for label in column.levels})
    advice = suggestion(value, known, "values")
    return FairHCError(f"{sheet.path} has no group value {value!r}. {advice}")


def _rows_in(sheet: Sheet, value: str, stages: list[list[Category]], must_exist: bool) -> Flags:
    """The rows of a group, by its name at any stage of merging, or of a combination."""
    for columns in stages:
        if found := find_levels(value, columns):
            return np.any([column.codes == code for column, code in found], axis=0)
    if found := find_levels(value, [combine(stages[0])]):
        combination, code = found[0]
        return combination.codes == code
    if "," in value:
        parts = [_rows_in(sheet, part, stages, must_exist) for part in value.split(",")]
        return np.any(parts, axis=0)
    if not must_exist:
        return np.zeros(len(sheet), dtype=bool)
    if not value.strip():
        raise FairHCError(
            "To drop the rows whose group is empty, give --blank-group blank --drop-group blank."
        )
    raise _unknown(sheet, value, stages[-1])
