"""A small tree under local search, with the sums that price a move along one path.

Its *items* are single points, whole subtrees that stay as they are, or bundles of points that stay
in their bottom cluster. Every inner node has two children, and the items hang from the bottom
clusters, bundles last in each list. The cost is the sum over nodes of `points * cut`.
"""

from typing import Any, NamedTuple

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.repair.kernels.chance import RandomState
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, load, splat, store
from fairhc.structure.arrays import Floats, Ints

NONE = -1
ROOT = 0
ANY_COLOR = -1
_NODE_FIELDS = [
    ("parent", np.int64),
    ("left", np.int64),  # NONE in a bottom cluster
    ("right", np.int64),
    ("first", np.int64),  # in a bottom cluster, the start of its linked list of items
    ("points", np.int64),  # 0 in a node that is not in use
    ("cut", np.float64),  # the similarity between the two children, or within a bottom cluster
]
_ITEM_FIELDS = [
    ("home", np.int64),  # its bottom cluster
    ("next", np.int64),  # the next item there, or NONE
    ("points", np.int64),
    ("color", np.int64),
]
NODE = np.dtype((np.record, _NODE_FIELDS))
ITEM = np.dtype((np.record, _ITEM_FIELDS))
# The rows of `Search.scratch`.
MEMBERS = 0  # the items that `gather_members` found
PATH = 1  # the nodes on the way down to a bottom cluster
_STACK = 2  # the nodes that `gather_members` has yet to visit
COUNTS = 3  # by colour, the points of a cluster that is being divided
WANTED = 4  # by colour, those that one side takes
HIGHS = 5  # by colour, the most that it may take
N_SCRATCH_ROWS = 6


class Search(NamedTuple):
    nodes: Any  # an array of NODE
    items: Any  # an array of ITEM
    weights: Floats  # item by item, their similarity
    pull: Floats  # node by item, the item's similarity to everything below the node
    counts: Ints  # bottom cluster by colour
    movable: Ints  # the same for single points only, with their total in column ANY_COLOR
    limits: Limits
    scratch: Ints
    random: RandomState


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
    scratch = search.scratch
    scratch[_STACK, 0] = top
    height = 1
    count = 0
    while height:
        height -= 1
        node = search.nodes[scratch[_STACK, height]]
        if node.left != NONE:
            scratch[_STACK, height] = node.left
            scratch[_STACK, height + 1] = node.right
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
    """The similarity between the `count` gathered members and everything below `node`."""
    total = 0.0
    for index in range(count):
        total += search.pull[node, search.scratch[MEMBERS, index]]
    return total


@step
def add_weights(search: Search, node: int, item: int, sign: float) -> None:
    """Mend a node's pull for an item that enters it (sign 1) or leaves it (sign -1)."""
    pull = search.pull[node]
    weights = search.weights[item]
    for at in range(0, len(pull), WIDTH):
        store(pull, at, load(pull, at) + splat(sign) * load(weights, at))


@step
def join(search: Search, node: int, left: int, right: int, cut: float) -> None:
    """Make `node` the parent of two subtrees, whose similarity to each other is `cut`."""
    nodes = search.nodes
    record = nodes[node]
    record.left = left
    record.right = right
    record.cut = cut
    record.points = nodes[left].points + nodes[right].points
    nodes[left].parent = nodes[right].parent = node
    pull = search.pull[node]
    left_pull = search.pull[left]
    right_pull = search.pull[right]
    for at in range(0, len(pull), WIDTH):
        store(pull, at, load(left_pull, at) + load(right_pull, at))


@step
def empty_bottom(search: Search, node: int) -> None:
    """Make a node a bottom cluster with no items."""
    record = search.nodes[node]
    record.left = record.right = record.first = NONE
    record.points = 0
    record.cut = 0.0
    for color in range(search.counts.shape[1]):
        search.counts[node, color] = search.movable[node, color] = 0
    search.movable[node, ANY_COLOR] = 0
    pull = search.pull[node]
    for at in range(0, len(pull), WIDTH):
        store(pull, at, splat(0.0))


@step
def enter_bottom(search: Search, node: int, item: int) -> None:
    """Add an item to a bottom cluster. The nodes above that are the caller's to mend."""
    record = search.nodes[node]
    entering = search.items[item]
    entering.home = node
    entering.next = record.first
    record.first = item
    record.points += entering.points
    record.cut += search.pull[node, item]
    search.counts[node, entering.color] += entering.points
    if entering.points == 1:
        search.movable[node, entering.color] += 1
        search.movable[node, ANY_COLOR] += 1
    add_weights(search, node, item, 1.0)


@step
def leave_bottom(search: Search, point: int) -> None:
    """Take a single point out of its bottom cluster. The nodes above are the caller's to mend."""
    items = search.items
    node = items[point].home
    record = search.nodes[node]
    if record.first == point:
        record.first = items[point].next
    else:
        before = record.first
        while items[before].next != point:
            before = items[before].next
        items[before].next = items[point].next
    record.points -= 1
    record.cut -= search.pull[node, point]
    search.counts[node, items[point].color] -= 1
    search.movable[node, items[point].color] -= 1
    search.movable[node, ANY_COLOR] -= 1
    add_weights(search, node, point, -1.0)


@kernel
def plant(search: Search, children: Ints, homes: Ints) -> None:
    """Fill in the sums for a tree whose nodes are numbered parents first."""
    for node in range(len(children)):
        empty_bottom(search, node)
    for item in range(len(homes)):
        enter_bottom(search, homes[item], item)
    for node in range(len(children) - 1, -1, -1):
        left = children[node, 0]
        right = children[node, 1]
        if left != NONE:
            cut = members_pull(search, gather_members(search, left), right)
            join(search, node, left, right, cut)
    search.nodes[ROOT].parent = NONE
