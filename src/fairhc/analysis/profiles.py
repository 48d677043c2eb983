"""What each flat cluster is like, in the table's own columns, units and levels."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.io.tabular.variables import Category, Numeric
from fairhc.measures.attributes import Attribute
from fairhc.measures.fairness import flat_counts
from fairhc.structure.arrays import Floats, Ints

MOST_PROFILES = 1_000
_TRAITS = 3
# A smaller effect does not set a cluster apart, nor does one far below its strongest.
_LEAST_EFFECT, _OF_STRONGEST = 0.25, 0.2
# A level that a cluster has says more about it than one that it lacks.
_LACK_WEIGHT = 0.75


class Measure(NamedTuple):
    """A column's mean, or the share of one of its levels, in each cluster and in all rows.

    `effects` are the differences from `overall` on one scale: standard deviations for a mean,
    and Cohen's h for a share. Gaps are not counted; a cluster with nothing else has NaN.
    """

    column: str
    level: str | None
    values: Floats
    overall: float
    effects: Floats
    is_date: bool = False


class Profiles(NamedTuple):
    """The first `MOST_PROFILES` clusters. `counts` has a table for each attribute."""

    sizes: Ints
    counts: list[Ints]
    measures: list[Measure]
    traits: list[list[Measure]]
    """For each cluster, the measures that set it apart most, each from another column."""

    def most_telling(self) -> list[Measure]:
        """The measures, those first in which the clusters differ most."""
        return sorted(self.measures, key=lambda m: -round((self.sizes * m.effects**2).sum(), 6))


@np.errstate(invalid="ignore")  # A cluster may have nothing but gaps in a column.
def profile_clusters(
    columns: Sequence[Numeric | Category], attributes: Sequence[Attribute], labels: Ints
) -> Profiles:
    sizes = np.bincount(labels)[:MOST_PROFILES]
    count = len(sizes)
    labels = np.minimum(labels, count)
    counts = [flat_counts(labels, codes, len(b.labels))[:count] for _, codes, b in attributes]
    measures: list[Measure] = []
    for column in columns:
        if isinstance(column, Numeric):
            measures.append(_mean(column, labels, count))
        else:
            measures += _shares(column, labels, count)
    weights = [_LACK_WEIGHT if measure.level is not None else 1 for measure in measures]
    effects = np.column_stack([measure.effects for measure in measures])
    strengths = np.where(effects < 0, -effects * weights, effects)
    return Profiles(sizes, counts, measures, [_traits(measures, row) for row in strengths])


def _mean(column: Numeric, labels: Ints, count: int) -> Measure:
    values, known = column.values, np.isfinite(column.values)
    if not known.all():
        values, labels = values[known], labels[known]
    sums, sizes = (np.bincount(labels, weights, count)[:count] for weights in (values, None))
    means, overall = sums / sizes, float(values.mean())
    spread = values.std() if np.ptp(values) else np.inf
    effects = np.nan_to_num((means - overall) / spread)
    return Measure(column.name, None, means, overall, effects, bool(column.dates))


def _shares(column: Category, labels: Ints, count: int) -> Iterator[Measure]:
    # The code of a gap is -1.
    counts = flat_counts(labels, column.codes.astype(np.int64) + 1, len(column.levels) + 1)[:, 1:]
    shares = counts[:count] / counts[:count].sum(axis=1, keepdims=True)
    overall = counts.sum(axis=0) / counts.sum()
    effects = np.nan_to_num(2 * (np.arcsin(np.sqrt(shares)) - np.arcsin(np.sqrt(overall))))
    for at, level in enumerate(column.levels):
        yield Measure(column.name, level, shares[:, at], float(overall[at]), effects[:, at])


def _traits(measures: list[Measure], strengths: Floats) -> list[Measure]:
    least = max(_LEAST_EFFECT, _OF_STRONGEST * strengths.max())
    by_column: dict[str, Measure] = {}
    for at in np.argsort(-strengths.round(9), kind="stable").tolist():
        if strengths[at] < least or len(by_column) == _TRAITS:
            break
        by_column.setdefault(measures[at].column, measures[at])
    return list(by_column.values())
