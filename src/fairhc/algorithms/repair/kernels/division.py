"""Splitting clusters down to the bottom ones, in place.

Points keep the guide's leaf order within each cluster, and every cluster is a run of them.
"""

from typing import Any

from fairhc.algorithms.repair.kernels.bisect import (
    Bisection,
    Tier,
    aim_at_fair_counts,
    improve,
    move_towards,
)
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.points import add_similarities
from fairhc.structure.arrays import Ints

# A seed leaves at least a tenth of the points on each side, and a split, where it can, a
# twentieth. That keeps the depth logarithmic and the time quadratic.
SEED_PARTS, SPLIT_PARTS = 10, 20
PASSES = 8
# Columns of the table of nodes.
START, STOP, PARENT = range(3)
# From the strictest on.
Tiers = tuple[Tier, ...]


@kernel
def divide_fully(split: Bisection, tiers: Tiers, nodes: Ints, homes: Ints) -> int:
    """Divide node 0, and note each place's bottom cluster. Returns the number of nodes."""
    node, count = 0, 1
    while node < count:
        start, stop = nodes[node, START], nodes[node, STOP]
        split.span[0], split.span[1] = start, stop
        number = seed(split, tiers)
        if number < 0:
            for place in range(start, stop):
                homes[place] = node
        else:
            _sum_sides(split, start, stop)
            move_towards(split, stop - start + 1)
            for _ in range(PASSES):
                if not improve(split, tiers[number], False, stop - start):
                    break
            middle = separate(split)
            nodes[count, START], nodes[count, STOP] = start, middle
            nodes[count + 1, START], nodes[count + 1, STOP] = middle, stop
            nodes[count, PARENT] = nodes[count + 1, PARENT] = node
            count += 2
        node += 1
    return count


@step
def seed(split: Bisection, tiers: Tiers) -> int:
    """Make side 1 the smaller side of the guide's highest split that is not lopsided.

    Returns the first tier that allows a split, whose nearest one is then the target, or else -1.
    """
    start, n = split.span[0], split.span[1] - split.span[0]
    margin = min(max(tiers[0].limits.least_side[n], n // SEED_PARTS), n // 2)
    cut, best = margin, -n
    for place in range(margin, n - margin + 1):
        score = split.gaps[start + place] * n - abs(2 * place - n) // 2
        if score > best:
            cut, best = place, score
    for color in range(len(split.totals)):
        split.totals[color] = split.counts[color] = 0
    for place in range(n):
        color, side = split.classes[start + place] // 2, (place < cut) == (2 * cut < n)
        split.classes[start + place] = 2 * color + side
        split.totals[color] += 1
        split.counts[color] += side
    for number in range(len(tiers)):
        if aim_at_fair_counts(split, tiers[number].limits):
            return number
    return -1


@step
def _sum_sides(split: Bisection, start: int, stop: int) -> None:
    for place in range(start, stop):
        split.to_second[place] = 0.0
    for place in range(start, stop):
        if split.classes[place] & 1:
            add_similarities(split.points, place, 1.0, split.to_second, start, stop)
    split.inside[0] = split.inside[1] = 0.0
    for place in range(start, stop):
        split.inside[split.classes[place] & 1] += _to_own_side(split, place) / 2


@step
def _to_own_side(split: Bisection, place: int) -> float:
    to_second = split.to_second[place]
    return to_second if split.classes[place] & 1 else split.to_all[place] - to_second


@step
def separate(split: Bisection) -> int:
    """Make each side a cluster of its own, side 0 first. Returns where side 1 starts."""
    start, stop, order, gaps = split.span[0], split.span[1], split.history, split.gaps
    taken = middle = start
    for side in range(2):
        middle, widest = taken, 0
        for place in range(start, stop):
            widest = max(widest, gaps[place])
            if split.classes[place] & 1 == side:
                order[taken], split.locked[taken] = place, widest
                taken, widest = taken + 1, 0
    for place in range(start, stop):
        split.to_all[place] = _to_own_side(split, place)
        gaps[place] = split.locked[place]
    _reorder(split.classes, order, start, stop, split.locked)
    _reorder(split.members, order, start, stop, split.locked)
    _reorder(split.to_all, order, start, stop, split.to_second)
    if split.points.is_matrix:
        _reorder(split.points.members, order, start, stop, split.locked)
    else:
        for feature in range(len(split.points.values)):
            _reorder(split.points.values[feature], order, start, stop, split.to_second)
    for place in range(start, stop):
        split.locked[place] = 0
    return middle


@step
def _reorder(values: Any, order: Ints, start: int, stop: int, spare: Any) -> None:
    for place in range(start, stop):
        spare[place] = values[order[place]]
    for place in range(start, stop):
        values[place] = spare[place]
