"""The highest correlation that any fair tree of a few points has with a given one."""

import functools
from fractions import Fraction
from itertools import combinations

import numpy as np

from fairhc import Hierarchy


def best_correlation(tree: Hierarchy, colors: tuple[int, ...], parity: Fraction) -> float:
    """Over every fair tree that is binary above its bottom clusters, but for the star."""
    sizes = np.zeros((len(colors), len(colors)))
    for node in tree.clusters[::-1]:
        sizes[np.ix_(tree.leaves(node), tree.leaves(node))] = tree.sizes[node]
    given = sizes[np.triu_indices(len(colors), 1)]
    return float((_fair_trees(colors, parity) @ _standardized(given)).max())


@functools.cache
def _fair_trees(colors: tuple[int, ...], parity: Fraction) -> np.ndarray:
    """A row for each tree, of its pairs' cluster sizes."""
    pairs = list(combinations(range(len(colors)), 2))

    @functools.cache
    def over(points: frozenset[int]) -> np.ndarray:
        own = [colors[point] for point in points]
        ratios = [
            Fraction(own.count(color) * len(colors), len(own) * colors.count(color))
            for color in set(colors)
        ]
        if len(points) < 2 or min(ratios) < parity or max(ratios) > 1 / parity:
            return np.zeros((0, len(pairs)), dtype=np.int8)
        found = [np.array([[len(points) * (set(pair) <= points) for pair in pairs]], np.int8)]
        for size in range(2, len(points) - 1):
            for side in map(frozenset, combinations(points, size)):
                if min(points) in side and len(over(side)) and len(over(points - side)):
                    both = (over(side)[:, None] + over(points - side)).reshape(-1, len(pairs))
                    found.append(np.where(both, both, found[0]))
        return np.vstack(found)

    return _standardized(over(frozenset(range(len(colors))))[1:])


def _standardized(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)
