"""Cuts that split the largest clusters first, from the tree alone."""

import heapq
from collections import deque

import numpy as np

from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

# A set of numbers of clusters is held as an integer, whose bit i is set if it has i.
_ONLY_ZERO = 0b1
_ONLY_ONE = 0b10


def cut_by_size(tree: Hierarchy, wanted: int) -> list[int]:
    """The nodes of a cut of a canonical tree, as near to `wanted` in number as any."""
    nodes = largest_first(tree, tree.root, wanted)
    if len(nodes) <= wanted:
        return nodes
    # One cluster is always possible, and nearer than twice too many.
    return _nearest_cut(tree, wanted, min(len(nodes), 2 * wanted))


def largest_first(tree: Hierarchy, top: int, wanted: int) -> list[int]:
    """Split the largest cluster of `top` until there are `wanted`, or only bottom ones."""
    heap = [(0, top)]
    whole: list[int] = []
    while heap and len(heap) + len(whole) < wanted:
        _, node = heapq.heappop(heap)
        if not _splittable(tree, node):
            whole.append(node)
            continue
        for child in tree.children(node).tolist():
            heapq.heappush(heap, (-int(tree.sizes[child]), child))
    return whole + [node for _, node in heap]


def _splittable(tree: Hierarchy, node: int) -> bool:
    """Whether the node is neither a point nor a bottom cluster."""
    return bool(0 < tree.arities[node] < tree.sizes[node])


def _nearest_cut(tree: Hierarchy, wanted: int, limit: int) -> list[int]:
    """Wide nodes can make largest-first overshoot, so search every cut of up to `limit`."""
    # The numbers of clusters that a cut of each node's subtree can have.
    possible = [_ONLY_ONE] * tree.n_nodes
    for node in tree.clusters.tolist():
        if _splittable(tree, node):
            possible[node] |= _running_sums(possible, tree.children(node), limit)[-1]
    nearest = min(_members(possible[tree.root]), key=lambda count: abs(count - wanted))

    nodes = []
    pending = deque([(tree.root, nearest)])
    while pending:
        node, count = pending.popleft()
        if count == 1:
            nodes.append(node)
        else:
            pending += _shared_among_children(tree, node, count, possible, limit)
    return nodes


def _shared_among_children(
    tree: Hierarchy, node: int, count: int, possible: list[int], limit: int
) -> list[tuple[int, int]]:
    """Each child, with its part of `count` clusters: as near its part of the points as can be."""
    children = tree.children(node)
    earlier_sums = _running_sums(possible, children, limit)[:-1]
    points = int(tree.sizes[node])
    parts = []
    for child, earlier in zip(children[::-1].tolist(), earlier_sums[::-1], strict=True):
        # The children before this one must be able to make up the rest.
        options = [own for own in _members(possible[child]) if _has(earlier, count - own)]
        size = int(tree.sizes[child])
        part = options[np.abs(np.array(options) - count * size / points).argmin()]
        parts.append((child, part))
        count -= part
        points -= size
    return parts


def _running_sums(possible: list[int], children: Ints, limit: int) -> list[int]:
    """The counts up to `limit` that the first 0, 1, 2, ... children can make together."""
    up_to_limit = (1 << (limit + 1)) - 1
    sums = [_ONLY_ZERO]
    for child in children.tolist():
        total = 0
        for count in _members(possible[child]):
            total |= sums[-1] << count
        sums.append(total & up_to_limit)
    return sums


def _has(bits: int, count: int) -> bool:
    return count >= 0 and bool(bits >> count & 1)


def _members(bits: int) -> list[int]:
    return [index for index, bit in enumerate(reversed(f"{bits:b}")) if bit == "1"]
