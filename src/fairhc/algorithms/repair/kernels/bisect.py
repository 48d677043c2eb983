"""One fair split of a cluster, by the passes of Fiduccia and Mattheyses.

A split of n points into A and B costs n w(A, B), and later about density * |A| w(A) within A,
and likewise B. The search lowers the sum of the three.
"""

import math
from typing import NamedTuple

from fairhc.algorithms.count_limits import Limits, split_range
from fairhc.algorithms.nearest_split import distance
from fairhc.kernels.compiling import step
from fairhc.kernels.points import Points, add_similarities
from fairhc.structure.arrays import Floats, Ints


class Bisection(NamedTuple):
    """The arrays by point cover a larger set, of which the cluster is the run `span`."""

    points: Points
    span: Ints
    members: Ints  # by place, the point
    gaps: Ints  # by place, as in `Hierarchy.gaps`
    classes: Ints  # twice the point's colour, plus its side
    to_all: Floats  # each point's similarity to the whole cluster
    to_second: Floats  # and to side 1
    totals: Ints  # by colour
    counts: Ints  # by colour, on side 1
    target: Ints  # by colour, what side 1 is heading for
    inside: Floats  # the similarity within each side
    locked: Ints
    history: Ints
    picks: Ints  # by class, the best point to move
    gains: Floats
    work: Ints  # 3 rows, by colour
    density: float


class Tier(NamedTuple):
    """Bounds to split under, as exact tables and as the shares that steer towards them."""

    limits: Limits
    lower: Floats
    upper: Floats
    patience: int


@step
def aim_at_fair_counts(split: Bisection, limits: Limits) -> bool:
    """Set the target to the counts of the fair side nearest to side 1, if there is one."""
    n, lows, highs, counts = _size(split), split.work[0], split.work[1], split.work[2]
    current, fewest_moves = split.counts, 3 * n
    for size in range(2, n - 1):
        if not split_range(limits, split.totals, n, size, lows, highs):
            continue
        missing, moves = size, 0
        for color in range(len(counts)):
            counts[color] = min(max(current[color], lows[color]), highs[color])
            missing -= counts[color]
        for color in range(len(counts)):
            wanted = min(max(counts[color] + missing, lows[color]), highs[color])
            missing -= wanted - counts[color]
            counts[color] = wanted
            moves += abs(wanted - current[color])
        if moves < fewest_moves:
            fewest_moves = moves
            for color in range(len(counts)):
                split.target[color] = counts[color]
    return fewest_moves < 3 * n


@step
def move_towards(split: Bisection, most_moves: int) -> bool:
    """Move the points that suit the other side best. Returns whether the target is reached."""
    target = split.target
    for _ in range(most_moves):
        _pick(split)
        best = -1
        for color in range(len(target)):
            if split.counts[color] != target[color]:
                kind = 2 * color + (split.counts[color] > target[color])
                if best < 0 or split.gains[kind] > split.gains[best]:
                    best = kind
        if best < 0:
            return True
        _flip(split, split.picks[best])
    return False


@step
def improve(split: Bisection, tier: Tier, pinned: bool, most_moves: int) -> bool:
    """One pass from a fair split: move each point at most once, then go back to the best seen.

    It may step outside the tier's shares, or off the target if `pinned`, but then heads straight
    back. Returns whether it gained anything to speak of.
    """
    patience = tier.patience + _size(split) // 400
    start = best = _saving(split)
    moves, kept, outside = 0, 0, 0.0
    while moves - kept < patience and moves < most_moves:
        _pick(split)
        choice, choice_outside, choice_helps = -1, 0.0, False
        for kind in range(len(split.picks)):
            if split.picks[kind] < 0:
                continue
            split.counts[kind // 2] += 1 - 2 * (kind % 2)
            after = distance(split.counts, split.target, 0.0) if pinned else _outside(split, tier)
            split.counts[kind // 2] -= 1 - 2 * (kind % 2)
            helps = outside == 0 or after < outside
            if choice < 0 or (helps and not choice_helps):
                better = True
            elif helps:
                better = split.gains[kind] > split.gains[choice]
            else:
                better = not choice_helps and after < choice_outside
            if better:
                choice, choice_outside, choice_helps = kind, after, helps
        if choice < 0:
            break
        point, outside = split.picks[choice], choice_outside
        _flip(split, point)
        split.locked[point], split.history[moves] = 1, point
        moves += 1
        if outside == 0 and _saving(split) > best:
            best, kept = _saving(split), moves
    for move in range(moves - 1, -1, -1):
        split.locked[split.history[move]] = 0
        if move >= kept:
            _flip(split, split.history[move])
    return best > 0 and best - start >= 1e-6 * best


@step
def _size(split: Bisection) -> int:
    return split.span[1] - split.span[0]


@step
def _rates(split: Bisection) -> tuple[float, float]:
    """What a unit of similarity saves by lying within each side rather than across."""
    n, second = _size(split), split.counts.sum()
    return n - split.density * (n - second), n - split.density * second


@step
def _saving(split: Bisection) -> float:
    first_rate, second_rate = _rates(split)
    return first_rate * split.inside[0] + second_rate * split.inside[1]


@step
def _pick(split: Bisection) -> None:
    first_rate, second_rate = _rates(split)
    for kind in range(len(split.picks)):
        split.picks[kind], split.gains[kind] = -1, -math.inf
    for point in range(split.span[0], split.span[1]):
        kind = split.classes[point]
        gain = (first_rate + second_rate) * split.to_second[point]
        gain = (gain - first_rate * split.to_all[point]) * (1 - 2 * (kind & 1))
        if gain > split.gains[kind] and not split.locked[point]:
            split.picks[kind], split.gains[kind] = point, gain
    resizing = split.density * (split.inside[0] - split.inside[1])
    for kind in range(len(split.picks)):
        split.gains[kind] += resizing * (1 - 2 * (kind & 1))


@step
def _flip(split: Bisection, point: int) -> None:
    sign = 1 - 2 * (split.classes[point] & 1)
    split.classes[point] += sign
    split.counts[split.classes[point] // 2] += sign
    split.inside[0] -= sign * (split.to_all[point] - split.to_second[point])
    split.inside[1] += sign * split.to_second[point]
    start, stop = split.span[0], split.span[1]
    add_similarities(split.points, point, float(sign), split.to_second, start, stop)


@step
def _outside(split: Bisection, tier: Tier) -> float:
    """0 for a fair split, decided exactly; otherwise roughly how many points it is off."""
    limits, lower, upper = tier.limits, tier.lower, tier.upper
    n, second = _size(split), split.counts.sum()
    off = float(max(0, max(2, limits.least_side[n]) - min(second, n - second)))
    for color in range(len(lower)):
        for side in range(2):
            size = second if side else n - second
            count = split.counts[color] if side else split.totals[color] - split.counts[color]
            if not limits.fewest[size, color] <= count <= limits.most[size, color]:
                off += max(lower[color] * size - count, count - upper[color] * size, 1e-9)
    return off
