"""The moves of the annealing: of a whole subtree, or of a point or two.

A union of fair clusters is fair, so moving a subtree never breaks a bound. A point moves to another
bottom cluster, alone or in exchange for one of its points.
"""

import math

from fairhc.algorithms.count_limits import balanced
from fairhc.algorithms.repair.kernels.state import (
    NONE,
    PATH,
    Search,
    add_weights,
    below,
    enter_bottom,
    gather_members,
    join,
    members_pull,
    sibling,
    uniform,
)
from fairhc.kernels.compiling import step


@step
def try_regraft(
    search: Search, source: int, target: int, top: int, often_moved: float, tolerance: float
) -> float:
    """Move an ancestor of one bottom cluster to its best place on the way to another.

    The way leads over `top`, and is a series of rotations that each change two nodes' costs.
    Returns what the move added to the cost, or 0 if that is not below `tolerance`.
    """
    nodes, scratch = search.nodes, search.scratch
    moved, height = source, 0
    while nodes[source].parent != top:
        source = nodes[source].parent
        height += 1
    for _ in range(below(search, height + 1)):
        moved = nodes[moved].parent
    # A large subtree is reached from many points and takes long to price, so it goes rarely.
    if uniform(search) * nodes[moved].points > often_moved:
        return 0.0
    descent = 0
    while target != top:
        scratch[PATH, descent] = target
        descent += 1
        target = nodes[target].parent

    count, size = gather_members(search, moved), nodes[moved].points
    node = nodes[moved].parent
    beside = sibling(nodes, moved)
    left_behind, pull = nodes[beside].points, nodes[node].cut
    change, best, best_turns, turns, climbs = 0.0, math.inf, 0, 0, 0
    limits, blocked = search.limits, False
    while node != top and not blocked:
        uncle, node = sibling(nodes, node), nodes[node].parent
        uncle_size, uncle_pull = nodes[uncle].points, members_pull(search, count, uncle)
        cut = nodes[node].cut - uncle_pull
        change += uncle_size * pull - size * cut
        turns = climbs = turns + 1
        blocked = not balanced(limits, left_behind, uncle_size)
        if change < best and not blocked and balanced(limits, size, left_behind + uncle_size):
            best, best_turns = change, turns
        if node == top:
            change += size * cut - left_behind * uncle_pull
            turns += 1
            blocked = not balanced(limits, left_behind, uncle_size + size)
            if change < best and not blocked and balanced(limits, size, uncle_size):
                best, best_turns = change, turns
        pull, left_behind = pull + uncle_pull, left_behind + uncle_size
    for index in range(descent - 2, -1, -1):
        node = scratch[PATH, index]
        passed = nodes[sibling(nodes, node)].points
        if blocked or not balanced(limits, nodes[node].points + size, passed):
            break
        change += size * nodes[nodes[node].parent].cut - passed * members_pull(search, count, node)
        turns += 1
        if change < best and balanced(limits, size, nodes[node].points):
            best, best_turns = change, turns
    if best >= tolerance:
        return 0.0

    # Without a climb the subtree is already beside the top of the way down.
    index = descent - 1 if climbs else descent - 2
    for turn in range(best_turns):
        if turn < climbs:
            lower, staying = moved, sibling(nodes, moved)
            uncle = sibling(nodes, nodes[moved].parent)
            cut = nodes[nodes[uncle].parent].cut - members_pull(search, count, uncle)
        else:
            staying = scratch[PATH, index]
            lower, uncle = sibling(nodes, staying), moved
            cut = members_pull(search, count, staying)
            index -= 1
        _rotate(search, lower, staying, uncle, cut)
    return best


@step
def _rotate(search: Search, lower: int, staying: int, uncle: int, cut: float) -> None:
    """Exchange `lower` with its uncle, whose similarity to `staying` is `cut`."""
    nodes = search.nodes
    node, above = nodes[lower].parent, nodes[uncle].parent
    nodes[above].cut += nodes[node].cut - cut
    nodes[above].left, nodes[above].right = node, lower
    nodes[lower].parent = above
    join(search, node, staying, uncle, cut)


@step
def stays_fair(search: Search, node: int, leaving: int, entering: int) -> bool:
    """Whether a bottom cluster may lose one colour and gain another; either may be NONE."""
    size = search.nodes[node].points + (entering != NONE) - (leaving != NONE)
    for color in range(search.counts.shape[1]):
        count = search.counts[node, color] + (color == entering) - (color == leaving)
        if not search.limits.fewest[size, color] <= count <= search.limits.most[size, color]:
            return False
    return size >= 2


@step
def try_exchange(
    search: Search, point: int, target: int, partner: int, top: int, tolerance: float
) -> float:
    """Make the move if it adds less than `tolerance` to the cost, and return what it added.

    `top` is the lowest node above both bottom clusters.
    """
    nodes, pull = search.nodes, search.pull
    source = search.items[point].home
    swapping = 0.0 if partner == NONE else 1.0
    other = point if partner == NONE else partner
    mutual = search.weights[point, other]

    change, crossing = 0.0, 2 * mutual
    for side in range(2):
        # Seen from the source, the point leaves and the partner enters; and the reverse.
        node, sign = (source, -1.0) if side == 0 else (target, 1.0)
        growth = 0 if partner != NONE else 2 * side - 1
        shift = sign * (pull[node, point] - swapping * pull[node, other]) - mutual
        change += (nodes[node].points + growth) * shift + growth * nodes[node].cut
        while True:
            above, beside = nodes[node].parent, sibling(nodes, node)
            shift = sign * (pull[beside, point] - swapping * pull[beside, other])
            if growth:
                own, rest = nodes[node].points + growth, nodes[beside].points
                if not balanced(search.limits, own, rest - growth * (above == top)):
                    return 0.0
            if above == top:
                crossing += shift
                break
            change += (nodes[above].points + growth) * shift + growth * nodes[above].cut
            node = above
    change += nodes[top].points * crossing
    if change >= tolerance:
        return 0.0
    for turn in range(1 + (partner != NONE)):
        _move(search, other if turn else point, source if turn else target, top)
    return change


@step
def _move(search: Search, point: int, target: int, top: int) -> None:
    nodes, items = search.nodes, search.items
    source = items[point].home
    if nodes[source].first == point:
        nodes[source].first = items[point].next
    else:
        before = nodes[source].first
        while items[before].next != point:
            before = items[before].next
        items[before].next = items[point].next
    nodes[source].points -= 1
    nodes[source].cut -= search.pull[source, point]
    search.counts[source, items[point].color] -= 1
    add_weights(search, source, point, -1.0)
    enter_bottom(search, target, point)
    for growth in range(-1, 2, 2):
        node = source if growth < 0 else target
        while True:
            above = nodes[node].parent
            nodes[above].cut += growth * search.pull[sibling(nodes, node), point]
            if above == top:
                break
            nodes[above].points += growth
            add_weights(search, above, point, float(growth))
            node = above
