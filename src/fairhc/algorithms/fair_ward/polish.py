"""Lowering the sum of squares of fair clusters, by splitting neighbouring pairs afresh."""

import numpy as np

from fairhc.algorithms.fair_ward.relaxation import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.kernels.ward.counts import LEFT, START, STOP
from fairhc.structure.arrays import Floats, Ints

# The share of a pair's sum of squares that may go to keeping it clear of the bounds.
_ALLOWANCE = 2e-4
_MANY_CLUSTERS = 512


def polish(
    points: Sample, splitter: Splitter, clusters: list[Ints], neighbours: int, budget: float
) -> list[Ints]:
    """Go on until no pair gains, or `budget` points have been visited. Every step is fair."""
    clusters, tried = list(clusters), set[tuple[int, int]]()
    while budget > 0:
        pairs = _near_pairs(points, means_of(points.X, clusters), neighbours)
        changed = set()
        for batch in _disjoint_batches([pair for pair in pairs if pair not in tried]):
            sizes = np.array([[len(clusters[cluster]) for cluster in pair] for pair in batch])
            order = np.concatenate([clusters[cluster] for pair in batch for cluster in pair])
            runs = splitter.runs(sizes.sum(axis=1), sizes[:, 0])
            gains = splitter.split(order, runs, _ALLOWANCE, passes=2)
            for index in np.flatnonzero(gains > -np.inf).tolist():
                start, stop, left = runs[index, [START, STOP, LEFT]].tolist()
                first, second = batch[index]
                clusters[first] = order[start : start + left].copy()
                clusters[second] = order[start + left : stop].copy()
                changed.update(batch[index])
            budget -= len(order)
            if budget <= 0:
                break
        if not changed:
            break
        tried = {pair for pair in tried.union(pairs) if changed.isdisjoint(pair)}
    return clusters


def means_of(X: Floats, clusters: list[Ints]) -> Floats:
    return np.array([np.einsum("ij->j", X[members]) / len(members) for members in clusters])


def _near_pairs(points: Sample, means: Floats, neighbours: int) -> list[tuple[int, int]]:
    """Each cluster with its nearest, then each with its second nearest, and so on."""
    k, count = len(means), min(neighbours + 1, len(means))
    if k > _MANY_CLUSTERS:
        from scipy.spatial import KDTree

        nearest = KDTree(means).query(means, count)[1]
    else:
        costs = points._replace(X=means).offers(np.arange(k), means).costs
        nearest = np.argsort(costs, axis=1, kind="stable")[:, :count]
    pairs = np.column_stack((np.tile(np.arange(k), count), nearest.T.ravel()))
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1)
    return list(dict.fromkeys(map(tuple, pairs.tolist())))


def _disjoint_batches(pairs: list[tuple[int, int]]) -> list[list[tuple[int, int]]]:
    """Batches in which no cluster comes twice, so that their pairs can be split at once."""
    batches: list[list[tuple[int, int]]] = []
    busy: dict[int, int] = {}
    for first, second in pairs:
        taken = busy.get(first, 0) | busy.get(second, 0)
        free = ~taken & (taken + 1)
        if free.bit_length() > len(batches):
            batches.append([])
        batches[free.bit_length() - 1].append((first, second))
        busy[first], busy[second] = busy.get(first, 0) | free, busy.get(second, 0) | free
    return batches
