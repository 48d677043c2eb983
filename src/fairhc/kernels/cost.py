"""Dasgupta's cost in O(n) memory."""

import math

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.points import Points, similarity_sum
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Ints, sibling_offsets, sums_from_root
from fairhc.structure.hierarchy import Hierarchy

# About ten milliseconds of work. Tasks never depend on the thread count, so neither do sums.
_TASK_VALUES = 2**27


def row_tasks(n_rows: int, pairs_per_row: int, points: Points) -> list[tuple[int, int]]:
    """Runs of rows that each take a moment."""
    per_pair = 4 if points.is_matrix else 4 + len(points.values)
    rows = max(1, _TASK_VALUES // max(1, pairs_per_row * per_pair))
    return [(start, min(start + rows, n_rows)) for start in range(0, n_rows, rows)]


def tree_cost(tree: Hierarchy, points: Points, team: Workers, progress: float = 0.0) -> float:
    """In leaf order, a point's later partners form runs that each share one cluster with it.

    With every node's largest child placed last, there are at most log2 n runs for each point.
    The order depends on the clusters alone, so node numbers cannot change even the rounding.
    """
    parents, sizes = tree.parents, tree.sizes
    by_parent = np.lexsort(
        (tree.first_leaves[:-1], parents[:-1] * (tree.n_leaves + 1) + sizes[:-1])
    )
    starts = sums_from_root(parents, sibling_offsets(parents, sizes, by_parent))
    ends = starts + sizes
    # The nearest ancestor that reaches further to the right.
    wider = parents.copy()
    while (stuck := (ends[wider] == ends) & (wider != tree.root)).any():
        wider[stuck] = wider[wider[stuck]]
    order = np.argsort(starts[: tree.n_leaves])
    arguments = points.take(order), order, wider, ends, sizes.copy(), points.tile()
    tasks = row_tasks(points.n, points.n, points)
    return math.fsum(team.map(lambda rows: _cost_of_rows(*arguments, *rows), tasks, progress))


@kernel
def _cost_of_rows(
    points: Points,
    order: Ints,
    wider: Ints,
    ends: Ints,
    sizes: Ints,
    tile: int,
    first: int,
    last: int,
) -> float:
    total = 0.0
    for low in range(first, points.n, tile):
        high = min(low + tile, points.n)
        for position in range(first, last):
            node = order[position]
            while ends[node] < high:
                start, node = max(ends[node], low), wider[node]
                if start < ends[node]:
                    total += sizes[node] * similarity_sum(
                        points, position, start, min(ends[node], high)
                    )
    return total
