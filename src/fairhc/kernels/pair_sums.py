"""A sum over all pairs of points in two trees, in whole numbers and without visiting each pair.

A *heavy path* leads from a node down through largest children. Any point's way to the root meets
at most log2 n of them.
"""

import numpy as np

from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.orders import Preorder, heavy_first

# A sum of up to n³ is kept in a high and a low part, so that it cannot overflow.
_HIGH, _LOW = range(2)
_LOW_BITS = 24
# The kernel returns after this many points, so that Ctrl-C can take effect.
_POINTS_PER_CALL = 2**19
# The columns of `paths`, which has a row for each node of the second tree. The first three describe
# the node's heavy path. The last two are cells of Fenwick trees along that path, for the points of
# the set that leave it at each node: their number, and that number times the node's size.
_HEAD, _ABOVE_HEAD, _LENGTH, _SIZE, _COUNT, _WEIGHT = range(_COLUMNS := 6)


def size_product_sum(first: Hierarchy, second: Hierarchy) -> int:
    """The sum over pairs of the product of their smallest clusters' sizes in the two trees.

    Going up each heavy path of `first`, points join a set one at a time. Fenwick trees on the
    heavy paths of `second` give each newcomer's total of cluster sizes with the points already in
    the set. That takes O(n log³ n) time at worst, and O(n) memory.
    """
    outer = heavy_first(first)
    inner = heavy_first(second)
    paths = _heavy_paths(inner)
    leaves = np.flatnonzero(outer.nodes < first.n_leaves)
    points = inner.places[outer.nodes[leaves]]
    sums = np.zeros((2, first.n_nodes), dtype=np.int64)
    leaf = 0
    while leaf < len(leaves):
        leaf = _sum_paths(outer.parents, outer.sizes, leaves, points, paths, sums, leaf)
    # Python's own integers cannot overflow.
    high = sum((sums[_HIGH].astype(object) * outer.sizes).tolist())
    low = sum((sums[_LOW].astype(object) * outer.sizes).tolist())
    return (high << _LOW_BITS) + low


def _heavy_paths(tree: Preorder) -> Ints:
    places = np.arange(len(tree.nodes))
    starts_a_path = tree.parents != places - 1
    heads = np.maximum.accumulate(np.where(starts_a_path, places, 0))
    paths = np.zeros((len(places), _COLUMNS), dtype=np.int64)
    paths[:, _HEAD] = heads
    paths[:, _ABOVE_HEAD] = tree.parents[heads]
    paths[:, _LENGTH] = np.bincount(heads)[heads]
    paths[:, _SIZE] = tree.sizes
    return paths


@kernel
def _sum_paths(
    parents: Ints, sizes: Ints, leaves: Ints, points: Ints, paths: Ints, sums: Ints, leaf: int
) -> int:
    """Climb the heavy paths that end at the leaves from `leaf` on. Returns the next leaf to do.

    Each node on them gets, in `sums`, the total over the pairs that meet there of their cluster's
    size in the second tree.
    """
    done = 0
    while leaf < len(leaves) and done < _POINTS_PER_CALL:
        node = leaves[leaf]
        joined = 0
        while True:
            while joined < sizes[node]:
                # In preorder, the next child is on the way up from the next leaf.
                child = leaves[leaf + joined]
                while joined and parents[child] != node:
                    child -= 1
                newcomers = points[leaf + joined : leaf + joined + sizes[child]]
                # Pairs within the child have met already, so it is measured before it joins.
                for point in newcomers:
                    total = _total_to_set(paths, point)
                    sums[_HIGH, node] += total >> _LOW_BITS
                    sums[_LOW, node] += total & (2**_LOW_BITS - 1)
                for point in newcomers:
                    _add_to_set(paths, point, 1)
                joined += sizes[child]
            if node == 0 or parents[node] != node - 1:
                break
            node -= 1
        for point in points[leaf : leaf + joined]:
            _add_to_set(paths, point, -1)
        leaf += 1
        done += joined
    return leaf


@step
def _add_to_set(paths: Ints, node: int, copies: int) -> None:
    """Add the point at a leaf of the second tree to the set, or with -1 copies take it out."""
    while True:
        head = paths[node, _HEAD]
        length = paths[node, _LENGTH]
        weight = copies * paths[node, _SIZE]
        cell = node - head + 1
        while cell <= length:
            paths[head + cell - 1, _COUNT] += copies
            paths[head + cell - 1, _WEIGHT] += weight
            cell += cell & -cell
        if head == 0:
            return
        node = paths[node, _ABOVE_HEAD]


@step
def _total_to_set(paths: Ints, node: int) -> int:
    """The sum, over the set's points, of the size of their smallest cluster with a leaf."""
    total = 0
    counted_below = 0
    while True:
        head = paths[node, _HEAD]
        size = paths[node, _SIZE]
        # A point that leaves this path above `node` meets the leaf there, and not at `node`.
        cell = node - head + 1
        while cell:
            total += paths[head + cell - 1, _WEIGHT] - size * paths[head + cell - 1, _COUNT]
            cell -= cell & -cell
        below_head = 0
        cell = paths[node, _LENGTH]
        while cell:
            below_head += paths[head + cell - 1, _COUNT]
            cell -= cell & -cell
        total += size * (below_head - counted_below)
        counted_below = below_head
        if head == 0:
            return total
        node = paths[node, _ABOVE_HEAD]
