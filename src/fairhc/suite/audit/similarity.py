"""A sample's similarity from its definition, and the checks of its stored edges."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist, pdist

from fairhc.suite.audit.outcome import ROUNDING
from fairhc.suite.planning.batches import COSINE, GAUSSIAN, SampleSpec

# From a point to its similarity with each later point.
Weigh = Callable[[int], NDArray[np.float64]]
# By pair of points, the lower first, the weight of their edge.
Edges = dict[tuple[int, int], float]


def later_distances(X: NDArray[Any], point: int) -> NDArray[np.float64]:
    return cdist(X[point : point + 1], X[point + 1 :])[0]


def weigher(spec: SampleSpec, X: NDArray[Any], edges: Edges | None) -> Weigh | None:
    """None stands for the default, 1 / (1 + distance)."""
    if edges is not None:
        matrix = csr_array((list(edges.values()), np.array(list(edges)).T), (len(X), len(X)))
        return lambda point: matrix[[point]].toarray()[0, point + 1 :]
    if spec.similarity == GAUSSIAN:
        width = spec.reach or _median_distance(X)
        return lambda point: np.exp(-((later_distances(X, point) / width) ** 2) / 2)
    if spec.similarity == COSINE:
        lengths = np.sqrt((X**2).sum(axis=1, keepdims=True))
        directions = X / np.where(lengths > 0, lengths, 1)
        return lambda point: (1 + directions[point + 1 :] @ directions[point]) / 2
    return None


def _median_distance(X: NDArray[Any]) -> float:
    """If that is 0, the median of those above 0. Where all points are one, any width will do."""
    distances = pdist(X)
    if not distances.any():
        return 1.0
    return float(np.median(distances) or np.median(distances[distances > 0]))


def listed_edges(ends: NDArray[np.integer], weights: NDArray[Any]) -> Edges:
    edges = dict(zip(zip(*ends.tolist(), strict=True), weights.tolist(), strict=True))
    if len(edges) < len(weights) or not (ends[0] < ends[1]).all():
        raise ValueError("its edges are not each listed once")
    return edges


def induced_edges(edges: Edges, rows: list[int]) -> Edges:
    """The edges between these nodes, which are numbered anew by their places among the `rows`."""
    place_of = {row: place for place, row in enumerate(rows)}
    induced = {}
    for (one, other), weight in edges.items():
        if one in place_of and other in place_of:
            low, high = sorted([place_of[one], place_of[other]])
            induced[low, high] = weight
    return induced


def joins_neighbors(edges: Edges, X: NDArray[Any], neighbors: int) -> bool:
    """Whether each point is joined to its nearest, with weight 1, and nothing else is joined.

    Among points that are equally near, any choice passes.
    """
    count = min(neighbors, len(X) - 1)
    joined: list[set[int]] = [set() for _ in X]
    for one, other in edges:
        joined[one].add(other)
        joined[other].add(one)
    unexplained = set(edges)
    for point, own in enumerate(joined):
        distances = cdist(X[point : point + 1], X)[0]
        distances[point] = np.inf
        reach = np.partition(distances, count - 1)[count - 1]
        needed = set(np.flatnonzero(distances < reach * (1 - ROUNDING)).tolist())
        near = {other for other in own if distances[other] <= reach * (1 + ROUNDING)}
        if len(near) < count or not needed <= near:
            return False
        unexplained -= {(min(point, other), max(point, other)) for other in near}
    return not unexplained and set(edges.values()) == {1}
