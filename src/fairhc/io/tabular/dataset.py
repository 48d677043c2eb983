"""A table once it is read."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fairhc.io.tabular.account import ColumnReading
from fairhc.io.tabular.encoding import Encoding
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.variables import Category, Variable
from fairhc.structure.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Dataset:
    """The rows of a table, ready to cluster. Row i is leaf i of a tree.

    A field that is given as a `partial` is made on first use. `unscaled`, `colors` and `ids` are,
    as they are large for millions of rows.
    """

    X: Floats
    """The features after scaling, with an indicator for each level of a category."""
    unscaled: Floats
    colors: NDArray[np.str_]
    feature_names: tuple[str, ...]
    """One for each column of `X`."""
    group_columns: tuple[str, ...]
    id_column: str | None
    ids: tuple[str, ...]
    """The ID column's values, or else the row numbers."""
    row_numbers: Ints
    """Each row's place among the file's rows of data, from 1. Dropped rows leave gaps."""
    dropped_rows: int
    notes: tuple[str, ...]
    """How the file was read."""
    warnings: tuple[str, ...]
    """What the user should check before trusting the result."""

    columns: tuple[Variable, ...] = ()
    """The table's own columns behind `X`."""
    spans: tuple[slice, ...] = ()
    """The columns of `X` that each of those became."""
    scale: str = "none"
    metric: str = "euclidean"
    protected: tuple[Category, ...] = ()
    """Each group column on its own."""
    groups: Category = field(default_factory=lambda: Category("", (), np.empty(0, dtype=int)))
    """Their combinations."""
    given_ids: pa.Array | None = None
    """The ID column as Arrow text."""
    left_out: dict[str, str] = field(default_factory=dict)
    """The columns that were found unfit to be features, and why."""
    filled: dict[str, int] = field(default_factory=dict)
    """How many gaps were filled in each column."""
    options: TableOptions | None = None
    encoding: Encoding | None = None
    """How `columns` became `X`."""
    unseen: dict[str, list[str]] = field(default_factory=dict)
    """In new rows, each column's levels that were not fitted."""
    readings: tuple[ColumnReading, ...] = ()
    """How each column was read."""
    file_encoding: str | None = None
    """The encoding of a text file. Other formats have none."""

    def __post_init__(self) -> None:
        held = vars(self)
        waiting = [name for name, value in held.items() if isinstance(value, partial)]
        held["_makers"] = {name: held.pop(name) for name in waiting}

    if not TYPE_CHECKING:  # A type checker would take any misspelt attribute for a good one.

        def __getattr__(self, name: str) -> Any:
            held = vars(self)
            if name not in held.get("_makers", ()):
                raise AttributeError(f"'Dataset' object has no attribute {name!r}")
            return held.setdefault(name, held["_makers"][name]())

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def id_cells(self) -> pa.Array:
        """The same as `ids`, as Arrow text."""
        return id_cells(self.given_ids, self.row_numbers)


def id_cells(given: pa.Array | None, row_numbers: Ints) -> pa.Array:
    return pa.array(row_numbers).cast(pa.large_string()) if given is None else given


def id_texts(given: pa.Array | None, row_numbers: Ints) -> tuple[str, ...]:
    return tuple(id_cells(given, row_numbers).to_pylist())
