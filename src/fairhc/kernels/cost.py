"""Dasgupta's cost in O(n) memory."""

import math

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.points import Points, similarity_sum
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

# A few milliseconds of work. Tasks never depend on the thread count, so neither do sums.
_TASK_VALUES = 2**26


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
    order = np.empty(tree.n_leaves, dtype=np.int64)
    sizes, ends, wider, largest, turns = np.zeros((5, tree.n_nodes), dtype=np.int64)
    _lay_out(tree.parents, order, sizes, ends, wider, largest, turns)
    arguments = points.take(order), order, wider, ends, sizes, points.tile()
    tasks = row_tasks(points.n, points.n, points)
    return math.fsum(team.map(lambda rows: _cost_of_rows(*arguments, *rows), tasks, progress))


@kernel
def _lay_out(
    parents: Ints, order: Ints, sizes: Ints, ends: Ints, wider: Ints, largest: Ints, turns: Ints
) -> None:
    """Find each node's size, where it ends in `order`, and its first ancestor that ends later."""
    root, taken = len(parents) - 1, 0
    # Climbing from each leaf to the first node seen before meets siblings by their first leaves.
    for leaf in range(len(order)):
        node, sizes[leaf] = leaf, 1
        while node != root and not wider[node]:
            wider[node], turns[taken] = 1, node
            node, taken = parents[node], taken + 1
    for node in range(root):
        sizes[parents[node]] += sizes[node]
        largest[parents[node]] = -1
    for node in turns[:root]:
        rival = largest[parents[node]]
        if rival < 0 or sizes[node] > sizes[rival]:
            largest[parents[node]] = node
    for node in range(root + 1):
        wider[node] = 0
    # Ends relative to the parent's come first, with `wider` counting the points placed so far.
    for node in turns[:root]:
        parent = parents[node]
        if node != largest[parent]:
            wider[parent] += sizes[node]
            ends[node] = wider[parent] - sizes[parent]
    ends[root], wider[root] = sizes[root], root
    for node in range(root - 1, -1, -1):
        parent = parents[node]
        wider[node] = parent if ends[node] else wider[parent]
        ends[node] += ends[parent]
    for leaf in range(len(order)):
        order[ends[leaf] - 1] = leaf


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
