"""Simulated annealing over fair trees. Every state that it visits is fair."""

import math
from typing import NamedTuple

from fairhc.algorithms.repair.kernels.moves import stays_fair, try_exchange, try_regraft
from fairhc.algorithms.repair.kernels.state import NONE, Search, below, meeting_point, uniform
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Floats, Ints


class Mix(NamedTuple):
    """The share of steps that regraft. The rest move points."""

    regraft: float
    often_moved: float = math.inf  # regrafts of more points than this are tried less often


@kernel
def anneal(search: Search, near: Ints, mix: Mix, steps: int, temperature: float) -> float:
    """Try `steps` random moves. Returns the change in cost."""
    nodes, items = search.nodes, search.items
    change = 0.0
    for _ in range(steps):
        item, kind = below(search, len(items)), uniform(search)
        home = items[item].home
        # A point far from its cluster's other points is best traded near them, not near itself.
        guide = item if uniform(search) < 0.7 else _member(search, home, NONE)
        rank = int(uniform(search) ** 2 * (near.shape[1] + 4))
        target = items[
            near[guide, rank] if rank < near.shape[1] else below(search, len(items))
        ].home
        if target == home:
            continue
        top = meeting_point(nodes, home, target)
        if kind < mix.regraft:
            tolerance = _tolerance(search, top, temperature)
            change += try_regraft(search, home, target, top, mix.often_moved, tolerance)
            continue
        color, partner = items[item].color, NONE
        alone = stays_fair(search, home, color, NONE) and stays_fair(search, target, NONE, color)
        if not alone or uniform(search) < 0.3:
            partner = _member(search, target, color if uniform(search) < 0.8 else NONE)
            if partner == NONE:
                continue
            other = items[partner].color
            if other != color and not (
                stays_fair(search, home, color, other) and stays_fair(search, target, other, color)
            ):
                continue
        tolerance = _tolerance(search, top, temperature)
        change += try_exchange(search, item, target, partner, top, tolerance)
    return change


@step
def _tolerance(search: Search, top: int, temperature: float) -> float:
    """The rise in cost to accept. Less is at stake in small clusters, so they are kept cooler."""
    share = search.nodes[top].points / search.nodes[0].points
    return -temperature * math.sqrt(share) * math.log(1 - uniform(search))


@step
def _member(search: Search, node: int, color: int) -> int:
    """A random item of a bottom cluster, of one colour unless that is NONE; or NONE."""
    record = search.nodes[node]
    count = record.points if color == NONE else search.counts[node, color]
    if not count:
        return NONE
    # A whole subtree is alone in its cluster, whatever its points.
    skip, item = below(search, count) // search.items[record.first].points, record.first
    while True:
        if color in (NONE, search.items[item].color):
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
                scores[at], near[item, at] = scores[at - 1], near[item, at - 1]
                at -= 1
            scores[at], near[item, at] = score, other
