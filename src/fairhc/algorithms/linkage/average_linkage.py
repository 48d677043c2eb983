"""The ordinary, unfair tree that the others are measured against."""

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.linkage.graph_linkage import link_graph
from fairhc.algorithms.linkage.merging import link_groups
from fairhc.kernels.graph import as_graph
from fairhc.kernels.points import Points, as_points
from fairhc.kernels.resources import Workers, workers
from fairhc.structure.arrays import Ints, contract
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.linkage_matrix import write_linkage


def average_linkage(
    X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> Hierarchy:
    """Repeatedly merge the two clusters of highest mean similarity.

    Without ties this is SciPy's "average" tree on 1 - similarity, node numbers included. Ties
    are broken by a fixed rule. It takes O(n² d) time, and O(n d) memory beside a cache of at
    most 1.34 GB. A sparse graph is never made dense: its memory is O(n + m) for m edges. Parts
    that no edge joins are merged last, and the form of a matrix never changes the tree.

    Parameters
    ----------
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    Hierarchy
        A binary tree in which leaf i is row i.

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given, as a table of finite numbers.
        Also if `similarity` holds distances.
    TooLargeError
        If the work does not fit in memory.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023, who start from this tree.

    Examples
    --------
    >>> average_linkage([[0.0], [1.0], [10.0], [12.0]]).parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    if similarity is not None:
        graph = as_graph(X, similarity)
        with workers("Average linkage") as team:
            return Hierarchy(link_graph(graph, np.ones(graph.n, dtype=np.int64), team, 1.0))
    points = as_points(X)
    if points.n == 1:
        return Hierarchy([0])
    # Equal points merge first in any case, so each set of them starts as one group.
    _, groups = np.unique(_first_equal(points), return_inverse=True)
    with workers("Average linkage") as team:
        tree = linkage_over(points, groups, team, 1.0)
    # Replace each group by a balanced binary tree, keeping the order of later merges.
    tree = Hierarchy(contract(tree.parents, tree.arities == 1))
    return Hierarchy.from_linkage(write_linkage(tree, tree.clusters, tree.sizes))


def _first_equal(points: Points) -> Ints:
    """For each point, the first that equals it.

    Sorting whole rows is slow, so only those that share a weighted sum of features are compared.
    """
    values = points.values[:, : points.n]
    sums = np.zeros(points.n)
    for feature, column in enumerate(values):
        sums += column / (feature + np.pi)
    _, which_sum, counts = np.unique(sums, return_inverse=True, return_counts=True)
    alike = np.flatnonzero(counts[which_sum] > 1)
    _, first, groups = np.unique(values[:, alike].T, axis=0, return_index=True, return_inverse=True)
    firsts = np.arange(points.n)
    firsts[alike] = alike[first[groups.ravel()]]
    return firsts


def linkage_over(points: Points, groups: Ints, team: Workers, progress: float) -> Hierarchy:
    """Average linkage above flat groups 0, 1, ...; group g is node n + g."""
    above = link_groups(points, groups, team, progress)
    return Hierarchy(np.concatenate((groups, above)) + points.n)
