"""The cuts of a tree over a few clusters, and one score for all of them.

Let S(k) be the sum of squares of the cut into k clusters, and B(k) the best known for k. The cut's
excess is e = S(k) / B(k) − 1, and the tree's score, which is to be low, is

    Σ_k w(k) · (e + max(e, 0)³ / (3 t²)).

Its slope in e is w(k) · (1 + (e / t)²), so a cut that lags by t counts double. The weights w(k)
fall as k grows, since coarse cuts are used most.
"""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.merges import LEAST_MASS, parents_of, summed_up
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.structure.arrays import Floats, Ints

# The lag t, which is about half of what nesting costs a cut.
_TOLERATED = 0.015
# In the top of the tree w(k) = 0.4 / √k, and in the cuts that grow below it w(k) = 1.5 / k. On
# 8,000 rows that leaves cuts up to 20 within about 5% of a run for each alone, and finer ones
# within 13%.
_TOP_WEIGHT = 0.4
_DEEP_WEIGHT = 1.5
# This share of S(2) is added to every S(k) and B(k), so that a perfect cut is no division by zero.
_FLOOR = 1e-12


class Levels(NamedTuple):
    """The cuts made by splitting the highest node again and again. Cut i has i + 2 clusters."""

    # Node by feature.
    means: Floats
    # Node by cluster: 1 where the cluster is within the node, and else 0.
    below: Floats
    # A node is in the cuts i with first <= i < last.
    first: Ints
    last: Ints
    # Each cut's sum of squares.
    squares: Floats

    def blend(self, sample: Sample, slopes: Floats) -> tuple[Floats, Floats]:
        """A centre and an offset for each cluster, which price a point in all the cuts at once.

        Weigh each ancestor of a cluster by the `slopes` of the cuts that it is in, so that the
        weights add up to 1. With the ancestors' means m, and c = Σ weight · m,

            Σ weight · |x − m|² = |x − c|² + Σ weight · |m − c|².

        So c is the centre, and the last sum is the offset.
        """
        running = np.append(0.0, np.cumsum(slopes / slopes.sum()))
        weights = (running[self.last] - running[self.first])[:, None] * self.below
        centres = np.einsum("vk,vf->kf", weights, self.means)
        distances = sample.of(self.means).costs(centres).table[:, : len(centres)]
        return centres, np.einsum("vk,vk->k", weights, distances)


def levels_of(cluster_means: Floats, sizes: Floats, squares: float, merges: Ints) -> Levels:
    """The cuts of `merges`, over clusters that have `squares` within them."""
    k = len(merges) + 1
    below = summed_up(np.eye(k), merges)
    weights = below * np.maximum(sizes, LEAST_MASS)
    masses = weights.sum(axis=1)
    means = np.einsum("vk,kf->vf", weights, cluster_means) / masses[:, None]
    # What each merge adds to the sum of squares, by Ward's formula.
    left, right = merges.T
    distances = ((means[left] - means[right]) ** 2).sum(axis=1)
    rises = distances * masses[left] * masses[right] / masses[k:]

    # A node stands at least as high as its children, since it must be split before them.
    heights = [0.0] * k
    for (left_child, right_child), rise in zip(merges.tolist(), rises.tolist(), strict=True):
        heights.append(max(rise, heights[left_child], heights[right_child]))
    lowest_first = np.argsort(heights[k:], kind="stable")
    # A node is in the cuts from its parent's split up to its own.
    last = np.full(2 * k - 1, k - 1)
    last[k + lowest_first] = np.arange(k - 2, -1, -1)
    first = last[parents_of(merges)]
    unsplit_rises = np.append(0.0, np.cumsum(rises[lowest_first[:-1]]))[::-1]
    return Levels(means, below, first, last, squares + unsplit_rises)


class CutWeights(NamedTuple):
    """B(k), w(k) and t of the score. Entry i of each array is for the cut into i + 2 clusters."""

    best: Floats
    weights: Floats
    tolerated: Floats
    floor: float

    @classmethod
    def against(cls, known: dict[int, float]) -> "CutWeights":
        """From the best sums of squares for some numbers of clusters, which start at 2."""
        counts = np.arange(2, max(known) + 1)
        squares = np.array(list(known.values()))
        floor = _FLOOR * squares[0] or 1.0
        # Between the known numbers, 1 / B(k) is taken to be a straight line.
        best = 1 / np.interp(counts, list(known), 1 / (squares + floor))
        return cls(best, _TOP_WEIGHT / np.sqrt(counts), np.full(len(counts), _TOLERATED), floor)

    def extended(self, squares: Floats) -> "CutWeights":
        """With the further cuts of `squares`, for which no better is known than they are now."""
        n_cuts = len(squares)
        further = np.arange(len(self.best), n_cuts)
        return self._replace(
            best=np.append(self.best, squares[further] + self.floor)[:n_cuts],
            weights=np.append(self.weights, _DEEP_WEIGHT / (further + 2))[:n_cuts],
            tolerated=np.append(self.tolerated, np.full(len(further), np.inf))[:n_cuts],
        )

    def score(self, squares: Floats) -> float:
        excess, urgency = self._excess(squares)
        return float((excess * (1 + urgency / 3) * self.weights).sum())

    def slopes(self, squares: Floats) -> Floats:
        """How the score grows with each cut's sum of squares."""
        _, urgency = self._excess(squares)
        return ((1 + urgency) * self.weights / self.best)[: len(squares)]

    def _excess(self, squares: Floats) -> tuple[Floats, Floats]:
        """Each cut's e, and (max(e, 0) / t)². A tree's last cut stands for any finer ones."""
        padded = squares.take(np.arange(len(self.best)), mode="clip")
        excess = (padded + self.floor) / self.best - 1
        return excess, np.square(np.maximum(excess, 0) / self.tolerated)
