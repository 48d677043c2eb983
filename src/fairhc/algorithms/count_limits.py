"""The bounds as tables of whole numbers, so that kernels test them exactly."""

from typing import NamedTuple

from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Ints


class Limits(NamedTuple):
    """What a cluster of each size, from 0 to n, may hold."""

    fewest: Ints  # size by colour
    most: Ints  # size by colour
    least_side: Ints  # by size, the fewest points on either side of a split


@step
def balanced(limits: Limits, first: int, second: int) -> bool:
    """Whether a split may have sides of these two sizes."""
    return min(first, second) >= limits.least_side[first + second]


@step
def split_range(
    limits: Limits, counts: Ints, total: int, size: int, lows: Ints, highs: Ints
) -> bool:
    """Whether a cluster with `counts`, which add up to `total`, has a fair side of `size` points.

    If so, that side may take any counts from `lows` to `highs` that add up to `size`.
    """
    rest = total - size
    if min(size, rest) < max(2, limits.least_side[total]):
        return False
    low_sum = 0
    high_sum = 0
    for color in range(len(counts)):
        low = max(limits.fewest[size, color], counts[color] - limits.most[rest, color])
        high = min(limits.most[size, color], counts[color] - limits.fewest[rest, color])
        if low > high:
            return False
        lows[color] = low
        highs[color] = high
        low_sum += low
        high_sum += high
    return low_sum <= size <= high_sum
