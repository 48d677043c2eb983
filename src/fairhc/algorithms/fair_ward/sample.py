"""Weighted points, samples of them, and their distances to centres."""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.lanes import WIDTH
from fairhc.kernels.ward.prices import LOWEST, Offers, make_offers
from fairhc.structure.arrays import Floats, Ints

_COSTS_AT_ONCE = 2**17


class Sample(NamedTuple):
    """Points whose weights add up, in each class, to its number of points."""

    X: Floats
    n_features: int
    kinds: Ints
    weights: Floats

    def of(self, X: Floats) -> "Sample":
        """Other points with the same features, all of the first class."""
        return Sample(X, self.n_features, np.zeros(len(X), np.int64), np.ones(len(X)))

    def merged(self) -> "Sample":
        """With one point for each run of equal ones, if that saves much."""
        firsts = np.append(True, self.kinds[1:] != self.kinds[:-1])
        for feature in range(self.n_features):
            firsts[1:] |= self.X[1:, feature] != self.X[:-1, feature]
            if firsts.mean() > 0.8:
                return self
        weights = np.add.reduceat(self.weights, np.flatnonzero(firsts))
        return Sample(self.X[firsts], self.n_features, self.kinds[firsts], weights)

    def draw(self, size: int, rng: np.random.Generator) -> "Sample":
        """About `size` points. Remote ones are favoured, so that no small far cluster is missed."""
        if 1.3 * size >= len(self.X):
            return self
        centre = (self.X[:: len(self.X) // 1024 + 1]).mean(axis=0, keepdims=True)
        remoteness = self.lowest(np.arange(len(self.X)), centre)
        chances = self.weights * (1 + remoteness / (remoteness.mean() or 1.0))
        chosen, weights = [], []
        by_kind = np.argsort(self.kinds, kind="stable")
        for members in np.split(by_kind, np.cumsum(np.bincount(self.kinds))[:-1]):
            if not len(members):
                continue
            ends = np.cumsum(chances[members])
            count = max(8, round(size * ends[-1] / chances.sum()))
            marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
            places = np.minimum(np.searchsorted(ends, marks), len(members) - 1)
            picked, times = np.unique(members[places], return_counts=True)
            inverse = times * self.weights[picked] / chances[picked]
            chosen.append(picked)
            weights.append(inverse * (self.weights[members].sum() / inverse.sum()))
        rows = np.concatenate(chosen)
        return Sample(self.X[rows], self.n_features, self.kinds[rows], np.concatenate(weights))

    def offers(self, rows: Ints, centres: Floats, prices: Floats | None = None) -> Offers:
        """The rows' squared distances to the centres, plus `prices`, which are class by cluster."""
        k, width = len(centres), -(-len(centres) // WIDTH) * WIDTH
        across = np.zeros((self.n_features + self.n_features % 2, width))
        across[:, :k] = centres.T[: len(across)]
        kinds = self.kinds[:0] if prices is None else self.kinds
        padded = np.full((1 if prices is None else len(prices), width), np.inf)
        padded[:, :k] = 0.0 if prices is None else prices
        n = len(rows)
        offers = Offers(np.empty((n, width)), np.empty(n, np.int64), np.empty((n, 2)))
        make_offers(self.X, kinds, rows, across, padded, offers)
        return offers

    def lowest(self, rows: Ints, centres: Floats, prices: Floats | None = None) -> Floats:
        """Each row's lowest offer, in little memory."""
        length = max(1, _COSTS_AT_ONCE // len(centres))
        parts = (rows[start : start + length] for start in range(0, len(rows) or 1, length))
        return np.concatenate(
            [self.offers(part, centres, prices).lowest[:, LOWEST] for part in parts]
        )
