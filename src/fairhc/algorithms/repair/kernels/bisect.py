"""One fair split of a cluster, by the passes of Fiduccia and Mattheyses.

Let w be a total similarity. Splitting n points into sides A and B costs n w(A, B) now, and later
about density * |A| w(A) within A, and likewise within B. The search lowers the sum of the three.
That is the same as raising the *saving*, the sum over both sides of (n - density * |A|) w(A).

A point's *class* is twice its colour plus its side, 0 or 1.
"""

import math
from typing import NamedTuple

from fairhc.algorithms.count_limits import Limits, split_range
from fairhc.algorithms.nearest_split import distance
from fairhc.kernels.compiling import step
from fairhc.kernels.points import Points, add_similarities
from fairhc.structure.arrays import Floats, Ints

# The entries of `Bisection.span`.
START, STOP = range(2)
# The rows of `Bisection.work`.
_LOWS, _HIGHS, _COUNTS = range(3)
N_WORK_ROWS = 3
_NO_PICK = -1
# A pass may go on without a gain for one more move for each so many points.
_POINTS_PER_PATIENCE = 400
# A pass that adds less than this share to the saving is the last.
_NEGLIGIBLE = 1e-6


class Bisection(NamedTuple):
    """The arrays by place cover a larger set of points, of which the cluster is the run `span`."""

    points: Points
    span: Ints
    members: Ints  # by place, the point
    gaps: Ints  # by place, as in `Hierarchy.gaps`
    classes: Ints  # by place
    to_all: Floats  # by place, the similarity to the whole cluster
    to_second: Floats  # by place, the similarity to side 1
    totals: Ints  # by colour
    counts: Ints  # by colour, on side 1
    target: Ints  # by colour, what side 1 is heading for
    inside: Floats  # by side, the similarity within it
    locked: Ints  # by place, 1 if the point has moved in this pass
    history: Ints  # the places that have moved in this pass, in order
    picks: Ints  # by class, the best place to move
    gains: Floats  # by class, what that adds to the saving
    work: Ints  # rows by colour
    density: float


class Tier(NamedTuple):
    """Bounds to split under, as exact tables and as the shares that steer towards them."""

    limits: Limits
    lower: Floats
    upper: Floats
    patience: int  # how many moves without a gain end a pass


@step
def aim_at_fair_counts(split: Bisection, limits: Limits) -> bool:
    """Set the target to the counts of the fair side nearest to side 1, if there is one."""
    n = _size(split)
    lows = split.work[_LOWS]
    highs = split.work[_HIGHS]
    counts = split.work[_COUNTS]
    fewest_moves = n + 1
    for size in range(2, n - 1):
        if not split_range(limits, split.totals, n, size, lows, highs):
            continue
        # Bring each count into its range, and then make up the size from the first colours on.
        missing = size
        for color in range(len(counts)):
            counts[color] = min(max(split.counts[color], lows[color]), highs[color])
            missing -= counts[color]
        moves = 0
        for color in range(len(counts)):
            wanted = min(max(counts[color] + missing, lows[color]), highs[color])
            missing -= wanted - counts[color]
            counts[color] = wanted
            moves += abs(wanted - split.counts[color])
        if moves < fewest_moves:
            fewest_moves = moves
            for color in range(len(counts)):
                split.target[color] = counts[color]
    return fewest_moves <= n


@step
def move_towards(split: Bisection, most_moves: int) -> bool:
    """Move the points that suit the other side best. Returns whether the target is reached."""
    target = split.target
    for _ in range(most_moves):
        _pick(split)
        best = _NO_PICK
        for color in range(len(target)):
            if split.counts[color] != target[color]:
                kind = 2 * color + (split.counts[color] > target[color])
                if best == _NO_PICK or split.gains[kind] > split.gains[best]:
                    best = kind
        if best == _NO_PICK:
            return True
        _flip(split, split.picks[best])
    return False


@step
def improve(split: Bisection, tier: Tier, pinned: bool, most_moves: int) -> bool:
    """One pass from a fair split: move each point at most once, then go back to the best seen.

    It may step outside the tier's shares, or off the target if `pinned`, but then heads straight
    back. Returns whether it gained anything to speak of.
    """
    patience = tier.patience + _size(split) // _POINTS_PER_PATIENCE
    start = best = _saving(split)
    moves = kept = 0
    outside = 0.0
    while moves - kept < patience and moves < most_moves:
        _pick(split)
        kind, outside = _class_to_move(split, tier, pinned, outside)
        if kind == _NO_PICK:
            break
        place = split.picks[kind]
        _flip(split, place)
        split.locked[place] = 1
        split.history[moves] = place
        moves += 1
        if outside == 0 and _saving(split) > best:
            best = _saving(split)
            kept = moves
    for move in range(moves - 1, -1, -1):
        split.locked[split.history[move]] = 0
        if move >= kept:
            _flip(split, split.history[move])
    return best > 0 and best - start >= _NEGLIGIBLE * best


@step
def _class_to_move(split: Bisection, tier: Tier, pinned: bool, outside: float) -> tuple[int, float]:
    """The class whose pick moves next, and how far outside the bounds the split then is.

    From a fair split any move is welcome, and from an unfair one those that lead back. The choice
    is the welcome move of most gain, or else the move that strays least.
    """
    choice = _NO_PICK
    choice_outside = 0.0
    choice_welcome = False
    for kind in range(len(split.picks)):
        if split.picks[kind] == _NO_PICK:
            continue
        split.counts[kind // 2] += _direction(kind)
        after = distance(split.counts, split.target, 0.0) if pinned else _outside(split, tier)
        split.counts[kind // 2] -= _direction(kind)
        welcome = outside == 0 or after < outside
        if choice == _NO_PICK or (welcome and not choice_welcome):
            better = True
        elif welcome:
            better = split.gains[kind] > split.gains[choice]
        else:
            better = not choice_welcome and after < choice_outside
        if better:
            choice = kind
            choice_outside = after
            choice_welcome = welcome
    return choice, choice_outside


@step
def _direction(kind: int) -> int:
    """1 for a class whose points would enter side 1, and -1 for one whose points would leave it."""
    return 1 - 2 * (kind & 1)


@step
def _size(split: Bisection) -> int:
    return split.span[STOP] - split.span[START]


@step
def _rates(split: Bisection) -> tuple[float, float]:
    """What a unit of similarity saves by lying within each side rather than across."""
    n = _size(split)
    second = split.counts.sum()
    return n - split.density * (n - second), n - split.density * second


@step
def _saving(split: Bisection) -> float:
    first_rate, second_rate = _rates(split)
    return first_rate * split.inside[0] + second_rate * split.inside[1]


@step
def _pick(split: Bisection) -> None:
    """Find, in each class, the unlocked point whose move adds most to the saving."""
    first_rate, second_rate = _rates(split)
    for kind in range(len(split.picks)):
        split.picks[kind] = _NO_PICK
        split.gains[kind] = -math.inf
    for place in range(split.span[START], split.span[STOP]):
        kind = split.classes[place]
        # This is second_rate * w(point, side 1) - first_rate * w(point, side 0).
        pull = (first_rate + second_rate) * split.to_second[place]
        gain = (pull - first_rate * split.to_all[place]) * _direction(kind)
        if gain > split.gains[kind] and not split.locked[place]:
            split.picks[kind] = place
            split.gains[kind] = gain
    # A move also changes the two sizes by one, and with them the rates.
    resizing = split.density * (split.inside[0] - split.inside[1])
    for kind in range(len(split.picks)):
        split.gains[kind] += resizing * _direction(kind)


@step
def _flip(split: Bisection, place: int) -> None:
    """Move a point to the other side."""
    sign = _direction(split.classes[place])
    split.classes[place] += sign
    split.counts[split.classes[place] // 2] += sign
    split.inside[0] -= sign * (split.to_all[place] - split.to_second[place])
    split.inside[1] += sign * split.to_second[place]
    start = split.span[START]
    stop = split.span[STOP]
    add_similarities(split.points, place, float(sign), split.to_second, start, stop)


@step
def _outside(split: Bisection, tier: Tier) -> float:
    """0 for a fair split, decided exactly; otherwise roughly how many points it is off."""
    limits = tier.limits
    n = _size(split)
    second = split.counts.sum()
    least_side = max(2, limits.least_side[n])
    off = float(max(0, least_side - min(second, n - second)))
    for color in range(len(tier.lower)):
        for side in range(2):
            size = second if side else n - second
            count = split.counts[color] if side else split.totals[color] - split.counts[color]
            if not limits.fewest[size, color] <= count <= limits.most[size, color]:
                # However the shares round, an unfair split must come out above 0.
                off += max(tier.lower[color] * size - count, count - tier.upper[color] * size, 1e-9)
    return off
