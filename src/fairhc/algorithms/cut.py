"""A flat clustering from a hierarchy."""

import heapq

import numpy as np

from fairhc.measures.exact import whole_number
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy


def cut(tree: Hierarchy, n_clusters: int) -> Ints:
    """Label each point with one of `n_clusters` nodes of the tree, numbered by first point.

    The largest clusters are split first. Bottom clusters stay whole, so every cut of a fair
    tree is fair. If no cut has exactly that many clusters, the nearest is used (the smaller of
    two); `labels.max() + 1` tells how many there are.

    >>> cut(Hierarchy([4, 5, 4, 5, 6, 6, 6]), 2).tolist()
    [0, 1, 0, 1]
    """
    wanted = whole_number(n_clusters, "n_clusters", 1)
    tree = tree.canonical()
    nodes = largest_first(tree, tree.root, wanted)
    if len(nodes) > wanted:
        nodes = _nearest_cut(tree, wanted, len(nodes))
    labels = np.empty(tree.n_leaves, dtype=np.int64)
    for label, node in enumerate(sorted(nodes, key=lambda node: tree.first_leaves[node])):
        labels[tree.leaves(node)] = label
    return labels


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
