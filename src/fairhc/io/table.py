"""A user's CSV, TSV, xlsx or Parquet file as features and groups."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fairhc.errors import FairHCError
from fairhc.io.names import counted, quoted, tidy
from fairhc.io.tabular.features import read_features
from fairhc.io.tabular.grid import cell_text
from fairhc.io.tabular.groups import COMBINATION_MARK, check_group_count, read_groups
from fairhc.io.tabular.scaling import distance_warnings, scale_features
from fairhc.io.tabular.sheet import Sheet, read_sheet


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows of a table, ready to cluster. Row i is leaf i of a tree."""

    X: NDArray[np.float64]
    """The features after scaling."""
    unscaled: NDArray[np.float64]
    colors: NDArray[np.str_]
    feature_names: tuple[str, ...]
    group_columns: tuple[str, ...]
    id_column: str | None
    ids: tuple[str, ...]
    """The ID column's values, or else the row numbers."""
    row_numbers: NDArray[np.int64]
    """Each row's place among the file's rows of data, from 1. Dropped rows leave gaps."""
    dropped_rows: int
    notes: tuple[str, ...]
    """How the file was read."""
    warnings: tuple[str, ...]
    """What the user should check before trusting the result."""


def read_dataset(
    path: str | os.PathLike[str],
    group: str | Sequence[str],
    features: Sequence[str] | None = None,
    *,
    id_column: str | None = None,
    scale: str = "none",
    merge: Mapping[str, Sequence[str]] | None = None,
    versus_rest: str | Sequence[str] = (),
    drop_missing: bool = False,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read a table, or raise a `FairHCError` that names the row, the column and the cure.

    Args:
        group: The protected column, or several, whose combinations are then the groups.
        features: The columns to measure distance by. By default, all other numeric ones.
        id_column: A column that names each row.
        scale: "none", "standard" (variance 1) or "range" (0 to 1).
        merge: New group names, each with the values that it replaces.
        versus_rest: Values to keep, while all others in their column become one group.
        drop_missing: Drop rows with a missing or infinite value instead of refusing them.
        decimal: "point" or "comma", where the file does not show which.
        sheet: A workbook's sheet. By default, the first that has the group column.
        encoding: A text file's encoding, if not UTF-8, UTF-16 or Windows-1252.
    """
    group_names = _as_list(group)
    if not group_names:
        raise FairHCError("Name at least one group column.")
    table = read_sheet(Path(path), group_names[0], sheet, encoding)
    group_positions = table.find_all(group_names)
    id_positions = [] if id_column is None else [table.find(id_column)]

    merged = {str(name): _as_list(values) for name, values in (merge or {}).items()}
    groups = read_groups(table, group_positions, merged, _as_list(versus_rest))
    feature_positions, values = read_features(
        table,
        None if features is None else _as_list(features),
        group_positions + id_positions,
        decimal,
    )
    ids = [[tidy(cell_text(cell)) for cell in table.columns[at]] for at in id_positions]

    gaps = np.column_stack(
        [~np.isfinite(values), *([not text for text in column] for column in groups + ids)]
    )
    kept = _complete_rows(
        table, gaps, feature_positions + group_positions + id_positions, drop_missing
    )
    values = values[kept]
    colors = [COMBINATION_MARK.join(column[row] for column in groups) for row in kept]
    group_columns = tuple(table.names[position] for position in group_positions)
    check_group_count(table, group_columns, colors)
    if ids:
        _check_unique(table, id_positions[0], ids[0], kept)

    feature_names = tuple(table.names[position] for position in feature_positions)
    return Dataset(
        X=scale_features(values, scale),
        unscaled=values,
        colors=np.array(colors),
        feature_names=feature_names,
        group_columns=group_columns,
        id_column=table.names[id_positions[0]] if ids else None,
        ids=tuple(ids[0][row] if ids else str(row + 1) for row in kept),
        row_numbers=kept + 1,
        dropped_rows=len(gaps) - len(kept),
        notes=tuple(table.notes),
        warnings=(*table.warnings, *distance_warnings(values, feature_names, scale)),
    )


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _complete_rows(
    table: Sheet, gaps: NDArray[np.bool_], positions: list[int], drop_missing: bool
) -> NDArray[np.int64]:
    """The rows without a gap. `gaps` has a column for each of the table's `positions`."""
    incomplete = gaps.any(axis=1)
    if incomplete.any():
        row, column = np.argwhere(gaps)[0]
        count = counted(int(incomplete.sum()), "row")
        names = quoted(table.names[positions[i]] for i in np.flatnonzero(gaps.any(axis=0)))
        if incomplete.all():
            raise FairHCError(
                f"{table.path}: every row has a missing or infinite value, in {names}, so no rows "
                "would be left. Fill them in, or leave those columns out of --features."
            )
        if not drop_missing:
            cell = cell_text(table.columns[positions[column]][row])
            raise table.cell_error(
                row,
                positions[column],
                f"{f'{cell!r} is a missing or infinite value' if cell else 'a value is missing'}. "
                f"Fill it in, or use --drop-missing to drop the {count} with such a gap in "
                f"{names}.",
            )
        table.warnings.append(
            f"Dropped {count} of {len(gaps):,} for a missing or infinite value in {names}, "
            f"first {table.place(row)}."
        )
    return np.flatnonzero(~incomplete)


def _check_unique(table: Sheet, position: int, ids: list[str], rows: NDArray[np.int64]) -> None:
    first_rows: dict[str, int] = {}
    for row in rows.tolist():
        first = first_rows.setdefault(ids[row], row)
        if first != row:
            raise table.cell_error(
                row,
                position,
                f"the ID {ids[row]!r} is also on {table.place(first)}. Make the IDs unique, or "
                "drop --id to go by row numbers.",
            )
