"""Cuts that split the largest clusters first, from the tree alone."""

import heapq

import numpy as np

from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy


def cut_by_size(tree: Hierarchy, wanted: int) -> list[int]:
    """The nodes of a cut of a canonical tree, as near to `wanted` in number as any."""
    nodes = largest_first(tree, tree.root, wanted)
    if len(nodes) <= wanted:
        return nodes
    # One cluster is always possible, and nearer than twice too many.
    return _nearest_cut(tree, wanted, min(len(nodes), 2 * wanted))


def largest_first(tree: Hierarchy, top: int, wanted: int) -> list[int]:
    """Split the largest cluster of `top` until there are `wanted`, or only bottom ones."""
    heap, whole = [(0, top)], list[int]()
    while heap and len(heap) + len(whole) < wanted:
        _, node = heapq.heappop(heap)
        if not _splittable(tree, node):
            whole.append(node)
            continue
        for child in tree.children(node).tolist():
            heapq.heappush(heap, (-int(tree.sizes[child]), child))
    return whole + [node for _, node in heap]


def _splittable(tree: Hierarchy, node: int) -> bool:
    return bool(0 < tree.arities[node] < tree.sizes[node])


def _nearest_cut(tree: Hierarchy, wanted: int, limit: int) -> list[int]:
    """Wide nodes can make largest-first overshoot, so search every cut of up to `limit`.

    Bit i of `possible[node]` is set when the subtree has a cut of i clusters.
    """
    possible = [0b10] * tree.n_nodes
    for node in tree.clusters.tolist():
        if _splittable(tree, node):
            possible[node] |= _running_sums(possible, tree.children(node), limit)[-1]
    count = min(_members(possible[tree.root]), key=lambda count: abs(count - wanted))
    nodes, pending = [], [(tree.root, count)]
    for node, count in pending:
        if count == 1:
            nodes.append(node)
            continue
        children, points = tree.children(node), int(tree.sizes[node])
        earlier_sums = _running_sums(possible, children, limit)[:-1]
        for child, earlier in zip(children[::-1].tolist(), earlier_sums[::-1], strict=True):
            options = [
                i for i in _members(possible[child]) if i <= count and earlier >> count - i & 1
            ]
            share = options[np.abs(np.array(options) - count * tree.sizes[child] / points).argmin()]
            pending.append((child, share))
            count, points = count - share, points - int(tree.sizes[child])
    return nodes


def _running_sums(possible: list[int], children: Ints, limit: int) -> list[int]:
    """The counts that the first 0, 1, 2, ... children can make together."""
    sums = [0b1]
    for child in children.tolist():
        total = 0
        for count in _members(possible[child]):
            total |= sums[-1] << count
        sums.append(total & ((2 << limit) - 1))
    return sums


def _members(bits: int) -> list[int]:
    return [index for index, bit in enumerate(bin(bits)[:1:-1]) if bit == "1"]
