"""Deciding, edge by edge, how many points of each class every subtree will hold.

The decided edges cut the tree into *regions*, each with counts that are fair or all zero. Deciding
one more edge divides a region into two such, so no choice can lead to a dead end.
"""

from typing import NamedTuple

from fairhc.algorithms.nearest_split import Splitter, distance, narrowest_tier, nearest_split
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Flags, Floats, Ints

# An edge waits until it has this part of its region on each side, which keeps the depth low.
_PARTS = 64
# A seed raises an edge's priority by up to this factor.
_SHUFFLE = 8.0
# For half the edges, a seed also nudges the counts wanted by up to two points and this share.
_NUDGE = 0.02


class Edges(NamedTuple):
    """The nodes in preorder, each with the edge to its parent. A region is named by its top."""

    ends: Ints  # the node after its subtree
    weights: Floats  # what each point that crosses the edge costs
    strains: Floats  # what a change of the subtree's size costs, as in `distance`
    coarseness: Floats  # by tier, what each point of a region costs that needs those bounds
    home: Ints  # node by class, the subtree's counts in the given tree
    held: Ints  # and in the new one, once the edge is decided
    decided: Flags


class Room(NamedTuple):
    """Arrays for `divide` to work in."""

    decided: Ints  # the edges that it has decided, in order
    waiting: Ints  # a stack of regions still to divide
    ranks: Ints  # by node, how many of the region's open edges come before it
    unmoved: Ints  # by class, the counts below an edge if no point crosses it
    chosen: Ints  # by class, the counts decided on


@kernel
def divide(
    edges: Edges, splitter: Splitter, room: Room, top: int, seeds: Ints, floor: float, most: int
) -> tuple[float, int, int]:
    """Decide up to `most` edges of a region, leaving alone parts with no weight above `floor`.

    The two `seeds` vary the first choice and the later ones, and 0 varies nothing. Returns the
    cost, a count of the work done, and how many edges were decided.
    """
    decided, waiting, ranks, unmoved, chosen = room
    n_kinds = len(splitter.total)
    waiting[0] = top
    n_waiting = 1
    steps = 0
    cost = 0.0
    work = 0
    while n_waiting and steps < most:
        n_waiting -= 1
        top = waiting[n_waiting]
        heaviest = _survey(edges, ranks, top)
        work += ranks[edges.ends[top]]
        if heaviest <= floor:
            continue
        seed = seeds[min(steps, 1)]
        node = _next_edge(edges, ranks, top, seed)
        _count_sides(edges, top, node, splitter.total, unmoved)
        cost += _choose_side(edges, splitter, node, seed, unmoved, chosen)
        for kind in range(n_kinds):
            crossing = chosen[kind] - unmoved[kind]
            edges.held[node, kind] = edges.home[node, kind] + crossing
            # Work is counted in visits to an edge. Finding a split takes about this many.
            work += 16 + 4 * n_kinds * abs(crossing)
        edges.decided[node] = True
        decided[steps] = node
        steps += 1
        # Both parts go on the stack: the old top, which is still there, and the new one.
        waiting[n_waiting + 1] = node
        n_waiting += 2
    return cost, work, steps


@step
def _survey(edges: Edges, ranks: Ints, top: int) -> float:
    """Number a region's edges. Returns the largest weight, or -1 if there is no edge."""
    node = top + 1
    rank = 0
    heaviest = -1.0
    while node < edges.ends[top]:
        ranks[node] = rank
        if edges.decided[node]:
            node = edges.ends[node]
        else:
            heaviest = max(heaviest, edges.weights[node])
            node += 1
            rank += 1
    ranks[node] = rank
    return heaviest


@step
def _next_edge(edges: Edges, ranks: Ints, top: int, seed: int) -> int:
    """The edge to decide next. Heavy and central ones come first, while there is most choice."""
    count = ranks[edges.ends[top]]
    chosen = 0
    best = -1.0
    node = top + 1
    while node < edges.ends[top]:
        if edges.decided[node]:
            node = edges.ends[node]
            continue
        below = ranks[edges.ends[node]] - ranks[node]
        smaller_side = min(below, count + 1 - below)
        central = smaller_side * _PARTS >= count
        score = (edges.weights[node] + 1) * smaller_side * central
        if seed and score * _SHUFFLE > best:
            # The fourth power leaves most scores nearly as they are.
            luck = _chance(seed, node)
            score *= 1 + (_SHUFFLE - 1) * luck * luck * luck * luck
        if score > best:
            chosen = node
            best = score
        node += 1
    return chosen


@step
def _count_sides(edges: Edges, top: int, edge: int, total: Ints, unmoved: Ints) -> None:
    """The region's counts, and those below `edge` if no point crosses it, which may be negative."""
    for kind in range(len(total)):
        total[kind] = edges.held[top, kind]
        unmoved[kind] = edges.home[edge, kind]
    node = top + 1
    while node < edges.ends[top]:
        if edges.decided[node]:
            below = edge < node < edges.ends[edge]
            for kind in range(len(total)):
                total[kind] -= edges.held[node, kind]
                unmoved[kind] -= below * edges.held[node, kind]
            node = edges.ends[node]
        else:
            node += 1


@step
def _choose_side(
    edges: Edges, splitter: Splitter, edge: int, seed: int, unmoved: Ints, chosen: Ints
) -> float:
    """Set `chosen` to the counts below `edge`, and return their cost.

    They are none, all, or a fair split. A wider tier is used where it saves more than it costs.
    """
    n_kinds = len(splitter.total)
    weight = edges.weights[edge] + 1
    strain = edges.strains[edge]
    own_tier = narrowest_tier(splitter, splitter.total)
    _set_wanted(splitter, edge, seed, unmoved)

    for kind in range(n_kinds):
        splitter.side[kind] = 0
    for_none = distance(splitter.side, splitter.wanted, strain)
    for_all = distance(splitter.total, splitter.wanted, strain)
    for kind in range(n_kinds):
        chosen[kind] = splitter.total[kind] if for_all < for_none else 0
    least = min(for_none, for_all)
    chosen_coarsening = 0.0

    for tier in range(own_tier, len(splitter.shares)):
        wider = tier > own_tier
        if wider and weight * least < edges.coarseness[tier] - edges.coarseness[own_tier]:
            break
        if nearest_split(splitter, tier, strain, least):
            coarsening = _coarsening(splitter, edges.coarseness, own_tier) if wider else 0.0
            cost = distance(splitter.side, splitter.wanted, strain) + coarsening / weight
            if cost <= least:
                least = cost
                chosen_coarsening = coarsening
                for kind in range(n_kinds):
                    chosen[kind] = splitter.side[kind]
    return chosen_coarsening + edges.weights[edge] * distance(chosen, unmoved, strain)


@step
def _set_wanted(splitter: Splitter, edge: int, seed: int, unmoved: Ints) -> None:
    """Want no point to cross the edge, unless the seed nudges the counts."""
    nudged = seed != 0 and _chance(seed, -edge) < 0.5
    for kind in range(len(splitter.total)):
        reach = 2 + _NUDGE * splitter.total[kind] if nudged else 0.0
        nudge = int(reach * (2 * _chance(seed + kind + 1, edge) - 1))
        splitter.wanted[kind] = unmoved[kind] + nudge


@step
def _coarsening(splitter: Splitter, coarseness: Floats, own_tier: int) -> float:
    """What it costs that `side` and the rest need wider bounds than their region does."""
    side = splitter.side
    rest = splitter.trial
    in_side = in_rest = 0
    for kind in range(len(side)):
        rest[kind] = splitter.total[kind] - side[kind]
        in_side += side[kind]
        in_rest += rest[kind]
    cost = in_side * (coarseness[narrowest_tier(splitter, side)] - coarseness[own_tier])
    cost += in_rest * (coarseness[narrowest_tier(splitter, rest)] - coarseness[own_tier])
    return max(cost, 0.0)


@step
def _chance(seed: int, node: int) -> float:
    """A hash of two numbers, spread evenly from 0 to 1."""
    mixed = (seed * 0x2545F491 + node * 0x1B873593) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 12)) * 0x297A2D39) & 0x7FFFFFFF
    return (mixed ^ (mixed >> 15)) / 2**31
