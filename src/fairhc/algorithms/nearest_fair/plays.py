"""Deciding every edge, and choosing each step by playing several variations through to the end.

A *play* divides a region with one pair of seeds, notes the cost, and takes its decisions back.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from fairhc.algorithms.nearest_fair.kernels.regions import Edges, Room, divide
from fairhc.algorithms.nearest_split import Splitter
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints

_MOST_PLAYS = 48
# A region with a share s of all weight may spend _WORK * s ** _WORK_EXPONENT on plays. Since the
# exponent exceeds 1, the work over all levels is bounded.
_WORK = 4 * 10**6
_WORK_EXPONENT = 1.5
# Plays are not worth starting with less work than this for each class and for each edge.
_LEAST_WORK_PER_CLASS = 1000
_LEAST_WORK_PER_EDGE = 100
# A play ends at edges this much lighter than the region's heaviest.
_NEGLIGIBLE = 1e-3
# A region of more edges than this is left to the kernel one step at a time, for Ctrl-C.
_AT_ONCE = 2**14
# No edge weighs as little as this.
_NO_FLOOR = -1.0


def decide_edges(edges: Edges, splitter: Splitter, team: Workers) -> None:
    """Decide all open edges. A region's parts start from the seed of its cheapest play."""
    n_sites = len(edges.ends)
    n_kinds = len(splitter.total)
    by_site = np.zeros((3, n_sites + 1), dtype=np.int64)
    by_class = np.zeros((2, n_kinds), dtype=np.int64)
    room = Room(*by_site, *by_class)
    n_open = (~edges.decided).sum()
    open_weight = edges.weights[~edges.decided].sum()
    fresh_seeds = count(2)
    tops = np.flatnonzero(edges.decided[:-1] & ~edges.decided[1:]).tolist()
    pending = [(top, 0) for top in tops]
    while pending:
        top, inherited = pending.pop()
        weights = _weights_in(edges, top)
        if not len(weights):
            continue
        seeds = np.array([inherited, inherited])
        stepwise = len(weights) > _AT_ONCE
        budget = _WORK * (weights.sum() / open_weight) ** _WORK_EXPONENT
        if budget > _LEAST_WORK_PER_CLASS * n_kinds + _LEAST_WORK_PER_EDGE * len(weights):
            floor = _NEGLIGIBLE * weights.max()
            seeds, cost = _best_play(edges, splitter, room, top, seeds, fresh_seeds, floor, budget)
            # After one step, each part gets plays of its own, unless there is nothing to gain.
            stepwise = stepwise or cost > 0
        most = 1 if stepwise else n_sites
        _, _, steps = divide(edges, splitter, room, top, seeds, _NO_FLOOR, most)
        team.advance(steps / n_open)
        if stepwise:
            pending += [(top, seeds[1]), (int(room.decided[0]), seeds[1])]


def _best_play(
    edges: Edges,
    splitter: Splitter,
    room: Room,
    top: int,
    inherited: Ints,
    fresh_seeds: Iterator[int],
    floor: float,
    budget: float,
) -> tuple[Ints, float]:
    """The seeds of the cheapest play within the budget, and its cost."""
    best = inherited
    least = np.inf
    for play in range(_MOST_PLAYS):
        fresh = next(fresh_seeds)
        if play == 0:
            seeds = inherited
        elif play == 1:
            seeds = np.array([0, 0])
        elif play % 2:
            seeds = np.array([fresh, fresh])
        else:
            # Vary only the first choice of the best play so far.
            seeds = np.array([fresh, best[1]])
        cost, work, steps = divide(edges, splitter, room, top, seeds, floor, len(edges.ends))
        edges.decided[room.decided[:steps]] = False
        if cost < least:
            best = seeds
            least = cost
        budget -= work
        if least == 0 or budget < 0:
            break
    return best, least


def _weights_in(edges: Edges, top: int) -> Floats:
    """The weights of a region's open edges: those below its top, and below no decided edge."""
    below = slice(top + 1, edges.ends[top])
    hidden_until = np.maximum.accumulate(np.where(edges.decided[below], edges.ends[below], 0))
    return edges.weights[below][hidden_until <= np.arange(below.start, below.stop)]
