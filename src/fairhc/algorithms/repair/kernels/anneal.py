"""Simulated annealing over fair trees. Every state that it visits is fair."""

import math
from typing import NamedTuple

from fairhc.algorithms.repair.kernels.chance import below, uniform
from fairhc.algorithms.repair.kernels.exchange import stays_fair, try_exchange
from fairhc.algorithms.repair.kernels.redivide import try_redivide
from fairhc.algorithms.repair.kernels.regraft import try_regraft
from fairhc.algorithms.repair.kernels.state import (
    ANY_COLOR,
    NONE,
    ROOT,
    Search,
    meeting_point,
    sibling,
)
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Floats, Ints

# The chance that a move aims at a neighbour of the item itself, rather than of one in its cluster.
# A point far from its cluster's other points is best traded near them, not near itself.
_OWN_NEIGHBOUR = 0.7
# Ranks are drawn from this many beyond the list of neighbours. Those stand for any item at all.
_RANKS_BEYOND = 4
# The chance that a point which could move alone takes a partner all the same.
_NEEDLESS_PARTNER = 0.3
# The chance that a partner is drawn from the point's own colour, which always keeps the bounds.
_SAME_COLOR = 0.8
# Redividing takes time in the square of the size, so larger bottom clusters try it less often.
_OFTEN_REDIVIDED = 8
# The chance that a bottom cluster is redivided with its sibling, if that is one too, and then the
# chance that the two merge.
_WITH_SIBLING = 0.75
_MERGING = 0.25


class Mix(NamedTuple):
    """Which moves to try. The steps that the two shares leave move points."""

    regraft: float  # the share of steps that move a subtree
    redivide: float = 0.0  # the share that redivide bottom clusters, which must hold single points
    often_moved: float = math.inf  # subtrees of more points than this are moved less often


@kernel
def anneal(search: Search, near: Ints, mix: Mix, steps: int, temperature: float) -> float:
    """Try `steps` random moves, aimed by each item's `near` ones. Returns the change in cost."""
    change = 0.0
    for _ in range(steps):
        item = below(search.random, len(search.items))
        kind = uniform(search.random)
        home = search.items[item].home
        if kind < mix.redivide:
            change += _redivide(search, home, temperature)
            continue
        target = _target(search, near, item)
        if target == home:
            continue
        top = meeting_point(search.nodes, home, target)
        if kind < mix.redivide + mix.regraft:
            tolerance = _tolerance(search, top, temperature)
            change += try_regraft(search, home, target, top, mix.often_moved, tolerance)
            continue
        if search.items[item].points > 1:
            continue
        possible, partner = _partner(search, item, target)
        if possible:
            tolerance = _tolerance(search, top, temperature)
            change += try_exchange(search, item, target, partner, top, tolerance)
    return change


@step
def _redivide(search: Search, home: int, temperature: float) -> float:
    """Try to split a bottom cluster, or to merge it with its sibling, or to divide both afresh."""
    nodes = search.nodes
    random = search.random
    if uniform(random) * nodes[home].points >= _OFTEN_REDIVIDED:
        return 0.0
    node = home
    merge = False
    paired = home != ROOT and nodes[sibling(nodes, home)].left == NONE
    if paired and uniform(random) < _WITH_SIBLING:
        node = nodes[home].parent
        merge = uniform(random) < _MERGING
    return try_redivide(search, node, merge, _tolerance(search, node, temperature))


@step
def _target(search: Search, near: Ints, item: int) -> int:
    """The bottom cluster of a neighbour. Squaring the draw favours the nearest ones."""
    random = search.random
    items = search.items
    guide = item
    if uniform(random) >= _OWN_NEIGHBOUR:
        member = _member(search, items[item].home, ANY_COLOR)
        guide = item if member == NONE else member
    rank = int(uniform(random) ** 2 * (near.shape[1] + _RANKS_BEYOND))
    neighbour = near[guide, rank] if rank < near.shape[1] else below(random, len(items))
    return items[neighbour].home


@step
def _partner(search: Search, point: int, target: int) -> tuple[bool, int]:
    """Whether a fair move to `target` was found, and the point that comes back in it, or NONE."""
    home = search.items[point].home
    color = search.items[point].color
    alone = stays_fair(search, home, color, NONE) and stays_fair(search, target, NONE, color)
    if alone and uniform(search.random) >= _NEEDLESS_PARTNER:
        return True, NONE
    partner = _member(search, target, color if uniform(search.random) < _SAME_COLOR else ANY_COLOR)
    if partner == NONE:
        return False, NONE
    other = search.items[partner].color
    if other == color:
        return True, partner
    fair = stays_fair(search, home, color, other) and stays_fair(search, target, other, color)
    return fair, partner


@step
def _tolerance(search: Search, top: int, temperature: float) -> float:
    """The rise in cost to accept, by Metropolis' rule: a rise r passes with chance exp(-r / T).

    Less is at stake in a small cluster, so T falls with the root of the share of points in `top`.
    """
    share = search.nodes[top].points / search.nodes[ROOT].points
    return -temperature * math.sqrt(share) * math.log(1 - uniform(search.random))


@step
def _member(search: Search, node: int, color: int) -> int:
    """A random single point of a bottom cluster, of one colour or ANY_COLOR; or NONE."""
    count = search.movable[node, color]
    if not count:
        return NONE
    skip = below(search.random, count)
    item = search.nodes[node].first
    while True:
        if color in (ANY_COLOR, search.items[item].color):
            if skip == 0:
                return item
            skip -= 1
        item = search.items[item].next


@kernel
def find_neighbours(weights: Floats, sizes: Ints, near: Ints, scores: Floats) -> None:
    """Fill each row of `near` with the items of highest mean similarity, the highest first."""
    width = near.shape[1]
    for item in range(len(near)):
        count = 0
        # Items come in leaf order, so going outwards meets the best ones early.
        for offset in range(2, 2 * len(near)):
            other = item + offset // 2 if offset % 2 else item - offset // 2
            if not 0 <= other < len(near):
                continue
            score = weights[item, other] / sizes[other]
            if count == width and score <= scores[width - 1]:
                continue
            count = min(count + 1, width)
            at = count - 1
            while at and scores[at - 1] < score:
                scores[at] = scores[at - 1]
                near[item, at] = near[item, at - 1]
                at -= 1
            scores[at] = score
            near[item, at] = other
