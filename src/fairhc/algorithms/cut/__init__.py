"""A flat clustering from a hierarchy."""

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.cut.by_size import cut_by_size, largest_first
from fairhc.algorithms.cut.tightest import TightestCuts
from fairhc.errors import FairHCError
from fairhc.measures.exact import whole_number
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

# A cut is lopsided when one cluster holds this share of the points, or when it holds twice its
# even share and is this many times the smallest.
_NEARLY_ALL = 0.85
_SIZE_RATIO = 25


def cut(tree: Hierarchy, n_clusters: int, X: ArrayLike | None = None) -> Ints:
    """Label each point with one of `n_clusters` nodes of the tree.

    A bottom cluster, whose children are all points, stays whole. So every cut of a fair tree is
    fair.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    n_clusters : int
        If no cut has exactly so many clusters, the nearest number is used, or the smaller of two.
    X : array-like of shape (n, d), default=None
        With the points, the cut is the one of least sum of squares, exactly. Without them, the
        largest clusters are split first.

    Returns
    -------
    ndarray of shape (n,)
        Labels from 0, numbered by first point. `labels.max() + 1` is the number of clusters.

    Raises
    ------
    FairHCError
        If `n_clusters` is not a whole number from 1 up, or `X` has not n rows of finite numbers.

    See Also
    --------
    tightest_cuts : The tightest cut at every number of clusters, from one pass.

    Examples
    --------
    >>> cut(Hierarchy([4, 5, 4, 5, 6, 6, 6]), 2).tolist()
    [0, 1, 0, 1]
    >>> tree = Hierarchy([8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 14])
    >>> cut(tree, 3, X=[[0], [0], [1], [1], [50], [50], [70], [70]]).tolist()
    [0, 0, 0, 0, 1, 1, 2, 2]
    """
    wanted = whole_number(n_clusters, "n_clusters", 1)
    if X is None:
        tree = tree.canonical()
        return labels_of(tree, cut_by_size(tree, wanted))
    # One cluster is always possible, and so is the largest-first cut. The nearest number of
    # clusters is no farther off than either.
    most = min(len(largest_first(tree, tree.root, wanted)), 2 * wanted - 1)
    cuts = TightestCuts(tree, X, most)
    nearest = min(cuts.counts, key=lambda count: abs(count - wanted))
    return labels_of(tree, cuts.nodes(nearest))


def tightest_cuts(tree: Hierarchy, X: ArrayLike, most: int) -> dict[int, Ints]:
    """The cut of least sum of squares at each number of clusters, in O(nodes × `most`) time.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    X : array-like of shape (n, d)
        The points.
    most : int
        The largest number of clusters.

    Returns
    -------
    dict of {int: ndarray}
        For each number of clusters that a cut can have, that cut's nodes.

    Raises
    ------
    FairHCError
        If `most` is not a whole number from 1 up, or `X` has not n rows of finite numbers.

    See Also
    --------
    labels_of : Turns a cut's nodes into labels.

    Examples
    --------
    >>> tree = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> tightest_cuts(tree, [[0], [1], [5], [6]], 3)
    {1: array([6]), 2: array([4, 5])}
    """
    cuts = TightestCuts(tree, X, min(whole_number(most, "most", 1), tree.n_leaves))
    return {count: cuts.nodes(count) for count in cuts.counts}


def labels_of(tree: Hierarchy, nodes: ArrayLike) -> Ints:
    """Label each point with its node of a cut.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    nodes : array-like of shape (k,)
        Nodes that together hold each point once.

    Returns
    -------
    ndarray of shape (n,)
        Labels from 0 to k − 1, numbered by first point.

    Raises
    ------
    FairHCError
        If the nodes leave out a point, or hold one twice.

    See Also
    --------
    tightest_cuts : Finds such nodes.

    Examples
    --------
    >>> labels_of(Hierarchy([5, 4, 5, 4, 6, 6, 6]), [4, 5]).tolist()
    [0, 1, 0, 1]
    """
    nodes = np.asarray(nodes)
    points = tree.leaves_of(nodes)
    times_held = np.bincount(points, minlength=tree.n_leaves)
    if (times_held != 1).any():
        point = (times_held != 1).argmax()
        raise FairHCError(
            f"These nodes are no cut of the tree: point {point} is in {times_held[point]} of them. "
            "Give nodes that hold each point once, as tightest_cuts does."
        )
    sizes = tree.sizes[nodes]
    first_points = np.minimum.reduceat(points, np.cumsum(sizes) - sizes)
    ranks = np.argsort(np.argsort(first_points))
    labels = np.empty(tree.n_leaves, dtype=np.int64)
    labels[points] = np.repeat(ranks, sizes)
    return labels


def describe_lopsided(labels: Ints) -> str | None:
    """A sentence that says how lopsided these clusters are, or None if they are not."""
    sizes = np.bincount(labels)
    n = len(labels)
    largest = sizes.max()
    smallest = sizes.min()
    holds_nearly_all = largest >= _NEARLY_ALL * n
    dwarfs_smallest = largest >= max(2 * n / len(sizes), _SIZE_RATIO * smallest)
    if len(sizes) == 1 or not (holds_nearly_all or dwarfs_smallest):
        return None
    return (
        f"The {len(sizes):,} clusters are lopsided: the largest has {largest:,} of the {n:,} rows, "
        f"and the smallest {smallest:,}."
    )
