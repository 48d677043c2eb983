"""A user's table, from a file of any usual format, as features and groups."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.names import counted
from fairhc.io.tabular.cautions import (
    count_gaps,
    distance_warnings,
    filling_note,
    id_warnings,
    protected_feature_notes,
)
from fairhc.io.tabular.column import as_mask
from fairhc.io.tabular.dataset import Dataset, id_texts, later
from fairhc.io.tabular.dropping import kept_rows
from fairhc.io.tabular.encoding import fit_encoding
from fairhc.io.tabular.features import FeatureChoice, left_out_note, read_features
from fairhc.io.tabular.formats import Source
from fairhc.io.tabular.groups import (
    GroupChoice,
    check_group_count,
    combine,
    missing_group_warnings,
    read_groups,
)
from fairhc.io.tabular.layout import read_sheet
from fairhc.io.tabular.limits import LARGE, PAIRWISE
from fairhc.io.tabular.scaling import METRICS, SCALES, check_choice, unit_rows
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category
from fairhc.io.tabular.vectors import spread_vectors
from fairhc.structure.arrays import Floats, Ints

Names = str | Sequence[str]


def read_dataset(
    path: str | os.PathLike[str],
    group: Names,
    features: Sequence[str] | None = None,
    *,
    id_column: str | None = None,
    scale: str = "none",
    merge: Mapping[str, Sequence[str]] | None = None,
    versus_rest: Names = (),
    drop_missing: bool = False,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    names: Sequence[str] | None = None,
    exclude: Names = (),
    categorical: Names = (),
    mixed: bool = False,
    metric: str = "euclidean",
    bands: Mapping[str, Sequence[float]] | None = None,
    blank_group: str | None = None,
    drop_group: Names = (),
    joint: bool = True,
    need_features: bool = True,
    large: bool = False,
) -> Dataset:
    """Read a table, or raise a `FairHCError` that names the row, the column and the cure.

    `fairhc segment` reads with `mixed=True, scale="standard", joint=False, large=True`.

    Args:
        group: The protected column, or several, whose combinations are then the groups.
        features: The columns to measure distance by. By default, all other numeric ones.
        id_column: A column that names each row.
        scale: "none", "standard" (variance 1) or "range" (0 to 1).
        merge: New group names, each with the values that it replaces.
        versus_rest: Values to keep, while all others in their column become one group.
        drop_missing: Drop rows with a missing or infinite value instead of refusing them.
        decimal: "point" or "comma", where the file does not show which.
        sheet: A workbook's sheet or a zip's file. By default, the first with the group column.
        encoding: A text file's encoding, if not UTF-8, UTF-16 or Windows-1252.
        names: The columns' names, for a file without a header.
        exclude: Columns that are not features.
        categorical: Columns whose numbers are codes for categories.
        mixed: Take text as categories, fill gaps, and leave out IDs, dates and free text.
        metric: "euclidean", or "cosine" to give each row of `X` length 1.
        bands: Numeric protected columns, each with the values at which a new band begins.
        blank_group: A group for the rows whose group cell is empty.
        drop_group: Group values whose rows are left out.
        joint: Whether the limit on groups holds for the combinations, or for each column.
        need_features: If false, a table of groups alone gives an `X` with no columns.
        large: Allow millions of rows, for methods that never visit all pairs.
    """
    check_choice("scale", scale, SCALES)
    check_choice("metric", metric, METRICS)
    group_names = _as_list(group)
    if not group_names:
        raise FairHCError("Name at least one group column.")
    given_names = None if names is None else _as_list(names)
    limits = LARGE if large else PAIRWISE
    table = read_sheet(Source(Path(path), group_names[0], given_names, sheet, encoding, limits))
    if mixed:
        spread_vectors(table, limits)

    cuts = {table.find(name): edges for name, edges in (bands or {}).items()}
    group_positions = list(dict.fromkeys([*table.find_all(group_names), *cuts]))
    id_positions = [] if id_column is None else [table.find(id_column)]
    merged = {str(name): _as_list(values) for name, values in (merge or {}).items()}
    alone, unwanted = _as_list(versus_rest), _as_list(drop_group)
    protected, is_unwanted = read_groups(
        table, group_positions, GroupChoice(cuts, blank_group, merged, alone, unwanted, decimal)
    )
    named = None if features is None else _as_list(features)
    variables, left_out = read_features(
        table,
        FeatureChoice(named, _as_list(exclude), _as_list(categorical), mixed, decimal),
        reserved=group_positions + id_positions,
    )
    if need_features and not variables:
        raise _no_features(table, left_out, mixed)
    ids = _read_ids(table, id_positions[0]) if id_positions else None

    rows = kept_rows(
        table,
        variables,
        dict(zip(group_positions, protected, strict=True)),
        {at: as_mask(pc.equal(ids, "")) for at in id_positions},
        is_unwanted,
        drop_missing=drop_missing,
        fills_gaps=mixed,
    )
    if len(rows) < len(table):
        protected = [column.take(rows) for column in protected]
        variables = {at: each.take(rows) for at, each in variables.items()}
        ids = None if ids is None else ids.take(rows)

    groups = _combined(table, protected, joint)
    if ids is not None:
        _check_unique(table, id_positions[0], ids, rows)
    columns = tuple(variables.values())
    fitted = fit_encoding(columns, scale, as_matrix=not mixed)
    X = fitted.apply(columns, len(rows))
    if metric == "cosine" and columns:
        _to_directions(table, X)
    filled = count_gaps(columns)
    if mixed and left_out:
        table.notes.append(f"{left_out_note(left_out)} Choose otherwise with --features.")
    if mixed and features is None:
        table.notes += protected_feature_notes(columns)
    if filled:
        table.notes.append(filling_note(filled))
    return Dataset(
        X=X,
        unscaled=later(fitted.without_scaling().apply, columns, len(rows)),
        colors=later(groups.labels),
        feature_names=fitted.feature_names,
        group_columns=tuple(column.name for column in protected),
        ids=later(id_texts, ids, rows + 1),
        given_ids=ids,
        columns=columns,
        spans=fitted.spans,
        scale=scale,
        metric=metric,
        protected=tuple(protected),
        groups=groups,
        id_column=table.names[id_positions[0]] if id_positions else None,
        row_numbers=rows + 1,
        dropped_rows=len(table) - len(rows),
        left_out=left_out,
        filled=filled,
        notes=tuple(dict.fromkeys(table.notes)),
        warnings=(
            *table.warnings,
            *missing_group_warnings(protected),
            *id_warnings(table, variables),
            *distance_warnings(X, columns, scale),
        ),
    )


def _as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _no_features(table: Sheet, left_out: dict[str, str], mixed: bool) -> FairHCError:
    if not left_out:
        cure = "Add one, or exclude less."
    elif mixed:
        cure = f"{left_out_note(left_out)} To use one all the same, list it in --features."
    else:
        cure = "fairhc segment takes text columns as categories, as does naming them in --features."
    return FairHCError(
        f"{table.path} has no {'' if mixed else 'numeric '}column to cluster by, apart from the "
        f"group and ID columns. {cure}"
    )


def _read_ids(table: Sheet, position: int) -> pa.Array:
    table.check_formulas(position, share=0.5)
    return table.columns[position].tidy_texts()


def _combined(table: Sheet, protected: list[Category], joint: bool) -> Category:
    for column in () if joint else protected:
        check_group_count(table, [column.name], column.levels)
    groups = combine(protected)
    if joint:
        check_group_count(table, [column.name for column in protected], groups.levels)
    return groups


def _check_unique(table: Sheet, position: int, ids: pa.Array, rows: Ints) -> None:
    # Codes count up in the order of first sight, so they match the rows until the first repeat.
    codes = ids.dictionary_encode().indices.to_numpy()
    for repeat in np.flatnonzero(codes != np.arange(len(codes)))[:1]:
        raise table.cell_error(
            rows[repeat],
            position,
            f"the ID {ids[repeat].as_py()!r} is also on {table.place(rows[codes[repeat]])}. Make "
            "the IDs unique, or drop --id to go by row numbers.",
        )


def _to_directions(table: Sheet, X: Floats) -> None:
    if X.shape[1] == 1:
        raise FairHCError("--metric cosine compares directions, so it needs two or more features.")
    if zeros := unit_rows(X):
        table.warnings.append(
            f"Every feature is 0 in {counted(zeros, 'row')}. Such a row has no direction, and is "
            "equally far from all others."
        )
