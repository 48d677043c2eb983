"""Numbers and categories as one matrix, in which squared distance weighs each column alike.

A category becomes one indicator for each level, scaled together to the variance of one numeric
column. A gap, and a level that was not seen in fitting, lie at the column's mean, where they draw
a row to no cluster.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from fairhc.io.names import level_key
from fairhc.io.tabular.limits import LARGE
from fairhc.io.tabular.scaling import FARTHEST_LEVELS, fit_scalings, present, variance_of
from fairhc.io.tabular.variables import Category, Numeric, Variable
from fairhc.kernels.memory import require_memory
from fairhc.structure.arrays import Floats, Ints

MOST_INDICATORS = 64

_FEWEST_INDICATORS = 8


@dataclass(frozen=True, eq=False)
class NumberCode:
    name: str
    fill: float
    origin: float
    spread: float
    limits: tuple[float, float] | None = None
    steps: Mapping[str, float] | None = None
    dates: str | None = None

    @property
    def feature_names(self) -> list[str]:
        return [self.name]


@dataclass(frozen=True, eq=False)
class LevelCode:
    name: str
    feature_names: list[str]
    slots: dict[str, int]
    """For each level's key, its row of `indicators`. The last row is the mean."""
    indicators: Floats
    origin: Floats | float
    spread: float


@dataclass(frozen=True, eq=False)
class Encoding:
    """How each column becomes features. It can be applied to other rows than it was fitted to."""

    codes: tuple[NumberCode | LevelCode, ...]
    decimal_mark: str | None = None
    """The mark of the fitted table, if it showed one. It settles 43.300 in new rows."""

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(name for code in self.codes for name in code.feature_names)

    @property
    def spans(self) -> tuple[slice, ...]:
        """The features that each column becomes."""
        ends = accumulate((len(code.feature_names) for code in self.codes), initial=0)
        return tuple(slice(*pair) for pair in pairwise(ends))

    def without_scaling(self) -> "Encoding":
        codes = (replace(c, limits=None) if isinstance(c, NumberCode) else c for c in self.codes)
        return Encoding(tuple(replace(code, origin=0.0, spread=1.0) for code in codes))

    def apply(self, variables: Sequence[Variable], rows: int) -> Floats:
        width = len(self.feature_names)
        require_memory(
            8 * rows * width,
            f"A table of {rows:,} rows by {width:,} features",
            "Leave out some columns, or cluster a sample of the rows.",
        )
        X = np.empty((rows, width))
        for code, column, span in zip(self.codes, variables, self.spans, strict=True):
            X[:, span] = _features(code, column)
        return X


def fit_encoding(variables: Sequence[Variable], scale: str, as_matrix: bool = False) -> Encoding:
    """Each category gets the mean variance of the numeric columns after scaling, or else 1.

    NumPy sums a matrix and a lone column in different orders, and the last digit can decide a tie
    between pairs. `as_matrix` is slower and allows no gaps, but keeps the trees of `cluster`.
    """
    numeric = [each for each in variables if isinstance(each, Numeric)]
    categories = [each for each in variables if isinstance(each, Category)]
    numbers = _fit_numbers(numeric, scale, as_matrix)
    variance, is_centred = 1.0, scale in ("standard", "robust")
    if not is_centred and (categories or any(each.steps for each in numeric)):
        pairs = zip(numeric, numbers, strict=True)
        variances = [variance_of(v.values) / code.spread**2 for v, code in pairs if not v.steps]
        variance = float(np.mean([each for each in variances if each > 0] or [1.0]))
        if scale == "none" and variances:  # Ranks have no unit that could set their weight.
            for at in (at for at, each in enumerate(numeric) if each.steps):
                spread = math.sqrt(variance_of(numeric[at].values) / variance)
                numbers[at] = replace(numbers[at], spread=spread or 1.0)

    most = MOST_INDICATORS
    while categories and most > _FEWEST_INDICATORS:
        width = len(numeric) + sum(min(len(each.levels), most) for each in categories)
        if width * len(categories[0].codes) <= 2 * LARGE.cells:
            break
        most //= 2
    levels = (_fit_levels(each, variance, most, is_centred) for each in categories)
    in_order = iter(numbers)
    return Encoding(
        tuple(next(in_order) if isinstance(each, Numeric) else next(levels) for each in variables)
    )


def _fit_numbers(numeric: list[Numeric], scale: str, as_matrix: bool) -> list[NumberCode]:
    columns = [present(each.values) for each in numeric]
    if as_matrix and columns and scale == "standard":
        scalings = fit_scalings(np.column_stack(columns), scale)
    else:
        scalings = [fit_scalings(each[:, None], scale)[0] for each in columns]
    is_centred = scale in ("standard", "robust")
    return [
        NumberCode(v.name, s.origin if is_centred else float(values.mean()), *s, v.steps, v.dates)
        for v, values, s in zip(numeric, columns, scalings, strict=True)
    ]


def _fit_levels(column: Category, variance: float, most: int, is_centred: bool) -> LevelCode:
    counts, levels = column.counts(), column.levels or ("",)
    slots: Ints = np.arange(len(counts))
    names = [f"{column.name}={level}" for level in levels]
    if len(counts) > most:
        # The commonest levels keep an indicator each, and the rest share the others evenly.
        by_size, own = np.argsort(-counts, kind="stable"), most // 2
        slots[by_size] = np.where(slots < own, slots, own + slots % own)
        shared = [f"{column.name}=other levels {number + 1}" for number in range(own)]
        names = [names[level] for level in by_size[:own]] + shared
    shares = np.bincount(slots, counts, len(names)) / max(counts.sum(), 1)
    indicators = np.vstack([np.eye(len(names)), shares])

    # Two rows differ in the column with this chance, and are then 2 apart, squared.
    spread = math.sqrt(max(1 - shares @ shares, 2 / FARTHEST_LEVELS**2) / variance)
    if len(names) == 2:  # One indicator says it all.
        names, indicators, spread = names[1:], indicators[:, 1:], spread / math.sqrt(2)
    keys = dict(zip(map(level_key, column.levels), slots.tolist(), strict=True))
    origin = indicators[-1] if is_centred else 0.0
    return LevelCode(column.name, names, keys, indicators, origin, spread)


def _features(code: NumberCode | LevelCode, column: Variable) -> Floats:
    if isinstance(code, LevelCode) and isinstance(column, Category):
        slots = np.array([*(code.slots.get(level_key(level), -1) for level in column.levels), -1])
        return ((code.indicators - code.origin) / code.spread)[slots[column.codes]]
    assert isinstance(code, NumberCode) and isinstance(column, Numeric)
    values = np.where(column.gaps(), code.fill, column.values)
    values = values if code.limits is None else np.clip(values, *code.limits)
    return (values[:, None] - code.origin) / code.spread
