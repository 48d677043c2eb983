"""Unfair k-means on a table's rows, or on samples of a size that keeps it quick."""

from functools import cached_property

import numpy as np

from fairhc.algorithms.cluster_count import ClusterCount, choose_count, most_clusters
from fairhc.algorithms.k_means import Fit, KMeans
from fairhc.structure.arrays import Floats, Ints

# The rows on which centres are searched for.
SEARCH_ROWS = 4_000


class Baseline:
    """Samples do not depend on the order of the rows, so neither does anything found on them."""

    def __init__(self, X: Floats) -> None:
        self.X, self.mean = X, X.mean(axis=0)
        self._path: list[Fit] = []

    def sample(self, most: int) -> tuple[Ints, KMeans]:
        """At most that many rows, at even steps along a random direction, ready for k-means."""
        n, size = len(self.X), min(most, len(self.X))
        rows = self._order[(2 * np.arange(size) + 1) * n // (2 * size)]
        return rows, KMeans(self.X[rows] - self.mean)

    def path(self, most: int) -> list[Fit]:
        """Fits of 1 to `most` clusters to the search rows."""
        if len(self._path) < most:
            self._path = self.sample(SEARCH_ROWS)[1].path(most)
        return self._path[:most]

    def cluster_count(self) -> ClusterCount:
        points = self.sample(SEARCH_ROWS)[1].points
        return choose_count(points, self.path(most_clusters(len(points))))

    @cached_property
    def _order(self) -> Ints:
        direction = np.random.default_rng(0).normal(size=self.X.shape[1])
        return np.argsort(np.einsum("ij,j->i", self.X, direction), kind="stable")
