"""The tightest cuts of a tree over a few clusters, and one score for all of them."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.structure.arrays import Floats, Ints

# A cut this far above the best known for its number of clusters counts double.
_TOLERATED = 0.015


class Levels(NamedTuple):
    """Row i of `cuts` marks the nodes of the tightest cut into i + 2, and `squares[i]` is its sum.

    `below` is node by cluster.
    """

    means: Floats
    below: Floats
    cuts: Floats
    squares: Floats

    def blend(self, sample: Sample, slopes: Floats) -> tuple[Floats, Floats]:
        """A centre and an offset for each cluster, that price a point in all the cuts at once.

        A point's weighted squared distances to a cluster's ancestors add up to its squared
        distance to their weighted mean, plus a constant.
        """
        weights = np.einsum("l,lv->v", slopes / slopes.sum(), self.cuts)[:, None] * self.below
        centres = np.einsum("vk,vf->kf", weights, self.means)
        spreads = sample.of(self.means).offers(np.arange(len(weights)), centres).costs
        return centres, (weights * spreads[:, : len(centres)]).sum(axis=0)


def levels_of(cluster_means: Floats, sizes: Floats, squares: float, merges: Ints) -> Levels:
    """`squares` is the sum of squares within the clusters."""
    k = len(merges) + 1
    below = np.eye(2 * k - 1, k)
    for node, (first, second) in enumerate(merges.tolist(), k):
        below[node] = below[first] + below[second]
    weights = below * np.maximum(sizes, 1e-9)
    masses = weights.sum(axis=1)
    means = np.einsum("vk,kf->vf", weights, cluster_means) / masses[:, None]
    first, second = merges.T
    gaps = ((means[first] - means[second]) ** 2).sum(axis=1)
    rises = gaps * masses[first] * masses[second] / masses[k:]

    # For each node and number of clusters: the least rise, and its nodes as bits.
    best = [[(0.0, 1 << cluster)] for cluster in range(k)]
    for node, ((a, b), rise) in enumerate(zip(merges.tolist(), rises.tolist(), strict=True), k):
        table = [(best[a][0][0] + best[b][0][0] + rise, 1 << node)]
        table += [(np.inf, 0)] * (len(best[a]) + len(best[b]) - 1)
        for start, (own, nodes) in enumerate(best[a], 1):
            for count, (other, more) in enumerate(best[b], start):
                if own + other < table[count][0]:
                    table[count] = own + other, nodes | more
        best.append(table)
    totals, bits = zip(*best[-1][1:], strict=True)
    cuts = np.array(bits)[:, None] >> np.arange(2 * k - 1) & 1
    return Levels(means, below, cuts.astype(np.float64), squares + np.array(totals))


class Judge:
    """Weighs each cut by how far it lies above the best known for its number of clusters.

    Few clusters count most, and so does a cut that has fallen far behind.
    """

    def __init__(self, known: dict[int, float]) -> None:
        self.counts = np.arange(2, max(known) + 1)
        squares = np.maximum(list(known.values()), 0.0)
        self.floor = 1e-12 * squares[0] or 1.0
        self.best = 1 / np.interp(self.counts, list(known), 1 / (squares + self.floor))

    def score(self, squares: Floats) -> float:
        excess = self._excess(squares)
        return float(((excess * (1 + self._urgency(excess) / 3)) / self.counts).sum())

    def slopes(self, squares: Floats) -> Floats:
        """How the score grows with each cut's sum of squares."""
        return (1 + self._urgency(self._excess(squares))) / self.counts / self.best

    def _urgency(self, excess: Floats) -> Floats:
        return np.square(np.maximum(excess, 0) / _TOLERATED)

    def _excess(self, squares: Floats) -> Floats:
        return (np.maximum(squares, 0.0) + self.floor) / self.best - 1
