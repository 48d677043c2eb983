"""Dasgupta's cost of a tree, without a matrix of all pairs.

With the points in leaf order, those after a given point form runs, and all points of a run share
the same smallest cluster with it. So the cost is a sum of similarities over runs, each times a
cluster's size. With every node's largest child placed last, a point has at most log2 n runs.
"""

import math
from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.graph import Graph
from fairhc.kernels.points import Points, similarity_sum
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import row_tasks
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy


class _Layout(NamedTuple):
    """A leaf order that depends on the clusters alone, so node numbers cannot change the sum."""

    order: Ints  # by position, the point
    sizes: Ints  # by node
    ends: Ints  # by node, the position after its last point
    wider: Ints  # by node, its first ancestor that ends later


def tree_cost(tree: Hierarchy, points: Points, team: Workers, progress: float = 0.0) -> float:
    """The sum over pairs of their similarity times the size of their smallest cluster."""
    layout = _layout_of(tree)
    ordered = points.take(layout.order)
    tile = points.tile()
    tasks = row_tasks(points.n, points.n, points)
    costs = team.map(lambda rows: _cost_of_rows(ordered, layout, tile, *rows), tasks, progress)
    return math.fsum(costs)


def graph_cost(tree: Hierarchy, graph: Graph) -> float:
    """`tree_cost` for a sparse graph, in O(log n) time at most for each edge."""
    by_point = np.zeros(graph.n)
    _cost_of_edges(graph, _layout_of(tree), by_point)
    return float(by_point.sum())


def _layout_of(tree: Hierarchy) -> _Layout:
    sizes, ends, wider, turns, largest, placed = np.zeros((6, tree.n_nodes), dtype=np.int64)
    layout = _Layout(np.empty(tree.n_leaves, dtype=np.int64), sizes, ends, wider)
    _lay_out(tree.parents, layout, turns, largest, placed)
    return layout


@kernel
def _lay_out(parents: Ints, layout: _Layout, turns: Ints, largest: Ints, placed: Ints) -> None:
    """Fill the layout. The last three arrays are working room by node, and start at 0."""
    order, sizes, ends, wider = layout
    root = len(parents) - 1
    _list_by_first_leaf(parents, len(order), turns, sizes)
    for node in range(root):
        sizes[parents[node]] += sizes[node]
        largest[parents[node]] = -1
    for node in turns[:root]:
        rival = largest[parents[node]]
        if rival < 0 or sizes[node] > sizes[rival]:
            largest[parents[node]] = node
    # At first each end is relative to the parent's, so that of the largest child is 0.
    for node in turns[:root]:
        parent = parents[node]
        if node != largest[parent]:
            placed[parent] += sizes[node]
            ends[node] = placed[parent] - sizes[parent]
    ends[root] = sizes[root]
    wider[root] = root
    for node in range(root - 1, -1, -1):
        parent = parents[node]
        wider[node] = parent if ends[node] else wider[parent]
        ends[node] += ends[parent]
    for leaf in range(len(order)):
        order[ends[leaf] - 1] = leaf


@step
def _list_by_first_leaf(parents: Ints, n_leaves: int, turns: Ints, sizes: Ints) -> None:
    """List all nodes but the root in `turns`, siblings by their first leaves. Leaves get size 1.

    Climbing from each leaf in turn, up to a node that was seen before, meets them in that order.
    """
    root = len(parents) - 1
    seen = sizes
    listed = 0
    for leaf in range(n_leaves):
        node = leaf
        while node != root and not seen[node]:
            seen[node] = 1
            turns[listed] = node
            listed += 1
            node = parents[node]
    for node in range(root + 1):
        sizes[node] = node < n_leaves


@kernel
def _cost_of_rows(points: Points, layout: _Layout, tile: int, first: int, last: int) -> float:
    """The cost of the pairs whose earlier point is at a position from `first` to `last`."""
    order, sizes, ends, wider = layout
    total = 0.0
    for low in range(first, points.n, tile):
        high = min(low + tile, points.n)
        for position in range(first, last):
            node = order[position]
            while ends[node] < high:
                start = max(ends[node], low)
                node = wider[node]
                if start < ends[node]:
                    stop = min(ends[node], high)
                    total += sizes[node] * similarity_sum(points, position, start, stop)
    return total


@kernel
def _cost_of_edges(graph: Graph, layout: _Layout, by_point: Floats) -> None:
    """Charge each edge to the end that comes earlier in the layout."""
    _, sizes, ends, wider = layout
    for point in range(graph.n):
        total = 0.0
        for edge in range(graph.starts[point], graph.starts[point + 1]):
            other_end = ends[graph.neighbours[edge]]
            if other_end > ends[point]:
                node = wider[point]
                while ends[node] < other_end:
                    node = wider[node]
                total += sizes[node] * graph.weights[edge]
        by_point[point] = total
