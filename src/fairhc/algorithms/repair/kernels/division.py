"""Splitting clusters down to the bottom ones, in place.

Points keep the guide's leaf order within each cluster, and every cluster is a run of them.
"""

from typing import Any

from fairhc.algorithms.repair.kernels.bisect import (
    START,
    STOP,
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
_SEED_PARTS = 10
SPLIT_PARTS = 20
# The most passes that improve one split.
PASSES = 8
# The table of nodes has the columns START and STOP, as a span does, and this one.
PARENT = 2
N_NODE_COLUMNS = 3
NO_SPLIT = -1
# The bounds to try, from the strictest on.
Tiers = tuple[Tier, ...]


@kernel
def divide_fully(split: Bisection, tiers: Tiers, nodes: Ints, homes: Ints) -> int:
    """Divide node 0, and note each place's bottom cluster. Returns the number of nodes."""
    node = 0
    count = 1
    while node < count:
        start = split.span[START] = nodes[node, START]
        stop = split.span[STOP] = nodes[node, STOP]
        tier = seed(split, tiers)
        if tier == NO_SPLIT:
            for place in range(start, stop):
                homes[place] = node
        else:
            _sum_sides(split, start, stop)
            move_towards(split, stop - start + 1)
            for _ in range(PASSES):
                if not improve(split, tiers[tier], False, stop - start):
                    break
            middle = separate(split)
            nodes[count, START] = start
            nodes[count, STOP] = nodes[count + 1, START] = middle
            nodes[count + 1, STOP] = stop
            nodes[count, PARENT] = nodes[count + 1, PARENT] = node
            count += 2
        node += 1
    return count


@step
def seed(split: Bisection, tiers: Tiers) -> int:
    """Make side 1 the smaller side of the guide's highest split that is not lopsided.

    Returns the first tier that allows a split, whose nearest one is then the target, or NO_SPLIT.
    """
    start = split.span[START]
    n = split.span[STOP] - start
    margin = min(max(tiers[0].limits.least_side[n], n // _SEED_PARTS), n // 2)
    cut = margin
    best = -n
    for place in range(margin, n - margin + 1):
        # The largest gap wins, and of equal gaps the most central.
        score = split.gaps[start + place] * n - abs(2 * place - n) // 2
        if score > best:
            cut = place
            best = score
    for color in range(len(split.totals)):
        split.totals[color] = split.counts[color] = 0
    front_is_smaller = 2 * cut < n
    for place in range(n):
        color = split.classes[start + place] // 2
        side = (place < cut) == front_is_smaller
        split.classes[start + place] = 2 * color + side
        split.totals[color] += 1
        split.counts[color] += side
    for tier in range(len(tiers)):
        if aim_at_fair_counts(split, tiers[tier].limits):
            return tier
    return NO_SPLIT


@step
def _sum_sides(split: Bisection, start: int, stop: int) -> None:
    """Fill `to_second` and `inside` for a new seed."""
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
    start = split.span[START]
    stop = split.span[STOP]
    # The passes are over, so their arrays are free to serve as working room.
    order = split.history
    spare_ints = split.locked
    spare_floats = split.to_second

    taken = middle = start
    for side in range(2):
        middle = taken
        # The gap between two points that become neighbours is the widest of those between them.
        widest = 0
        for place in range(start, stop):
            widest = max(widest, split.gaps[place])
            if split.classes[place] & 1 == side:
                order[taken] = place
                spare_ints[taken] = widest
                taken += 1
                widest = 0
    for place in range(start, stop):
        split.to_all[place] = _to_own_side(split, place)
        split.gaps[place] = spare_ints[place]

    _reorder(split.classes, order, start, stop, spare_ints)
    _reorder(split.members, order, start, stop, spare_ints)
    _reorder(split.to_all, order, start, stop, spare_floats)
    if split.points.is_matrix:
        _reorder(split.points.members, order, start, stop, spare_ints)
    else:
        for feature in range(len(split.points.values)):
            _reorder(split.points.values[feature], order, start, stop, spare_floats)
    for place in range(start, stop):
        split.locked[place] = 0
    return middle


@step
def _reorder(values: Any, order: Ints, start: int, stop: int, spare: Any) -> None:
    for place in range(start, stop):
        spare[place] = values[order[place]]
    for place in range(start, stop):
        values[place] = spare[place]
