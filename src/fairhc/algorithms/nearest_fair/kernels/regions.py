"""Deciding, edge by edge, how many points of each class every subtree will hold.

The decided edges cut the tree into regions, each with counts that are fair or all zero. Deciding
one more edge divides a region into two such, so no choice can lead to a dead end.
"""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.nearest_split import Splitter, distance, narrowest_tier, nearest_split
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Flags, Floats, Ints

# An edge waits until it has this part of its region on each side, which keeps the depth low.
_PARTS = 64
# A seed raises an edge's priority by up to this factor, and nudges the counts wanted of half the
# edges by up to this share.
_SHUFFLE, _NUDGE = 8.0, 0.02
# A region gets up to this many plays, and a share of this much work that falls faster than
# its weight, so that the work over all levels is bounded.
_PLAYS, _WORK = 48, 4 * 10**6
# A play ends at edges this much lighter than the region's heaviest.
_NEGLIGIBLE = 1e-3
# A region of more edges than this is left to the kernel one step at a time, for Ctrl-C.
_AT_ONCE = 2**14


class Edges(NamedTuple):
    """Nodes in preorder: node v's subtree runs up to `ends[v]`, and its edge leads to its parent.

    `home` and `held` count each subtree's classes, before and after. Each point that crosses an
    edge costs `weights`, and `strains` is for `distance`. Each point of a region costs the
    `coarseness` of the region's tier. A region is named by its top node.
    """

    ends: Ints
    weights: Floats
    strains: Floats
    coarseness: Floats
    home: Ints
    held: Ints
    decided: Flags


def complete(edges: Edges, splitter: Splitter, team: Workers) -> None:
    """Decide every edge, choosing each step by playing several through to the end.

    The seed of a region's cheapest play is the one to beat in its parts.
    """
    n_sites = len(edges.ends)
    room = np.zeros((5, max(n_sites, len(splitter.total)) + 1), dtype=np.int64)
    open_edges, all_weight = (~edges.decided).sum(), edges.weights[~edges.decided].sum()
    tops = np.flatnonzero(edges.decided[:-1] & ~edges.decided[1:]).tolist()
    pending, next_seed = [(top, 0) for top in tops], 1
    while pending:
        top, inherited = pending.pop()
        weights = _weights_in(edges, top)
        if not len(weights):
            continue
        seeds, least = np.array([inherited, inherited]), np.inf
        budget, floor = _WORK * (weights.sum() / all_weight) ** 1.5, _NEGLIGIBLE * weights.max()
        searched = budget > 1000 * len(splitter.total) + 100 * len(weights)
        for play in range(_PLAYS if searched else 0):
            next_seed += 1
            later = next_seed if play % 2 else seeds[1]
            tried = seeds if play == 0 else np.array([0, 0] if play == 1 else [next_seed, later])
            cost, work, steps = divide(edges, splitter, room, top, tried, floor, n_sites)
            edges.decided[room[0, :steps]] = False
            if cost < least:
                seeds, least = tried, cost
            if not least or (budget := budget - work) < 0:
                break
        stepwise = (searched and least > 0) or len(weights) > _AT_ONCE
        _, _, steps = divide(edges, splitter, room, top, seeds, -1.0, 1 if stepwise else n_sites)
        team.advance(steps / open_edges)
        if stepwise:
            pending += [(top, seeds[1]), (int(room[0, 0]), seeds[1])]


def _weights_in(edges: Edges, top: int) -> Floats:
    below = slice(top + 1, edges.ends[top])
    hidden_until = np.maximum.accumulate(np.where(edges.decided[below], edges.ends[below], 0))
    return edges.weights[below][hidden_until <= np.arange(below.start, below.stop)]


@kernel
def divide(
    edges: Edges, s: Splitter, room: Ints, top: int, seeds: Ints, floor: float, most: int
) -> tuple[float, int, int]:
    """Decide up to `most` edges of a region, leaving parts with no weight above `floor`.

    `seeds` vary the first choice and the later ones; 0 varies nothing. Returns the cost, the
    work done, and how many edges were decided, which `room[0]` lists.
    """
    made, waiting, ranks, target, best = room[0], room[1], room[2], room[3], room[4]
    waiting[0], count, steps, cost, work = top, 1, 0, 0.0, 0
    while count and steps < most:
        count -= 1
        top, seed = waiting[count], seeds[min(steps, 1)]
        heaviest = _survey(edges, ranks, top)
        work += ranks[edges.ends[top]]
        if heaviest <= floor:
            continue
        node = _next_edge(edges, ranks, top, seed)
        _count_sides(edges, top, node, s.total, target)
        cost += _choose_side(edges, s, node, seed, target, best)
        for kind in range(len(s.total)):
            edges.held[node, kind] = edges.home[node, kind] + best[kind] - target[kind]
            work += 16 + 4 * len(s.total) * abs(best[kind] - target[kind])
        edges.decided[node] = True
        waiting[count + 1] = made[steps] = node
        count, steps = count + 2, steps + 1
    return cost, work, steps


@step
def _survey(edges: Edges, ranks: Ints, top: int) -> float:
    """Number a region's edges. Returns the largest weight, or -1 if there is no edge."""
    node, rank, heaviest = top + 1, 0, -1.0
    while node < edges.ends[top]:
        ranks[node] = rank
        if edges.decided[node]:
            node = edges.ends[node]
        else:
            heaviest = max(heaviest, edges.weights[node])
            node, rank = node + 1, rank + 1
    ranks[node] = rank
    return heaviest


@step
def _next_edge(edges: Edges, ranks: Ints, top: int, seed: int) -> int:
    """Heavy and central edges come first, while there is most choice."""
    count, node, chosen, best = ranks[edges.ends[top]], top + 1, 0, -1.0
    while node < edges.ends[top]:
        if edges.decided[node]:
            node = edges.ends[node]
            continue
        below = ranks[edges.ends[node]] - ranks[node]
        smaller = min(below, count + 1 - below)
        score = (edges.weights[node] + 1) * smaller * (smaller * _PARTS >= count)
        if seed and score * _SHUFFLE > best:
            luck = _chance(seed, node)
            score *= 1 + (_SHUFFLE - 1) * luck * luck * luck * luck
        if score > best:
            chosen, best = node, score
        node += 1
    return chosen


@step
def _count_sides(edges: Edges, top: int, edge: int, total: Ints, target: Ints) -> None:
    """The region's counts, and those below `edge` if no point crosses it, which may be negative."""
    for kind in range(len(total)):
        total[kind], target[kind] = edges.held[top, kind], edges.home[edge, kind]
    node = top + 1
    while node < edges.ends[top]:
        if edges.decided[node]:
            below = edge < node < edges.ends[edge]
            for kind in range(len(total)):
                total[kind] -= edges.held[node, kind]
                target[kind] -= below * edges.held[node, kind]
            node = edges.ends[node]
        else:
            node += 1


@step
def _choose_side(
    edges: Edges, s: Splitter, edge: int, seed: int, target: Ints, best: Ints
) -> float:
    """Set `best` to the counts below `edge`, and return their cost.

    They are none, all, or a fair split. A wider tier is used where it saves more than it costs.
    """
    kinds, weight, strain = len(s.total), edges.weights[edge] + 1, edges.strains[edge]
    first = narrowest_tier(s, s.total)
    nudged, size = seed != 0 and _chance(seed, -edge) < 0.5, 0
    for kind in range(kinds):
        size += s.total[kind]
        reach = nudged * (2 + _NUDGE * s.total[kind])
        s.wanted[kind] = target[kind] + int(reach * (2 * _chance(seed + kind + 1, edge) - 1))
        s.side[kind] = 0
    none, whole = distance(s.side, s.wanted, strain), distance(s.total, s.wanted, strain)
    least, penalty = min(none, whole), 0.0
    for kind in range(kinds):
        best[kind] = s.total[kind] * (whole < none)

    for tier in range(first, len(s.shares)):
        if tier > first and weight * least < edges.coarseness[tier] - edges.coarseness[first]:
            break
        if nearest_split(s, tier, strain, least):
            part = 0
            for kind in range(kinds):
                part, s.trial[kind] = part + s.side[kind], s.total[kind] - s.side[kind]
            coarser = 0.0
            for side, points in ((s.side, part), (s.trial, size - part)):
                needed = narrowest_tier(s, side)
                coarser += points * (edges.coarseness[needed] - edges.coarseness[first])
            coarser = max(coarser, 0.0) * (tier > first)
            cost = distance(s.side, s.wanted, strain) + coarser / weight
            if cost <= least:
                least, penalty = cost, coarser
                for kind in range(kinds):
                    best[kind] = s.side[kind]
    return penalty + edges.weights[edge] * distance(best[:kinds], target, strain)


@step
def _chance(seed: int, node: int) -> float:
    """From 0 to 1, and always the same for the same two numbers."""
    mixed = (seed * 0x2545F491 + node * 0x1B873593) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 12)) * 0x297A2D39) & 0x7FFFFFFF
    return (mixed ^ (mixed >> 15)) / 2**31
