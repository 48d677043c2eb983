"""A small tree under local search, with the sums that price a move along one path.

Its items are points, or whole subtrees that stay as they are. The cost is the sum over nodes of
`points * cut`.
"""

from typing import Any, NamedTuple

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, load, splat, store
from fairhc.structure.arrays import Floats, Ints

NONE = -1
# `cut` is the similarity between the two children, or within a bottom cluster. A bottom
# cluster has no `left`, and its items are a linked list from `first`.
_LINKS = [(name, np.int64) for name in ("parent", "left", "right", "first")]
NODE = np.dtype((np.record, [*_LINKS, ("points", np.int64), ("cut", np.float64)]))
ITEM = np.dtype((np.record, [(name, np.int64) for name in ("home", "next", "points", "color")]))
# Rows of `Search.scratch`.
MEMBERS, PATH, STACK = range(3)


class Search(NamedTuple):
    nodes: Any  # node 0 is the root
    items: Any
    weights: Floats  # item by item
    pull: Floats  # node by item: the item's similarity to everything below the node
    counts: Ints  # bottom cluster by colour
    limits: Limits
    scratch: Ints
    random: Any


@step
def uniform(search: Any) -> float:
    """SplitMix64, kept in a state's `random`, so threads and library versions cannot change it."""
    search.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = search.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@step
def below(search: Any, count: int) -> int:
    return int(uniform(search) * count)


@step
def sibling(nodes: Any, node: int) -> int:
    above = nodes[nodes[node].parent]
    return above.left + above.right - node


@step
def meeting_point(nodes: Any, first: int, second: int) -> int:
    """The lowest common ancestor. The smaller of two nodes cannot be above the other."""
    while first != second:
        if nodes[first].points < nodes[second].points:
            first = nodes[first].parent
        else:
            second = nodes[second].parent
    return first


@step
def gather_members(search: Search, top: int) -> int:
    """List the items below `top` in the scratch row MEMBERS, and count them."""
    nodes, scratch = search.nodes, search.scratch
    scratch[STACK, 0] = top
    height, count = 1, 0
    while height:
        height -= 1
        node = nodes[scratch[STACK, height]]
        if node.left != NONE:
            scratch[STACK, height], scratch[STACK, height + 1] = node.left, node.right
            height += 2
            continue
        item = node.first
        while item != NONE:
            scratch[MEMBERS, count] = item
            count += 1
            item = search.items[item].next
    return count


@step
def members_pull(search: Search, count: int, node: int) -> float:
    total = 0.0
    for index in range(count):
        total += search.pull[node, search.scratch[MEMBERS, index]]
    return total


@step
def add_weights(search: Search, node: int, item: int, sign: float) -> None:
    pull, weights = search.pull[node], search.weights[item]
    for at in range(0, len(pull), WIDTH):
        store(pull, at, load(pull, at) + splat(sign) * load(weights, at))


@step
def join(search: Search, node: int, left: int, right: int, cut: float) -> None:
    nodes = search.nodes
    nodes[node].left, nodes[node].right, nodes[node].cut = left, right, cut
    nodes[node].points = nodes[left].points + nodes[right].points
    nodes[left].parent = nodes[right].parent = node
    pull, first, second = search.pull[node], search.pull[left], search.pull[right]
    for at in range(0, len(pull), WIDTH):
        store(pull, at, load(first, at) + load(second, at))


@step
def enter_bottom(search: Search, node: int, item: int) -> None:
    record, entering = search.nodes[node], search.items[item]
    entering.home, entering.next = node, record.first
    record.first = item
    record.points += entering.points
    record.cut += search.pull[node, item]
    search.counts[node, entering.color] += entering.points
    add_weights(search, node, item, 1.0)


@kernel
def plant(search: Search, children: Ints, homes: Ints) -> None:
    """Fill in the sums, which start at 0, for a tree whose nodes are numbered parents first."""
    for node in range(len(children)):
        record = search.nodes[node]
        record.left = record.right = record.first = NONE
    for item in range(len(homes)):
        enter_bottom(search, homes[item], item)
    for node in range(len(children) - 1, -1, -1):
        left, right = children[node, 0], children[node, 1]
        if left != NONE:
            cut = members_pull(search, gather_members(search, left), right)
            join(search, node, left, right, cut)
    search.nodes[0].parent = NONE
