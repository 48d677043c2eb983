"""A user's table, from a file of any usual format, as features and groups."""

import inspect
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.names import counted, option, quoted
from fairhc.io.tabular import cautions, groups
from fairhc.io.tabular.account import column_readings
from fairhc.io.tabular.column import is_blank
from fairhc.io.tabular.dataset import Dataset, id_texts
from fairhc.io.tabular.dropping import kept_rows
from fairhc.io.tabular.encoding import Encoding, fit_encoding
from fairhc.io.tabular.features import left_out_note, read_features, read_fitted_features
from fairhc.io.tabular.formats import Source
from fairhc.io.tabular.layout import read_sheet
from fairhc.io.tabular.limits import LARGE, PAIRWISE
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.scaling import unit_rows
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.vectors import spread_vectors
from fairhc.structure.arrays import Floats, Ints


class Fitted(NamedTuple):
    """What an earlier table settled, so that new rows are read in its terms."""

    encoding: Encoding
    groups: Mapping[str, Sequence[str]]
    """Each protected column's groups."""
    names: Sequence[str] | None
    """For a file whose header, if it has one, does not name the groups."""
    id_column: str | None
    """For a file that has it."""


def read_dataset(
    path: str | os.PathLike[str],
    group: Sequence[str],
    features: Sequence[str] | None = None,
    **options: Any,
) -> Dataset:
    """Read a table, or raise a `FairHCError` that names the row, the column and the cure.

    The options are the fields of `TableOptions`. `fairhc segment` reads with `**SEGMENT`.
    """
    return read_table(TableOptions(path, group, features, **options))


# So that help() and editors list the options.
vars(read_dataset)["__signature__"] = inspect.signature(TableOptions).replace(
    return_annotation=Dataset
)


def read_table(options: TableOptions, fitted: Fitted | None = None) -> Dataset:
    """With `fitted`, nothing is decided anew, and the table may lack levels and groups."""
    table = _open(options, fitted.names if fitted else None)
    id_positions = [] if options.id_column is None else [table.find(options.id_column)]
    if fitted and fitted.id_column and not id_positions:
        try:
            id_positions = [table.find(fitted.id_column)]
        except FairHCError:
            table.notes.append(f"There is no column {fitted.id_column!r}, so rows go by number.")
    for value in table.declare_gaps(options.missing, spared=id_positions):
        if fitted is None:
            table.warnings.append(
                f"{option('--missing', value)} matches no cell. Check its column and value, and "
                "give the option once for each value."
            )
    protected, is_unwanted = groups.read_groups(table, options, fitted and fitted.groups)
    left_out: dict[str, str] = {}
    if fitted:
        variables = read_fitted_features(table, fitted.encoding, options.decimal)
    else:
        variables, left_out = read_features(table, options, reserved=[*protected, *id_positions])
    if options.need_features and not variables:
        raise _no_features(table, left_out, options.mixed)
    ids = None
    for at in id_positions:
        table.check_formulas(at, share=0.5)
        ids = table.columns[at].texts()

    # Only the leaves of a tree need names of their own, so new rows may lack or share IDs.
    empty_ids = {at: is_blank(ids) for at in id_positions if not fitted}
    rows = kept_rows(table, variables, protected, empty_ids, is_unwanted, options)
    if len(rows) < len(table):
        protected = {at: each.take(rows) for at, each in protected.items()}
        variables = {at: each.take(rows) for at, each in variables.items()}
        ids = None if ids is None else ids.take(rows)
    if ids is not None and not fitted:
        _check_unique(table, id_positions[0], ids, rows)

    columns, attributes = tuple(variables.values()), tuple(protected.values())
    combined = groups.combine(attributes)
    if fitted is None:
        groups.check_group_counts(table, [combined] if options.joint else attributes)
        if empty := [at for at, each in variables.items() if each.gaps().all()]:
            raise FairHCError(
                f"{table.path} has no values left in {quoted(table.names[at] for at in empty)}, "
                f"among the rows that are kept. Go without, with {table.to_exclude(*empty)}."
            )
        table.warnings += groups.missing_group_warnings(attributes)
        encoding = fit_encoding(columns, options.scale, as_matrix=not options.mixed)
    else:
        encoding = fitted.encoding
    X = encoding.apply(columns, len(rows))
    if options.metric == "cosine" and columns:
        _to_directions(table, X)
    if fitted is None:
        table.warnings += cautions.feature_warnings(table, variables, X, rows, options)
    if options.mixed and left_out:
        table.notes.append(f"{left_out_note(left_out)} Choose otherwise with --features.")
    if options.mixed and options.features is None and fitted is None:
        table.notes += cautions.protected_feature_notes(columns)
    if filled := cautions.count_gaps(columns):
        table.notes.append(cautions.filling_note(filled))
    later: Any = partial  # Stands in for a field until it is first used.
    return Dataset(
        X=X,
        unscaled=later(encoding.without_scaling().apply, columns, len(rows)),
        colors=later(combined.labels),
        feature_names=encoding.feature_names,
        group_columns=tuple(column.name for column in attributes),
        ids=later(id_texts, ids, rows + 1),
        given_ids=ids,
        columns=columns,
        spans=encoding.spans,
        scale=options.scale,
        metric=options.metric,
        protected=attributes,
        groups=combined,
        id_column=table.names[id_positions[0]] if id_positions else None,
        row_numbers=rows + 1,
        dropped_rows=len(table) - len(rows),
        left_out=left_out,
        filled=filled,
        notes=tuple(dict.fromkeys(table.notes)),
        warnings=tuple(map(str, table.warnings)),
        options=options,
        encoding=encoding,
        unseen=table.unseen,
        readings=column_readings(columns, left_out),
        file_encoding=table.encoding,
    )


def _open(options: TableOptions, fallback_names: Sequence[str] | None) -> Sheet:
    if not options.group:
        raise FairHCError("Name at least one group column.")
    names = None if options.names is None else list(options.names)
    path, limits = Path(options.path), LARGE if options.large else PAIRWISE
    source = Source(path, options.group[0], names, options.sheet, options.encoding, limits)
    try:
        table = read_sheet(source)
        table.find_all(options.group)
    except FairHCError:
        if names or not fallback_names:
            raise
        table = read_sheet(source._replace(names=list(fallback_names)))
    if options.mixed:
        spread_vectors(table, limits)
    return table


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


def _check_unique(table: Sheet, position: int, ids: pa.Array, rows: Ints) -> None:
    # Codes count up in the order of first sight, so they match the rows until the first repeat.
    codes = pc.utf8_trim_whitespace(ids).dictionary_encode().indices.to_numpy()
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
