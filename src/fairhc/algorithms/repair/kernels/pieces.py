"""Choosing the counts of a split so that both sides still divide into small clusters.

When fair clusters must be large, whole numbers matter: a side can be well within the bounds, and
yet one point of some colour short of dividing any further. So the counts are first divided all
the way into fair *pieces*, by annealing, and each side is made of whole pieces. The annealing
lowers the sum of the pieces' squared sizes, plus a price for each point that changes sides.
"""

import math
from typing import NamedTuple

from fairhc.algorithms.count_limits import Limits, split_range
from fairhc.algorithms.repair.kernels.chance import RandomState, below, uniform
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Floats, Ints

# The rows of `Pieces.work`, each by colour.
_POOL = 0  # the counts of the two pieces together
_LOWS = 1  # the range of counts that the first of them may draw
_HIGHS = 2
_DRAWN = 3
_SIDE_AT_START = 4  # the counts of side 1
_SIDE_NOW = 5
_SIDE_NEXT = 6
N_WORK_ROWS = 7

# The chances that a step makes a new piece, and that this goes to the other side.
_NEW_PIECE = 0.2
_OTHER_SIDE = 0.2
# A draw below the first of these empties a piece, and one below the second changes its size by up
# to _NEARBY points. Any other gives it a random size.
_EMPTYING = 0.05
_RESIZING = 0.45
_NEARBY = 4
_UNFAIR = -1


class Pieces(NamedTuple):
    """It starts with two pieces, which are the sides of a fair split."""

    counts: Ints  # piece by colour; unused rows are 0
    sizes: Ints
    sides: Ints  # by piece, 0 or 1
    prices: Floats  # by colour, of each point by which side 1 differs from its start
    commonest: Ints  # the colours, from the commonest on
    least_side: int
    work: Ints
    random: RandomState


@kernel
def choose_counts(
    pieces: Pieces, limits: Limits, steps: int, hot: float, cold: float, target: Ints
) -> None:
    """Change `target`, side 1's counts, where smaller pieces are worth it.

    In each step, two pieces pool their points and share them out afresh. One of them may be new,
    and the other may end up empty.
    """
    sizes = pieces.sizes
    work = pieces.work
    random = pieces.random
    n = sizes[0] + sizes[1]
    for color in range(len(target)):
        work[_SIDE_AT_START, color] = work[_SIDE_NOW, color] = target[color]
    used = 2
    change = best = 0.0
    temperature = hot
    cooling = (cold / hot) ** (1 / steps)
    for _ in range(steps):
        temperature *= cooling
        one = below(random, used)
        other = below(random, used)
        if one == other or uniform(random) < _NEW_PIECE:
            other = used
            pieces.sides[other] = pieces.sides[one] ^ (uniform(random) < _OTHER_SIDE)
        size = _draw(pieces, limits, one, other)
        if size == _UNFAIR:
            continue
        rise, second_side = _price(pieces, one, other, size)
        lopsided = min(second_side, n - second_side) < pieces.least_side
        if lopsided or rise > -temperature * math.log(1 - uniform(random)):
            continue
        used = _accept(pieces, one, other, size, max(used, other + 1))
        change += rise
        if change < best:
            best = change
            for color in range(len(target)):
                target[color] = work[_SIDE_NOW, color]


@step
def _draw(pieces: Pieces, limits: Limits, one: int, other: int) -> int:
    """Draw new counts for piece `one` out of the pool, and return their sum, or _UNFAIR."""
    random = pieces.random
    pool = pieces.work[_POOL]
    lows = pieces.work[_LOWS]
    highs = pieces.work[_HIGHS]
    drawn = pieces.work[_DRAWN]
    for color in range(len(pool)):
        pool[color] = pieces.counts[one, color] + pieces.counts[other, color]
    total = pieces.sizes[one] + pieces.sizes[other]

    kind = uniform(random)
    if kind < _EMPTYING:
        for color in range(len(pool)):
            drawn[color] = 0
        return 0
    nearby = kind < _RESIZING
    if nearby:
        size = pieces.sizes[one] + below(random, 2 * _NEARBY + 1) - _NEARBY
    else:
        size = below(random, total)
    if not split_range(limits, pool, total, size, lows, highs):
        return _UNFAIR

    # Half the time, one colour gets a point more or less.
    nudged = below(random, 2 * len(pool))
    missing = size
    for color in range(len(pool)):
        count = pieces.counts[one, color]
        if not nearby:
            count = int(pool[color] * size / total + uniform(random))
        if color == nudged:
            count += 2 * below(random, 2) - 1
        drawn[color] = min(max(count, lows[color]), highs[color])
        missing -= drawn[color]
    for color in pieces.commonest:
        count = min(max(drawn[color] + missing, lows[color]), highs[color])
        missing -= count - drawn[color]
        drawn[color] = count
    return size


@step
def _price(pieces: Pieces, one: int, other: int, size: int) -> tuple[float, int]:
    """What the drawn counts add to the objective, and how many points side 1 would have."""
    sizes = pieces.sizes
    work = pieces.work
    rest = sizes[one] + sizes[other] - size
    rise = float(size**2 + rest**2 - sizes[one] ** 2 - sizes[other] ** 2)
    direction = pieces.sides[one] - pieces.sides[other]
    second_side = 0
    for color in range(work.shape[1]):
        start = work[_SIDE_AT_START, color]
        now = work[_SIDE_NOW, color]
        following = now + direction * (work[_DRAWN, color] - pieces.counts[one, color])
        work[_SIDE_NEXT, color] = following
        second_side += following
        rise += pieces.prices[color] * (abs(following - start) - abs(now - start))
    return rise, second_side


@step
def _accept(pieces: Pieces, one: int, other: int, size: int, used: int) -> int:
    """Give the two pieces their new counts. Returns how many pieces are then in use."""
    counts = pieces.counts
    sizes = pieces.sizes
    work = pieces.work
    sizes[other] += sizes[one] - size
    sizes[one] = size
    for color in range(work.shape[1]):
        counts[one, color] = work[_DRAWN, color]
        counts[other, color] = work[_POOL, color] - work[_DRAWN, color]
        work[_SIDE_NOW, color] = work[_SIDE_NEXT, color]
    if size:
        return used
    # The last piece takes the empty one's place.
    last = used - 1
    pieces.sides[one] = pieces.sides[last]
    sizes[one] = sizes[last]
    sizes[last] = 0
    for color in range(work.shape[1]):
        counts[one, color] = counts[last, color]
        counts[last, color] = 0
    return last
