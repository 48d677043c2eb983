"""The annealing's move of a whole subtree. A union of fair clusters is fair, so it breaks no bound.

The subtree travels by *turns*, each a rotation that changes the costs of only two nodes. Exchanging
the subtree of m points with an uncle of u points adds u * w(subtree, sibling) - m * w(uncle,
sibling), where w is the similarity between the two.
"""

import math

from fairhc.algorithms.count_limits import balanced
from fairhc.algorithms.repair.kernels.chance import below, uniform
from fairhc.algorithms.repair.kernels.state import (
    PATH,
    Search,
    gather_members,
    join,
    members_pull,
    sibling,
)
from fairhc.kernels.compiling import step


@step
def try_regraft(
    search: Search, source: int, target: int, top: int, often_moved: float, tolerance: float
) -> float:
    """Move a subtree around one bottom cluster to its best place on the way to another.

    The way leads up to `top`, their lowest common ancestor, and down again. Returns what the move
    added to the cost, or 0 if that is not below `tolerance` and nothing was moved.
    """
    nodes = search.nodes
    moved = _random_ancestor(search, source, top)
    # A large subtree is reached from many points and takes long to price, so it goes rarely.
    if uniform(search.random) * nodes[moved].points > often_moved:
        return 0.0
    depth = 0
    while target != top:
        search.scratch[PATH, depth] = target
        depth += 1
        target = nodes[target].parent
    count = gather_members(search, moved)
    change, turns, climbs = _best_place(search, moved, count, top, depth)
    if change >= tolerance:
        return 0.0
    _travel(search, moved, count, depth, turns, climbs)
    return change


@step
def _random_ancestor(search: Search, node: int, top: int) -> int:
    """The node itself, or any of its ancestors below `top`."""
    nodes = search.nodes
    height = 0
    highest = node
    while nodes[highest].parent != top:
        highest = nodes[highest].parent
        height += 1
    for _ in range(below(search.random, height + 1)):
        node = nodes[node].parent
    return node


@step
def _best_place(
    search: Search, moved: int, count: int, top: int, depth: int
) -> tuple[float, int, int]:
    """The least change in cost on the way, the turns to get there, and the turns that lead up.

    The subtree's `count` items are in MEMBERS, and the `depth` nodes of the way down are in PATH.
    A split that is out of balance blocks the rest of the way.
    """
    nodes = search.nodes
    limits = search.limits
    size = nodes[moved].points
    node = nodes[moved].parent
    # The points that the subtree has passed so far, and its similarity to them.
    passed = nodes[sibling(nodes, moved)].points
    pull = nodes[node].cut
    change = 0.0
    best = math.inf
    best_turns = turns = climbs = 0
    blocked = False
    while node != top and not blocked:
        uncle = sibling(nodes, node)
        node = nodes[node].parent
        uncle_size = nodes[uncle].points
        uncle_pull = members_pull(search, count, uncle)
        cut = nodes[node].cut - uncle_pull
        change += uncle_size * pull - size * cut
        turns += 1
        climbs = turns
        blocked = not balanced(limits, passed, uncle_size)
        if change < best and not blocked and balanced(limits, size, passed + uncle_size):
            best = change
            best_turns = turns
        if node == top:
            # One more turn puts the subtree beside the top of the way down.
            change += size * cut - passed * uncle_pull
            turns += 1
            blocked = not balanced(limits, passed, uncle_size + size)
            if change < best and not blocked and balanced(limits, size, uncle_size):
                best = change
                best_turns = turns
        pull += uncle_pull
        passed += uncle_size

    for index in range(depth - 2, -1, -1):
        node = search.scratch[PATH, index]
        passed = nodes[sibling(nodes, node)].points
        if blocked or not balanced(limits, nodes[node].points + size, passed):
            break
        change += size * nodes[nodes[node].parent].cut - passed * members_pull(search, count, node)
        turns += 1
        if change < best and balanced(limits, size, nodes[node].points):
            best = change
            best_turns = turns
    return best, best_turns, climbs


@step
def _travel(search: Search, moved: int, count: int, depth: int, turns: int, climbs: int) -> None:
    """Make the first `turns` of the way that `_best_place` priced."""
    nodes = search.nodes
    # Without a climb the subtree is already beside the top of the way down.
    index = depth - 1 if climbs else depth - 2
    for turn in range(turns):
        if turn < climbs:
            rising = moved
            staying = sibling(nodes, moved)
            sinking = sibling(nodes, nodes[moved].parent)
            cut = nodes[nodes[sinking].parent].cut - members_pull(search, count, sinking)
        else:
            staying = search.scratch[PATH, index]
            rising = sibling(nodes, staying)
            sinking = moved
            cut = members_pull(search, count, staying)
            index -= 1
        _rotate(search, rising, staying, sinking, cut)


@step
def _rotate(search: Search, rising: int, staying: int, sinking: int, cut: float) -> None:
    """Exchange `rising` with its uncle `sinking`, whose similarity to `staying` is `cut`."""
    nodes = search.nodes
    node = nodes[rising].parent
    above = nodes[sinking].parent
    nodes[above].cut += nodes[node].cut - cut
    nodes[above].left = node
    nodes[above].right = rising
    nodes[rising].parent = above
    join(search, node, staying, sinking, cut)
