"""Unfair k-means on a table's rows, searched for on samples of a size that keeps it quick."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from fairhc.algorithms.k_means import Fit, KMeans
from fairhc.analysis.cluster_count import ClusterCount, choose_count, most_clusters
from fairhc.analysis.noise import Structure, measure_structure, principal_scores
from fairhc.structure.arrays import Floats

# The rows on which the number of clusters is chosen, and those that are compared with noise.
SEARCH_ROWS, _NOISE_ROWS = 4_000, 2_000
# The most rows, and the most numbers, on which centres are searched for.
_CORESET_ROWS, _CORESET_NUMBERS = 10_000, 3_000_000
# With fewer rows, or more clusters, a comparison with noise shows nothing.
FEWEST_ROWS_JUDGED, MOST_CLUSTERS_JUDGED = 20, 50


def search(sample: KMeans, run: Callable[[KMeans], list[Fit]]) -> list[Fit]:
    """Run k-means along the principal axes alone, and give its fits in the rows' own space."""
    fits = run(KMeans(principal_scores(sample.points), sample.weights))
    return [sample.of_labels(fit.labels, len(fit.centres)) for fit in fits]


class Baseline:
    """Samples do not depend on the order of the rows, so neither does anything found on them."""

    def __init__(self, X: Floats, spans: Sequence[slice]) -> None:
        self.spans, self.whole, self._mean = spans, KMeans(X), X.mean(axis=0)
        # Only rows far from the origin lose enough digits to be worth a centred copy.
        if len(X) * self._mean @ self._mean > 0.99 * self.whole.total:
            self.whole, self._mean = KMeans(X - self._mean), np.zeros(X.shape[1])
        keys = np.einsum("ij,j->i", X, np.random.default_rng(0).normal(size=X.shape[1]))
        self.order = np.argsort(keys, kind="stable")
        self.distinct_rows = 1 + int(np.count_nonzero(np.diff(keys[self.order])))
        self.structure = cache(self._structure)

    def cluster_count(self) -> ClusterCount:
        def beats_noise(count: int) -> bool:
            return (structure := self.structure(count)) is None or structure.found

        points = self._even_sample(SEARCH_ROWS)
        fits = search(KMeans(points), lambda each: each.path(most_clusters(len(points))))
        return choose_count(points, fits, beats_noise)

    def _structure(self, count: int) -> Structure | None:
        """How k-means fares beside noise, if that can be judged."""
        too_few = len(self.order) < FEWEST_ROWS_JUDGED or self.distinct_rows == 1
        if too_few or not 1 < count <= MOST_CLUSTERS_JUDGED:
            return None
        return measure_structure(self._even_sample(_NOISE_ROWS), self.spans, count)

    def coreset(self) -> KMeans:
        """Weighted rows that stand for all, with far ones the likelier (Bachem et al., 2018)."""
        points = self.whole.points
        size = max(SEARCH_ROWS, min(_CORESET_ROWS, _CORESET_NUMBERS // points.shape[1]))
        if len(points) <= size:
            return KMeans(points[self.order])
        far = np.abs(self.whole.norms - 2 * (points @ self._mean) + self._mean @ self._mean)
        chances = far[self.order] + (far.mean() or 1)
        ends = np.cumsum(chances)
        drawn = np.searchsorted(ends, (np.arange(size) + 0.5) * ends[-1] / size)
        places, times = np.unique(drawn, return_counts=True)
        return KMeans(points[self.order[places]], times * (ends[-1] / size) / chances[places])

    def _even_sample(self, most: int) -> Floats:
        """At most that many rows, at even steps along a random direction."""
        n, size = len(self.order), min(most, len(self.order))
        return self.whole.points[self.order[(2 * np.arange(size) + 1) * n // (2 * size)]]
