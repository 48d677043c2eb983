"""The price of fairness: the variance that fair clusters explain, beside unfair k-means."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.k_means import Fit, KMeans, tightest
from fairhc.measures.squares import run_moments, sum_of_squares
from fairhc.reports.analysis.baseline import SEARCH_ROWS, Baseline
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# The most rows, and the most numbers, that k-means sees for the result and for the curve.
_RESULT_SAMPLE, _CURVE_SAMPLE = (100_000, 10**7), (20_000, 10**6)
_STARTS, _STARTS_FINISHED, _CURVE_ROUNDS = 10, 2, 8
# More clusters than this need all rows, and are compared only up to this many distances a round.
_MANY_CLUSTERS, _MOST_DISTANCES = 200, 10**7


class Comparison(NamedTuple):
    """The share of the variance that `clusters` clusters explain.

    With `sampled_rows`, `k_means` is estimated from how the two compare on that many rows.
    """

    clusters: int
    fair: float
    k_means: float | None
    sampled_rows: int | None

    @property
    def price(self) -> float | None:
        return None if self.k_means is None else self.k_means - self.fair


class Price(NamedTuple):
    """`curve` compares the tightest cuts of the tree, and holds `result` if it reaches that far."""

    sum_of_squares: float
    result: Comparison
    curve: list[Comparison]


def curve_length(count: int) -> int:
    """The most clusters on the curve that goes with a result of `count`."""
    return max(12, count + 3) if count <= 30 else 12


def measure_price(
    baseline: Baseline, tree: Hierarchy, labels: Ints, cuts: Mapping[int, Ints]
) -> Price:
    """`labels` are the result, and `cuts` the nodes of the tree's other cuts by their number."""
    X, count = baseline.X, int(labels.max()) + 1
    squares, cut_squares = sum_of_squares(X, labels), _cut_squares(tree, X, cuts)
    total = cut_squares[1]

    def compared(clusters: int, fair: float, ours: Fit, best: Fit) -> Comparison:
        kept = min(1.0, best.squares / ours.squares) if ours.squares else 1.0
        sampled = len(ours.labels) if len(ours.labels) < len(X) else None
        return Comparison(clusters, explained(fair), explained(fair * kept), sampled)

    def explained(left: float) -> float:
        return max(0.0, 1 - left / total) if total else 0.0

    if count > _MANY_CLUSTERS and count * len(X) > _MOST_DISTANCES:
        result = Comparison(count, explained(squares), None, None)
    else:
        rows, sample = _sample(baseline, *_RESULT_SAMPLE)
        ours = sample.of_labels(labels[rows], count)
        result = compared(count, squares, ours, _best_k_means(baseline, sample, ours))

    rows, sample = _sample(baseline, *_CURVE_SAMPLE)
    path, curve = baseline.path(max(cuts)), []
    for clusters, nodes in sorted(cuts.items()):
        if clusters == count:
            curve.append(result)
        elif clusters > 1:
            ours = sample.of_labels(_labels_at(tree, nodes, tree.starts[rows]), clusters)
            starts = [ours, path[min(clusters, len(path)) - 1]]
            best = tightest(sample.descend(start.centres, _CURVE_ROUNDS) for start in starts)
            curve.append(compared(clusters, cut_squares[clusters], ours, best))
    return Price(squares, result, curve)


def _sample(baseline: Baseline, most_rows: int, most_numbers: int) -> tuple[Ints, KMeans]:
    return baseline.sample(max(SEARCH_ROWS, min(most_rows, most_numbers // baseline.X.shape[1])))


def _best_k_means(baseline: Baseline, sample: KMeans, ours: Fit) -> Fit:
    """One start is from the fair centres, so that the price cannot come out below zero."""
    count = len(ours.centres)
    if count > _MANY_CLUSTERS:
        found = [sample.best_of(count, 1)]
    else:
        _, search = baseline.sample(SEARCH_ROWS)
        found = sorted((search.best_of(count, 1) for _ in range(_STARTS)), key=lambda f: f.squares)
    return tightest(sample.descend(start.centres) for start in [ours, *found[:_STARTS_FINISHED]])


def _labels_at(tree: Hierarchy, nodes: Ints, positions: Ints) -> Ints:
    """Which of a cut's clusters, counted along `leaf_order`, covers each position."""
    return np.searchsorted(np.sort(tree.starts[nodes]), positions, "right") - 1


def _cut_squares(tree: Hierarchy, X: Floats, cuts: Mapping[int, Ints]) -> dict[int, float]:
    """Each cut's sum of squares over all rows, from one pass over the pieces that they share."""
    starts = np.unique(tree.starts[np.concatenate(list(cuts.values()))])
    sizes = np.diff(starts, append=tree.n_leaves)
    means, within = run_moments(X, tree.leaf_order, sizes)
    squares = {}
    for count, nodes in cuts.items():
        owners, centres = _labels_at(tree, nodes, starts), np.zeros((count, X.shape[1]))
        np.add.at(centres, owners, means * (sizes / np.bincount(owners, sizes)[owners])[:, None])
        squares[count] = float(
            within.sum() + (sizes[:, None] * (means - centres[owners]) ** 2).sum()
        )
    return squares
