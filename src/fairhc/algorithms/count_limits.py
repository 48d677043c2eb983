"""The bounds as tables of whole numbers, so that kernels test them exactly."""

from typing import NamedTuple

from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Ints


class Limits(NamedTuple):
    """By cluster size: the counts allowed of each colour, and the smallest side of a split."""

    fewest: Ints
    most: Ints
    least_side: Ints


@step
def balanced(limits: Limits, first: int, second: int) -> bool:
    return min(first, second) >= limits.least_side[first + second]


@step
def split_range(
    limits: Limits, counts: Ints, total: int, size: int, lows: Ints, highs: Ints
) -> bool:
    """Whether a cluster with `counts` splits fairly with `size` points on one side.

    If so, that side may take any counts from `lows` to `highs` that add up to `size`.
    """
    rest = total - size
    if min(size, rest) < max(2, limits.least_side[total]):
        return False
    low_sum, high_sum = 0, 0
    for color in range(len(counts)):
        lows[color] = max(limits.fewest[size, color], counts[color] - limits.most[rest, color])
        highs[color] = min(limits.most[size, color], counts[color] - limits.fewest[rest, color])
        if lows[color] > highs[color]:
            return False
        low_sum += lows[color]
        high_sum += highs[color]
    return low_sum <= size <= high_sum
