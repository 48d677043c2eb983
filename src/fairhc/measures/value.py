"""The value of a tree, which rewards parting distant points early."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from fairhc.kernels.checks import checked_features
from fairhc.measures.change import shared_sizes
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Fewer rows cost more calls, and more rows a larger triangle within the block.
_ROWS_AT_ONCE = 32


def value(tree: Hierarchy, X: ArrayLike) -> float:
    """The sum over pairs of their distance times the size of their smallest cluster.

    Higher is better. Value is defined on binary trees, so a node N with more children scores its
    mean over random binary splits: a pair in its children A and B counts
    |A| + |B| + 2/3 (|N| - |A| - |B|). It takes O(n² d) time and O(n d) memory.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    X : array-like of shape (n, d)
        The points. Distances are Euclidean. A graph has no distances, and so no value.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        If `X` is not a table of finite numbers with a row for each leaf.

    References
    ----------
    Cohen-Addad, Kanade, Mallmann-Trenn and Mathieu (2018).

    Examples
    --------
    >>> X = [[0.0], [1.0], [3.0]]
    >>> value(Hierarchy([3, 3, 4, 4, 4]), X), value(Hierarchy([3, 3, 3, 3]), X)
    (17.0, 16.0)
    """
    points = checked_features(X, tree.n_leaves)[tree.leaf_order]
    # A pair counts |N| less a third of |N| - |A| - |B|, which is 0 where N has two children.
    wide_nodes = np.flatnonzero(tree.arities > 2)
    excess = sum(_sum_by_bystanders(tree, node, points) for node in wide_nodes.tolist())
    return _sum_by_sizes(tree, points) - excess / 3


def mean_split_sizes(tree: Hierarchy, firsts: Ints, seconds: Ints) -> Floats:
    """What each pair of different points counts in `value`, for an estimate from some pairs.

    >>> mean_split_sizes(Hierarchy([5, 5, 5, 5, 5, 5]), np.array([0]), np.array([3])).tolist()
    [4.0]
    """
    tree = tree.canonical()
    sizes = shared_sizes(tree, firsts, seconds)
    # Nodes of one size do not overlap, so a parent's size and a place name one child.
    keys = tree.sizes[tree.parents[:-1]] * tree.n_leaves + tree.starts[:-1]
    order = np.argsort(keys)
    bystanders = sizes.copy()
    for ends in (firsts, seconds):
        found = np.searchsorted(keys[order], sizes * tree.n_leaves + tree.starts[ends], "right")
        bystanders -= tree.sizes[order[found - 1]]
    return sizes - bystanders / 3


def _sum_by_sizes(tree: Hierarchy, points: Floats) -> float:
    """The sum over pairs of distance times |N|, for points in leaf order."""
    gaps = tree.gaps.astype(float)
    height = _ROWS_AT_ONCE
    total = 0.0
    for first in range(0, tree.n_leaves - 1, height):
        rows = points[first : first + height]
        # The largest gap between each of these rows and each later point.
        near = np.triu(np.tile(gaps[first + 1 : first + height + 1], (len(rows), 1)))
        np.maximum.accumulate(near, axis=1, out=near)
        far = np.maximum(near[:, -1:], np.maximum.accumulate(gaps[first + height + 1 :]))
        distances = cdist(rows, points[first + 1 :])
        total += np.einsum("ij,ij", near, distances[:, :height])
        total += np.einsum("ij,ij", far, distances[:, height:])
    return float(total)


def _sum_by_bystanders(tree: Hierarchy, node: int, points: Floats) -> float:
    """The sum, over the pairs that part at a node, of distance times |N| - |A| - |B|."""
    size = tree.sizes[node]
    members = points[tree.starts[node] : tree.starts[node] + size]
    child_sizes = tree.sizes[tree.children(node)]
    # By member, the size of its child, and the place where that child ends.
    own_sizes = np.repeat(child_sizes, child_sizes).astype(float)
    own_ends = np.repeat(np.cumsum(child_sizes), child_sizes)
    total = 0.0
    for first in range(0, size - child_sizes[-1], _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        later = own_ends[first]
        bystanders = size - own_sizes[rows, None] - own_sizes[later:]
        bystanders[np.arange(later, size) < own_ends[rows, None]] = 0.0
        total += np.einsum("ij,ij", bystanders, cdist(members[rows], members[later:]))
    return float(total)
