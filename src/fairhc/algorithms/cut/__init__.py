"""A flat clustering from a hierarchy."""

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.cut.by_size import cut_by_size, largest_first
from fairhc.algorithms.cut.tightest import tightest_cut, tightest_cuts
from fairhc.kernels.checks import checked_features
from fairhc.measures.exact import whole_number
from fairhc.measures.squares import sum_of_squares
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

__all__ = ["cut", "cut_advice", "labels_of", "largest_first", "tightest_cuts"]

# A cut is lopsided when one cluster holds this share of the points, or when it holds twice its
# even share and is this many times the smallest.
_NEARLY_ALL, _SIZE_RATIO = 0.85, 25
# A cut is loose when its sum of squares is this many times the least.
_LOOSE = 1.25


def cut(tree: Hierarchy, n_clusters: int, X: ArrayLike | None = None) -> Ints:
    """Label each point with one of `n_clusters` nodes of the tree, numbered by first point.

    With the points `X`, it is the cut of least sum of squares, exactly. Without them the largest
    clusters are split first. Bottom clusters stay whole, so every cut of a fair tree is fair.
    If no cut has exactly that many clusters, the nearest is used (the smaller of two);
    `labels.max() + 1` tells how many there are.

    >>> cut(Hierarchy([4, 5, 4, 5, 6, 6, 6]), 2).tolist()
    [0, 1, 0, 1]
    >>> tree = Hierarchy([8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 14])
    >>> cut(tree, 3, X=[[0], [0], [1], [1], [50], [50], [70], [70]]).tolist()
    [0, 0, 0, 0, 1, 1, 2, 2]
    """
    wanted = whole_number(n_clusters, "n_clusters", 1)
    if X is not None:
        return labels_of(tree, tightest_cut(tree, X, wanted))
    tree = tree.canonical()
    return labels_of(tree, cut_by_size(tree, wanted))


def labels_of(tree: Hierarchy, nodes: ArrayLike) -> Ints:
    """Label each point with its node of a cut, numbered by first point."""
    nodes = np.asarray(nodes)
    points, sizes = tree.leaves_of(nodes), tree.sizes[nodes]
    firsts = np.minimum.reduceat(points, np.cumsum(sizes) - sizes)
    labels = np.empty(tree.n_leaves, dtype=np.int64)
    labels[points] = np.repeat(np.argsort(np.argsort(firsts)), sizes)
    return labels


def cut_advice(tree: Hierarchy, X: ArrayLike, labels: Ints) -> str | None:
    """Why a cut of `tree` is lopsided or loose, in whole sentences; None if it is neither."""
    points, sizes = checked_features(X, tree.n_leaves), np.bincount(labels)
    n, count, largest, smallest = len(labels), len(sizes), sizes.max(), sizes.min()
    if count == 1:
        return None
    reasons = []
    if largest >= _NEARLY_ALL * n or largest >= max(2 * n / count, _SIZE_RATIO * smallest):
        reasons.append(
            f"The {count:,} clusters are lopsided: the largest has {largest:,} of the {n:,} rows, "
            f"and the smallest {smallest:,}."
        )
    squares = sum_of_squares(points, labels)
    least = sum_of_squares(points, cut(tree, count, points))
    if squares > _LOOSE * least:
        reasons.append(
            f"Another cut of the same tree into {count:,} clusters is much tighter: its sum of "
            f"squares is {least:,.6g}, against {squares:,.6g}."
        )
    return " ".join(reasons) or None
