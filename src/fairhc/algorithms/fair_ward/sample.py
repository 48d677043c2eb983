"""Weighted points, samples of them, and their distances to centres."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels.distances import Costs, compare_sides, fill_costs
from fairhc.kernels.lanes import WIDTH
from fairhc.structure.arrays import Floats, Ints

# A megabyte of distances, which stays in the processor's cache.
_COSTS_AT_ONCE = 2**17
# However rare a class is, a sample has this many draws of it.
_LEAST_DRAWS = 8


class Sample(NamedTuple):
    """Points whose weights add up, in each class, to its number of points."""

    X: Floats
    n_features: int
    classes: Ints
    weights: Floats

    def of(self, X: Floats) -> "Sample":
        """Other points with the same features, all of the first class."""
        return Sample(X, self.n_features, np.zeros(len(X), np.int64), np.ones(len(X)))

    def take(self, rows: Ints) -> "Sample":
        return Sample(self.X[rows], self.n_features, self.classes[rows], self.weights[rows])

    def merged(self) -> "Sample":
        """With one point for each run of equal ones, if that saves a fifth of them."""
        firsts = np.append(True, self.classes[1:] != self.classes[:-1])
        for feature in range(self.n_features):
            firsts[1:] |= self.X[1:, feature] != self.X[:-1, feature]
            if firsts.mean() > 0.8:
                return self
        rows = np.flatnonzero(firsts)
        return self.take(rows)._replace(weights=np.add.reduceat(self.weights, rows))

    def draw(self, size: int, rng: np.random.Generator) -> "Sample":
        """About `size` points, by systematic sampling within each class.

        Remote points are favoured, so that no small far cluster is missed: these are the
        lightweight coresets of Bachem, Lucic and Krause (2018).
        """
        if 1.3 * size >= len(self.X):
            return self
        centre = (self.X[:: len(self.X) // 1024 + 1]).mean(axis=0, keepdims=True)
        remoteness = self.lowest(np.arange(len(self.X)), centre)
        chances = self.weights * (1 + remoteness / (remoteness.mean() or 1.0))
        chosen, weights = [], []
        by_class = np.argsort(self.classes, kind="stable")
        for members in np.split(by_class, np.cumsum(np.bincount(self.classes))[:-1]):
            if not len(members):
                continue
            ends = np.cumsum(chances[members])
            count = max(_LEAST_DRAWS, round(size * ends[-1] / chances.sum()))
            marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
            places = np.minimum(np.searchsorted(ends, marks), len(members) - 1)
            picked, times = np.unique(members[places], return_counts=True)
            inverse = times * self.weights[picked] / chances[picked]
            chosen.append(picked)
            weights.append(inverse * (self.weights[members].sum() / inverse.sum()))
        return self.take(np.concatenate(chosen))._replace(weights=np.concatenate(weights))

    def costs(
        self, centres: Floats, prices: Floats | None = None, rows: Ints | None = None
    ) -> Costs:
        """The rows' squared distances to the centres, plus `prices`, which are class by cluster.

        The table has further columns, which mean nothing.
        """
        k, width = len(centres), -(-len(centres) // WIDTH) * WIDTH
        across = np.zeros((self.n_features + self.n_features % 2, width))
        across[:, :k] = centres.T[: len(across)]
        classes = self.classes[:0] if prices is None else self.classes
        padded = np.zeros((1 if prices is None else len(prices), width))
        if prices is not None:
            padded[:, :k] = prices
        rows = np.arange(len(self.X)) if rows is None else rows
        n = len(rows)
        costs = Costs(np.empty((n, width)), np.empty(n, np.int64), np.empty(n), np.empty(n))
        fill_costs(self.X, classes, rows, across, padded, k, costs)
        return costs

    def lowest(
        self, rows: Ints, centres: Floats, prices: Floats | None = None, less_from: int = 0
    ) -> Floats:
        """Each row's lowest cost, in little memory.

        With `less_from`, it is the lowest before that centre, less the lowest from it on.
        """
        length, found = max(1, _COSTS_AT_ONCE // max(WIDTH, len(centres))), np.empty(len(rows))
        for start in range(0, len(rows), length):
            costs = self.costs(centres, prices, rows[start : start + length])
            if less_from:
                compare_sides(costs.table, less_from, len(centres), costs.lowest)
            found[start : start + length] = costs.lowest
        return found

    def squared_from(self, rows: Ints) -> Floats:
        """A row of squared distances to all points, for each of `rows`."""
        return np.ascontiguousarray(self.costs(self.X[rows]).table[:, : len(rows)].T)
