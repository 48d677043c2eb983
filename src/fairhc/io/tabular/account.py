"""The table that tells the user how each column was read."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

from fairhc.io.tabular.variables import Numeric, Variable


class ColumnReading(TypedDict):
    """One row of the table. It is plain data, and it quotes no value of any one row."""

    column: str
    kind: str
    """What the column was read as, or else "group", "ID" or "left out"."""
    note: str
    """What was done to the column, or why it was left out. It may be empty."""
    changed_cells: int
    """How many cells count as another value than the one that is written."""


def column_readings(
    variables: Iterable[Variable], left_out: Mapping[str, str]
) -> tuple[ColumnReading, ...]:
    """A row for each feature, and for each column that was left out."""
    rows = [
        ColumnReading(
            column=each.name,
            kind="number" if isinstance(each, Numeric) else "category",
            note="",
            changed_cells=int(each.gaps().sum()),
        )
        for each in variables
    ]
    for name, reason in left_out.items():
        rows.append(ColumnReading(column=name, kind="left out", note=reason, changed_cells=0))
    return tuple(rows)
