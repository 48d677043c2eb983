"""The annealing's move on bottom clusters: split one, merge two, or divide two afresh.

It is the only move that changes the number of clusters.
"""

from fairhc.algorithms.count_limits import split_range
from fairhc.algorithms.repair.kernels.chance import below
from fairhc.algorithms.repair.kernels.state import (
    COUNTS,
    HIGHS,
    MEMBERS,
    NONE,
    ROOT,
    WANTED,
    Search,
    empty_bottom,
    enter_bottom,
    gather_members,
    join,
)
from fairhc.kernels.compiling import step


@step
def try_redivide(search: Search, node: int, merge: bool, tolerance: float) -> float:
    """Make `node` flat if `merge`, or else the parent of a new pair of bottom clusters.

    It must be a bottom cluster or the parent of two, and all items must be single points. No node
    above it changes. Returns what the move added to the cost, or 0 if that is not below
    `tolerance` and nothing was moved.
    """
    nodes = search.nodes
    size = gather_members(search, node)
    # The first `taken` members will be one side. A merge leaves that side empty.
    taken = 0
    if not merge:
        taken = _draw_counts(search, size)
        if not taken:
            return 0.0
        _choose_members(search, size, taken)

    left = nodes[node].left
    right = nodes[node].right
    inside = nodes[node].cut
    cost_before = size * nodes[node].cut
    if left != NONE:
        inside += nodes[left].cut + nodes[right].cut
        cost_before += nodes[left].points * nodes[left].cut + nodes[right].points * nodes[right].cut
    first = _within(search, 0, taken)
    second = _within(search, taken, size)
    cut = inside - first - second
    change = size * cut + taken * first + (size - taken) * second - cost_before
    if change >= tolerance:
        return 0.0

    if merge:
        nodes[left].points = nodes[right].points = 0
        left = right = node
    elif left == NONE:
        left = _unused_node(search, ROOT)
        right = _unused_node(search, left)
    empty_bottom(search, left)
    empty_bottom(search, right)
    for index in range(size):
        enter_bottom(search, left if index < taken else right, search.scratch[MEMBERS, index])
    if not merge:
        join(search, node, left, right, cut)
    return change


@step
def _draw_counts(search: Search, size: int) -> int:
    """Put the counts of a random fair side in WANTED, and return their sum; 0 if there is none."""
    n_colors = search.counts.shape[1]
    counts = search.scratch[COUNTS][:n_colors]
    wanted = search.scratch[WANTED]
    highs = search.scratch[HIGHS]
    for color in range(n_colors):
        counts[color] = 0
    for index in range(size):
        counts[search.items[search.scratch[MEMBERS, index]].color] += 1

    # Take the first size that has a fair split, from a random one on.
    start = below(search.random, size)
    for offset in range(size):
        taken = (start + offset) % size
        if split_range(search.limits, counts, size, taken, wanted, highs):
            # WANTED holds the least counts now, and random colours make up the rest.
            missing = taken
            for color in range(n_colors):
                missing -= wanted[color]
            while missing:
                color = below(search.random, n_colors)
                if wanted[color] < highs[color]:
                    wanted[color] += 1
                    missing -= 1
            return taken
    return 0


@step
def _choose_members(search: Search, size: int, taken: int) -> None:
    """Put the WANTED counts of members first: those that lean most to one random member.

    A point's leaning is its similarity to that member less its similarity to a second one.
    """
    members = search.scratch[MEMBERS]
    wanted = search.scratch[WANTED]
    towards = members[below(search.random, size)]
    away = members[below(search.random, size)]
    for place in range(taken):
        best = NONE
        best_leaning = 0.0
        for index in range(place, size):
            item = members[index]
            if not wanted[search.items[item].color]:
                continue
            # A point's similarity to itself is stored as 0, but it leans to itself most.
            if item == towards:
                best = index
                break
            leaning = search.weights[towards, item] - search.weights[away, item]
            if best == NONE or leaning > best_leaning:
                best = index
                best_leaning = leaning
        members[place], members[best] = members[best], members[place]
        wanted[search.items[members[place]].color] -= 1


@step
def _within(search: Search, start: int, stop: int) -> float:
    """The similarity among the members from `start` to `stop`."""
    members = search.scratch[MEMBERS]
    total = 0.0
    for index in range(start, stop):
        for other in range(start, index):
            total += search.weights[members[index], members[other]]
    return total


@step
def _unused_node(search: Search, after: int) -> int:
    node = after + 1
    while search.nodes[node].points:
        node += 1
    return node
