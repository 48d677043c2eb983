"""The figures that are sums over all pairs of points, taken one point at a time."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from fairhc.suite.audit.plain_tree import PlainTree
from fairhc.suite.audit.similarity import Weigh, later_distances
from fairhc.suite.storage.records import Arrays

Figures = dict[str, dict[str, Any]]

_ROWS_AT_ONCE = 128


def pair_figures(
    X: NDArray[np.float64],
    trees: Mapping[str, PlainTree],
    baseline: str,
    before: Mapping[str, str],
    weigh: Weigh | None = None,
) -> Figures:
    """Each tree's objectives, its survival from `baseline`, and pair growth over its `before` tree.

    The value counts each pair for all of its cluster; `wide_node_excess` is what to take off.
    O(n²) time and O(n) memory for each tree.
    """
    names = list(trees)
    base = names.index(baseline)
    grown = [names.index(name) for name in before]
    origins = [names.index(name) for name in before.values()]
    costs = np.zeros(len(names))
    values = np.zeros(len(names))
    growth = np.zeros(len(grown))
    # Python's integers, since a variance is a small difference of two huge sums.
    sums, squares, products = np.zeros((3, len(names)), dtype=object)
    for point in range(len(X) - 1):
        distances = later_distances(X, point)
        weights = weigh(point) if weigh else 1 / (1 + distances)
        sizes = np.array([tree.sizes_shared_with(point) for tree in trees.values()])
        costs += (sizes * weights).sum(axis=1)
        values += sizes @ distances
        sums += sizes.sum(axis=1).astype(object)
        squares += (sizes * sizes).sum(axis=1).astype(object)
        products += (sizes * sizes[base]).sum(axis=1).astype(object)
        growth = np.maximum(growth, (sizes[grown] / sizes[origins]).max(axis=1))

    pairs = math.comb(len(X), 2)
    variances = pairs * squares - sums * sums
    covariances = pairs * products - sums * sums[base]
    figures = {}
    for at, name in enumerate(names):
        scale = math.sqrt(variances[at] * variances[base])
        survival = covariances[at] / scale if scale else None
        figures[name] = {"cost": float(costs[at]), "value": float(values[at]), "survival": survival}
    for name, factor in zip(before, growth.tolist(), strict=True):
        figures[name]["pair_growth"] = factor
    return figures


def wide_node_excess(X: NDArray[Any], tree: PlainTree) -> float:
    """What the value loses if every node of three or more children is split in two at random.

    A pair in children A and B of N then counts for all of N but a third of N - A - B.
    """
    excess = 0.0
    for node in tree.clusters:
        if len(tree.children[node]) == 2:
            continue
        points = X[tree.members(node)]
        child_sizes = np.array([tree.sizes[child] for child in tree.children[node]])
        child = np.repeat(np.arange(len(child_sizes)), child_sizes)
        size = child_sizes[child]
        for first in range(0, len(points), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            others = len(points) - size[rows, None] - size[first:]
            is_counted = child[rows, None] < child[first:]
            excess += float((cdist(points[rows], points[first:]) * others * is_counted).sum()) / 3
    return excess


def estimated_figures(
    X: NDArray[Any], pairs: Any, shared_sizes: Arrays, baseline: str, splits_wide_nodes: bool
) -> Figures:
    """The figures from some pairs alone, given each tree's `sizes_shared_by` them."""
    distances = np.sqrt(((X[pairs[0]] - X[pairs[1]]) ** 2).sum(axis=1))
    similarity = 1 / (1 + distances)
    base = shared_sizes[baseline][0]
    unit = np.mean(base * similarity)
    figures = {}
    for name, (sizes, one_part, other_part) in shared_sizes.items():
        counted = (2 * sizes + one_part + other_part) / 3 if splits_wide_nodes else sizes
        mean = np.mean(sizes * similarity)
        varies = np.ptp(sizes) and np.ptp(base)
        # The delta method, for a ratio of two means over the same pairs.
        variance = np.mean(((sizes - mean / unit * base) * similarity) ** 2) / len(sizes)
        figures[name] = {
            "cost": float(mean * len(X) * (len(X) - 1) / 2),
            "value": float(np.mean(counted * distances) * len(X) * (len(X) - 1) / 2),
            "cost_ratio_error": float(math.sqrt(variance) / unit),
            "survival": float(np.corrcoef(sizes, base)[0, 1]) if varies else None,
        }
    return figures


def lower_bound(X: NDArray[np.float64], weigh: Weigh | None = None) -> float:
    """n times all similarities, less the largest of the three similarities of every triple.

    A pair is the nearest of its triple with each point that is no nearer to either of them.
    """
    n = len(X)
    rows = (weigh(at) if weigh else 1 / (1 + later_distances(X, at)) for at in range(n - 1))
    weights = np.concatenate(list(rows))
    # Pairs of similarity 0 add nothing.
    order = np.argsort(-weights)[: np.count_nonzero(weights > 0)]
    firsts, seconds = (points[order] for points in np.triu_indices(n, 1))
    # For each point, a bit for every other point that is nearer to it than the pair at hand is.
    nearer = [0] * n
    triples = np.empty(len(order))
    for at, (one, other) in enumerate(zip(firsts.data, seconds.data, strict=True)):
        triples[at] = n - 2 - (nearer[one] | nearer[other]).bit_count()
        nearer[one] |= 1 << other
        nearer[other] |= 1 << one
    return float(((n - triples) * weights[order]).sum())
