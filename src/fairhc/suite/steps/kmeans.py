"""Unfair k-means, whose sum of squares is the unit of every cut's."""

from threadpoolctl import threadpool_limits

from fairhc.algorithms.k_means import KMeans
from fairhc.structure.arrays import Floats, Ints


def kmeans_labels(X: Floats, counts: list[int]) -> dict[int, Ints]:
    """The clusters for one count do not depend on which others are asked for."""
    # BLAS may round otherwise on more threads.
    with threadpool_limits(1):
        fits = KMeans(X - X.mean(axis=0)).path(max(counts))
    # The fits end early once each distinct point is a cluster.
    return {count: fits[min(count, len(fits)) - 1].labels for count in counts}
