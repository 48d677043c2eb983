"""Dasgupta's cost, with two marks for a scale: what no tree beats, and what chance gives."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError, TooLargeError
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.tree_cost import tree_cost
from fairhc.kernels.triples import count_closer
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy

# The bound's time grows as the cube of the points, and its memory as the square.
MOST_BOUND_POINTS = 16_384
_PAIRS_PER_CALL = 2**18


def dasgupta_cost(
    tree: Hierarchy, X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> float:
    """The sum over pairs of their similarity times the size of their smallest cluster.

    The similarity is 1 / (1 + Euclidean distance), or comes from a symmetric matrix whose
    diagonal is ignored (Dasgupta 2016). O(n² d) time and O(n d) memory.

    >>> dasgupta_cost(Hierarchy([3, 3, 4, 4, 4]), [[0.0], [0.0], [1.0]])
    5.0
    """
    return float(dasgupta_costs([tree], X, similarity=similarity)[0])


def dasgupta_costs(
    trees: Iterable[Hierarchy], X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> Floats:
    """The costs of several trees over the same points."""
    trees = list(trees)
    if len(counts := {tree.n_leaves for tree in trees}) > 1:
        raise FairHCError(f"The trees have {sorted(counts)} leaves; they must share their points.")
    points = as_points(X, similarity, min(counts, default=None))
    with workers("Cost") as team:
        return np.array([tree_cost(tree, points, team, 1 / len(trees)) for tree in trees])


def cost_lower_bound(X: ArrayLike | None = None, *, similarity: ArrayLike | None = None) -> float:
    """A cost that no tree over these points is below, fair or not.

    Of any three points, a tree can join at most one pair before the third point, and at best
    that is the most similar pair (Wang and Wang, arXiv:1812.02715). Every triple is counted,
    in O(n³ / 64) time and O(n²) memory, for up to 16,384 points. The similarity is that of
    `dasgupta_cost`.

    >>> cost_lower_bound([[0.0], [0.0], [1.0]])
    5.0
    """
    from scipy.spatial.distance import pdist, squareform

    points = as_points(X, similarity)
    n, values = points.n, points.values[:, : points.n]
    job = f"The lower bound for {n:,} points"
    ways_out = "Use a sample of the rows, or random_tree_cost for a scale."
    if n > MOST_BOUND_POINTS:
        raise TooLargeError(
            f"{job} would take too long, as it counts every triple; the most is "
            f"{MOST_BOUND_POINTS:,}. {ways_out}"
        )
    require_memory(10 * n**2, job, ways_out)
    if points.is_matrix:
        weights = squareform(values, checks=False)
    else:
        weights = pdist(np.ascontiguousarray(values.T))
        weights += 1
        np.reciprocal(weights, out=weights)

    # Tied pairs may come in any order: a triple's largest similarity is the same.
    order, rows = np.argsort(weights)[::-1], np.arange(n)
    row_starts = rows * (2 * n - rows - 1) // 2
    row_of = np.repeat(rows.astype(np.int16), n - 1 - rows)
    partners = np.zeros((n, (n + 63) // 64), dtype=np.uint64)
    total = 0.0
    with workers("Lower bound") as team:
        for start in range(0, len(order), _PAIRS_PER_CALL):
            pairs = order[start : start + _PAIRS_PER_CALL]
            firsts = row_of[pairs].astype(np.int64)
            counts = np.empty(len(pairs), dtype=np.int64)
            count_closer(firsts, pairs - row_starts[firsts] + firsts + 1, partners, counts)
            total += float((weights[pairs] * (counts + 2)).sum())
            team.advance(len(pairs) / len(order))
    return total


def random_tree_cost(X: ArrayLike | None = None, *, similarity: ArrayLike | None = None) -> float:
    """The mean cost of a binary tree whose points are placed at random, whatever its shape.

    It is 2 (n + 1) / 3 times the sum of all similarities. O(n² d) time and O(n d) memory.

    >>> round(random_tree_cost([[0.0], [0.0], [1.0]]), 3)
    5.333
    """
    n = as_points(X, similarity).n
    # In one flat cluster, every pair costs n times its similarity.
    flat = dasgupta_cost(Hierarchy(np.full(n + 1, n)), X, similarity=similarity)
    return 2 * (n + 1) * flat / (3 * n)
