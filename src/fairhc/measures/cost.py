"""Dasgupta's cost, with two marks for a scale: what no tree beats, and what chance gives."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError, TooLargeError
from fairhc.kernels.checks import is_sparse
from fairhc.kernels.graph import as_graph
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import Points, as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.tree_cost import graph_cost, tree_cost
from fairhc.kernels.triples import BITS_PER_WORD, count_closer
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy

# The bound's time grows as the cube of the points, and its memory as the square.
MOST_BOUND_POINTS = 16_384
_BOUND_BYTES_PER_ENTRY = 10
_PAIRS_PER_CALL = 2**18


def dasgupta_cost(
    tree: Hierarchy, X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> float:
    """The sum over pairs of their similarity times the size of their smallest cluster.

    Lower is better. It takes O(n² d) time and O(n d) memory, or on a sparse graph of m edges
    O(m log n) time and O(n + m) memory.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given, with a row for each leaf.
        Also if `similarity` holds distances.

    References
    ----------
    Dasgupta (2016), as stated in Knittel, Springer, Dickerson and Hajiaghayi, "Generalized
    Reductions: Making any Hierarchical Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> dasgupta_cost(Hierarchy([3, 3, 4, 4, 4]), [[0.0], [0.0], [1.0]])
    5.0
    """
    return float(dasgupta_costs([tree], X, similarity=similarity)[0])


def dasgupta_costs(
    trees: Iterable[Hierarchy], X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> Floats:
    """The `dasgupta_cost` of several trees over the same points, which are checked only once.

    Parameters
    ----------
    trees : iterable of Hierarchy
        Trees with n leaves each.
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    ndarray of shape (n_trees,)

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given, with a row for each leaf.
        Also if `similarity` holds distances.

    References
    ----------
    Dasgupta (2016), as stated in Knittel, Springer, Dickerson and Hajiaghayi, "Generalized
    Reductions: Making any Hierarchical Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> trees = [Hierarchy([3, 3, 4, 4, 4]), Hierarchy([3, 3, 3, 3])]
    >>> dasgupta_costs(trees, [[0.0], [0.0], [1.0]]).tolist()
    [5.0, 6.0]
    """
    trees = list(trees)
    counts = {tree.n_leaves for tree in trees}
    if len(counts) > 1:
        raise FairHCError(f"The trees have {sorted(counts)} leaves; they must share their points.")
    n_leaves = min(counts, default=None)
    if is_sparse(similarity):
        graph = as_graph(X, similarity, n_leaves)
        return np.array([graph_cost(tree, graph) for tree in trees])
    points = as_points(X, similarity, n_leaves)
    with workers("Cost") as team:
        return np.array([tree_cost(tree, points, team, 1 / len(trees)) for tree in trees])


def cost_lower_bound(X: ArrayLike | None = None, *, similarity: ArrayLike | None = None) -> float:
    """A `dasgupta_cost` that no tree over these points is below, fair or not.

    Of any three points, a tree can join at most one pair before the third point, and at best that
    is the most similar pair. Every triple is counted, which
    takes O(n³ / 64) time and O(n²) memory.

    Parameters
    ----------
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given.
        Also if `similarity` holds distances.
    TooLargeError
        For more than 16,384 points, or if the pairs do not fit in memory.

    References
    ----------
    Wang and Wang, arXiv:1812.02715.

    Examples
    --------
    >>> cost_lower_bound([[0.0], [0.0], [1.0]])
    5.0
    """
    if is_sparse(similarity):
        # A graph that is too large is refused before it is made dense.
        _require_room_for_bound(as_graph(X, similarity).n)
    points = as_points(X, similarity)
    _require_room_for_bound(points.n)
    return _sum_over_triples(_condensed_similarities(points), points.n)


def _require_room_for_bound(n: int) -> None:
    job = f"The lower bound for {n:,} points"
    ways_out = "Use a sample of the rows, or random_tree_cost for a scale."
    if n > MOST_BOUND_POINTS:
        raise TooLargeError(
            f"{job} would take too long, as it counts every triple; the most is "
            f"{MOST_BOUND_POINTS:,}. {ways_out}"
        )
    require_memory(_BOUND_BYTES_PER_ENTRY * n**2, job, ways_out)


def _condensed_similarities(points: Points) -> Floats:
    """The upper triangle of the matrix, row after row."""
    from scipy.spatial.distance import pdist, squareform

    values = points.values[:, : points.n]
    if points.is_matrix:
        return squareform(values, checks=False)
    weights = pdist(np.ascontiguousarray(values.T))
    weights += 1
    return np.reciprocal(weights, out=weights)


def _sum_over_triples(weights: Floats, n: int) -> float:
    """The sum over pairs of weight * (2 + the points that are more similar to one of the two)."""
    # Tied pairs may come in any order: a triple's largest similarity is the same.
    order = np.argsort(weights)[::-1]
    rows = np.arange(n)
    row_starts = rows * (2 * n - rows - 1) // 2
    row_of = np.repeat(rows.astype(np.int16), n - 1 - rows)
    partners = np.zeros((n, math.ceil(n / BITS_PER_WORD)), dtype=np.uint64)
    total = 0.0
    with workers("Lower bound") as team:
        for start in range(0, len(order), _PAIRS_PER_CALL):
            pairs = order[start : start + _PAIRS_PER_CALL]
            firsts = row_of[pairs].astype(np.int64)
            seconds = pairs - row_starts[firsts] + firsts + 1
            closer = np.empty(len(pairs), dtype=np.int64)
            count_closer(firsts, seconds, partners, closer)
            total += float((weights[pairs] * (closer + 2)).sum())
            team.advance(len(pairs) / len(order))
    return total


def random_tree_cost(X: ArrayLike | None = None, *, similarity: ArrayLike | None = None) -> float:
    """The mean `dasgupta_cost` of a binary tree whose points are placed at random.

    Whatever the tree's shape, it is 2 (n + 1) / 3 times the sum of all similarities. It takes
    O(n² d) time and O(n d) memory.

    Parameters
    ----------
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given.
        Also if `similarity` holds distances.

    Examples
    --------
    >>> round(random_tree_cost([[0.0], [0.0], [1.0]]), 3)
    5.333
    """
    n = (as_graph if is_sparse(similarity) else as_points)(X, similarity).n
    flat = dasgupta_cost(_flat_tree(n), X, similarity=similarity)
    return 2 * (n + 1) * flat / (3 * n)


def revenue(
    tree: Hierarchy, X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> float:
    """The sum over pairs of their similarity times the points outside their smallest cluster.

    Higher is better. It is n times the sum of all similarities, less `dasgupta_cost`.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    X : array-like of shape (n, d), optional
        The points, whose similarity is 1 / (1 + Euclidean distance).
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        Unless exactly one of `X` and `similarity` is given, with a row for each leaf.
        Also if `similarity` holds distances.

    References
    ----------
    Moseley and Wang, NeurIPS 2017.

    Examples
    --------
    >>> revenue(Hierarchy([3, 3, 4, 4, 4]), [[0.0], [0.0], [1.0]])
    1.0
    """
    flat, cost = dasgupta_costs([_flat_tree(tree.n_leaves), tree], X, similarity=similarity)
    return float(flat - cost)


def _flat_tree(n: int) -> Hierarchy:
    """One cluster, in which every pair costs n times its similarity."""
    return Hierarchy(np.full(n + 1, n))
