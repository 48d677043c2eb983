"""Choosing the counts of a split so that both sides still divide into small clusters.

When fair clusters must be large, whole numbers matter: a side can be well within the bounds, and
yet one point of some colour short of dividing any further. So the counts are first divided all
the way into fair pieces, by annealing, and each side is made of whole pieces.
"""

import math
from typing import Any, NamedTuple

from fairhc.algorithms.count_limits import Limits, split_range
from fairhc.algorithms.repair.kernels.state import below, uniform
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Floats, Ints

# Rows of `Pieces.work`.
_POOL, _LOWS, _HIGHS, _DRAWN, _NOW, _NEXT, _WANTED = range(7)


class Pieces(NamedTuple):
    """It starts with two pieces, which are the sides of a fair split."""

    counts: Ints  # piece by colour; unused rows are 0
    sizes: Ints
    sides: Ints
    prices: Floats  # by colour, of each point by which side 1 differs from its start
    commonest: Ints  # the colours, from the commonest on
    least_side: int
    work: Ints  # 7 rows, by colour
    random: Any


@kernel
def choose_counts(
    pieces: Pieces, limits: Limits, steps: int, hot: float, cold: float, target: Ints
) -> None:
    """Change `target`, side 1's counts, where smaller squared sizes of pieces are worth it."""
    counts, sizes, sides, work = pieces.counts, pieces.sizes, pieces.sides, pieces.work
    n, used, colors = sizes[0] + sizes[1], 2, range(len(target))
    pool, drawn = work[_POOL], work[_DRAWN]
    now, following, wanted = work[_NOW], work[_NEXT], work[_WANTED]
    for color in colors:
        now[color] = wanted[color] = target[color]
    change, best, temperature, cooling = 0.0, 0.0, hot, (cold / hot) ** (1 / steps)
    for _ in range(steps):
        temperature *= cooling
        # Two pieces pool their points and share them out afresh. One may be new, or end up empty.
        one, other = below(pieces, used), below(pieces, used)
        if one == other or uniform(pieces) < 0.2:
            other, sides[used] = used, sides[one] ^ (uniform(pieces) < 0.2)
        for color in colors:
            pool[color] = counts[one, color] + counts[other, color]
        total = sizes[one] + sizes[other]
        size = _draw(pieces, limits, one, total)
        if size < 0:
            continue
        rise = float(size**2 + (total - size) ** 2 - sizes[one] ** 2 - sizes[other] ** 2)
        second = 0
        for color in colors:
            moved = (drawn[color] - counts[one, color]) * (sides[one] - sides[other])
            following[color] = now[color] + moved
            second += following[color]
            off = abs(following[color] - wanted[color]) - abs(now[color] - wanted[color])
            rise += pieces.prices[color] * off
        lopsided = min(second, n - second) < pieces.least_side
        if lopsided or rise > -temperature * math.log(1 - uniform(pieces)):
            continue
        change, used = change + rise, max(used, other + 1)
        sizes[one], sizes[other] = size, total - size
        for color in colors:
            counts[one, color], counts[other, color] = drawn[color], pool[color] - drawn[color]
            now[color] = following[color]
            if change < best:
                target[color] = now[color]
        best = min(best, change)
        if size == 0:
            used -= 1
            sizes[one], sides[one], sizes[used] = sizes[used], sides[used], 0
            for color in colors:
                counts[one, color], counts[used, color] = counts[used, color], 0


@step
def _draw(pieces: Pieces, limits: Limits, one: int, total: int) -> int:
    """Draw new counts for a piece out of the pool, and return its size; -1 if that is unfair."""
    work = pieces.work
    pool, lows, highs, drawn = work[_POOL], work[_LOWS], work[_HIGHS], work[_DRAWN]
    kind = uniform(pieces)
    if kind < 0.05:
        for color in range(len(pool)):
            drawn[color] = 0
        return 0
    nearby = kind < 0.45
    size = pieces.sizes[one] + below(pieces, 9) - 4 if nearby else below(pieces, total)
    if not split_range(limits, pool, total, size, lows, highs):
        return -1
    nudged, missing = below(pieces, 2 * len(pool)), size
    for color in range(len(pool)):
        count = pieces.counts[one, color]
        if not nearby:
            count = int(pool[color] * size / total + uniform(pieces))
        if color == nudged:
            count += 2 * below(pieces, 2) - 1
        drawn[color] = min(max(count, lows[color]), highs[color])
        missing -= drawn[color]
    for color in pieces.commonest:
        count = min(max(drawn[color] + missing, lows[color]), highs[color])
        missing -= count - drawn[color]
        drawn[color] = count
    return size
