"""The figures that are sums over all pairs of points, taken one point at a time."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from fairhc.audit.plain_tree import PlainTree


def pair_figures(
    X: NDArray[np.float64], trees: Mapping[str, PlainTree], baseline: str, before: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """Each tree's cost, its survival from `baseline`, and its pair growth over its `before` tree.

    O(n²) time and O(n) memory for each tree.
    """
    names = list(trees)
    base = names.index(baseline)
    grown = [names.index(name) for name in before]
    origins = [names.index(name) for name in before.values()]
    costs, growth = np.zeros(len(names)), np.zeros(len(grown))
    # Python's integers, since a variance is a small difference of two huge sums.
    sums, squares, products = np.zeros((3, len(names)), dtype=object)
    for point in range(len(X) - 1):
        similarity = 1 / (1 + cdist(X[point : point + 1], X[point + 1 :])[0])
        sizes = np.array([tree.sizes_shared_with(point) for tree in trees.values()])
        costs += (sizes * similarity).sum(axis=1)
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
        figures[name] = {"cost": float(costs[at]), "survival": survival}
    for name, factor in zip(before, growth.tolist(), strict=True):
        figures[name]["pair_growth"] = factor
    return figures
