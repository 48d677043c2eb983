"""Columns of a batch that are plainly no longer what was fitted, such as minutes for hours."""

from collections.abc import Iterator

import numpy as np

from fairhc.io.model_file import Model
from fairhc.io.names import quoted
from fairhc.io.table import Dataset
from fairhc.io.tabular.variables import Category, Numeric, Variable
from fairhc.structure.arrays import Floats

# Late joiners are not a random sample: a few of them may all be younger than anybody before, or
# all lack an appraisal. So fewer rows than this prove nothing.
_FEWEST_ROWS = 10
# A column that often had gaps may be empty by chance. It is refused if that chance is below this.
_CHANCE = 1e-4
_FIRST_YEAR = 1800
_LAST_YEAR = 2200
# A period may be written as 2024, 202401 or 20240131.
_YEAR_UNITS = (1, 100, 10_000)


def changed_columns(model: Model, dataset: Dataset) -> Iterator[str]:
    """Describe each column that is empty or wholly out of its fitted range, beyond chance."""
    for column, variance in zip(dataset.columns, model.variances, strict=True):
        if variance == 0:
            # All centres are alike in this column, so it cannot misplace a row.
            continue
        problem = _emptiness(column, model, dataset) or _displacement(column, model)
        if problem:
            yield f"{column.name!r} {problem}"


def _emptiness(column: Variable, model: Model, dataset: Dataset) -> str | None:
    unseen = dataset.unseen.get(column.name, [])
    is_empty = set(column.levels) <= set(unseen) if isinstance(column, Category) else False
    if not (is_empty or column.gaps().all()):
        return None
    rows = len(dataset.X)
    if rows < _FEWEST_ROWS or model.gap_shares.get(column.name, 0) ** rows > _CHANCE:
        return None
    if unseen:
        return f"holds none of its fitted levels, only {quoted(unseen, 4)}"
    return f"has no usable value in any of the {rows:,} rows"


def _displacement(column: Variable, model: Model) -> str | None:
    if not isinstance(column, Numeric) or column.dates or column.name not in model.ranges:
        return None
    low, high = model.ranges[column.name]
    values = column.values[~column.gaps()]
    if low <= 0 <= high:
        # Zero is the same in any unit, so it is no evidence either way.
        values = values[values != 0]
    if len(values) < _FEWEST_ROWS or ((low <= values) & (values <= high)).any():
        return None
    if _are_years(np.append(values, [low, high])):
        return None
    return (
        f"runs from {values.min():,.6g} to {values.max():,.6g}, wholly outside the fitted "
        f"{low:,.6g} to {high:,.6g}"
    )


def _are_years(values: Floats) -> bool:
    return any(
        _FIRST_YEAR * unit <= values.min() and values.max() <= _LAST_YEAR * unit
        for unit in _YEAR_UNITS
    )
