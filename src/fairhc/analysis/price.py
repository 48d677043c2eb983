"""The price of fairness: the variance that fair clusters explain, beside unfair k-means."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.cut import labels_of, tightest_cuts
from fairhc.algorithms.k_means import ROUGHLY, Fit, KMeans, tightest
from fairhc.analysis.baseline import Baseline, search
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Rounds of k-means for each start of the curve, and at last on all rows.
_CURVE_ROUNDS, _LAST_ROUNDS = 5, 2
_STARTS = 10
# More clusters than this need all rows, and are compared only up to this many distances a round.
_MANY_CLUSTERS, _MOST_DISTANCES = 200, 10**7


class Comparison(NamedTuple):
    """The share of the variance of all rows that `clusters` clusters explain."""

    clusters: int
    fair: float
    k_means: float | None

    @property
    def price(self) -> float | None:
        return None if self.k_means is None else self.k_means - self.fair


class Price(NamedTuple):
    """`curve` compares the tightest cuts of the tree, and holds `result` if it reaches that far."""

    sum_of_squares: float
    result: Comparison
    curve: list[Comparison]
    cuts: dict[int, Ints]
    blind: Fit | None
    """The clusters that k-means makes in place of the result."""


def measure_price(baseline: Baseline, tree: Hierarchy, ours: Fit) -> Price:
    """`ours` is the result. The curve goes a little beyond it, unless it has many clusters."""
    whole, count, sample = baseline.whole, len(ours.centres), baseline.coreset()
    cuts = tightest_cuts(tree, whole.points, max(12, count + 3) if count <= 30 else 12)
    path, fair, centres = search(sample, lambda each: each.path(max(cuts))), {}, {}
    for k, nodes in cuts.items():
        cut = whole.of_labels(labels_of(tree, nodes), k)
        tried = [sample.descend(fit.centres, _CURVE_ROUNDS) for fit in [cut, *path[k - 1 : k]]]
        fair[k], centres[k] = cut.squares, tightest(tried).centres
    fair[count] = ours.squares
    found = dict(zip(centres, whole.squares_at(list(centres.values())).tolist(), strict=True))
    rival = centres[min((k for k in found if k <= count), key=lambda k: (found[k], -k))]
    if blind := _best_k_means(whole, sample, ours, rival):
        found[count] = blind.squares

    def explained(left: float) -> float:
        return max(0.0, 1 - left / fair[1]) if fair[1] else 0.0

    # Fair clusters, and fewer clusters, are open to k-means too.
    least, compared = fair[1], {}
    for k in sorted(fair):
        least = min(least, fair[k], found.get(k, least))
        compared[k] = Comparison(k, explained(fair[k]), explained(least) if k in found else None)
    curve = [compared[k] for k in sorted(cuts) if k > 1]
    return Price(ours.squares, compared[count], curve, cuts, blind)


def _best_k_means(whole: KMeans, sample: KMeans, ours: Fit, rival: Floats) -> Fit | None:
    """The best from the fair centres, the curve's best with no more centres, and new starts."""
    count = len(ours.centres)
    if count > _MANY_CLUSTERS:
        if count * len(ours.labels) > _MOST_DISTANCES:
            return None
        return tightest([whole.descend(ours.centres), whole.best_of(count, 1)])
    starts = [ours.centres, np.vstack([rival, ours.centres])[:count]]
    (fresh,) = search(sample, lambda each: [each.best_of(count, _STARTS, ROUGHLY)])
    # A start may be better on all rows than what the sample makes of it.
    starts += [sample.descend(start).centres for start in [*starts, fresh.centres]]
    return whole.descend(starts[whole.squares_at(starts).argmin()], _LAST_ROUNDS)
