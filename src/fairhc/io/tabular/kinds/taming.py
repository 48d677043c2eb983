"""Keeping a few cells from ruling a column, while far clusters and long tails stay as they are."""

import math
from itertools import pairwise

import numpy as np

from fairhc.io.tabular.rules import Limits
from fairhc.io.tabular.scaling import FARTHEST_LEVELS, present, robust_bulk, some_of, variance_of
from fairhc.structure.arrays import Floats

# Fewer values than this do not show what is far.
_FEWEST_VALUES = 20
# A far cell lies over twice the reach of the bulk from the median. In a normal column, that is 7.7
# standard deviations.
_FAR = 2
# It is also so many times as far out as the farthest cell that stays. Jumps are usual in a long
# tail, so the figure is twice that cell's distance in interquartile ranges, within these limits.
_JUMP_PER_RANGE = 2
_LEAST_JUMP = 4
_MOST_JUMP = 15
# Far cells matter only if they hold this share of the column's variance.
_RULING_SHARE = 1 / 3


def fewest_for_a_cluster(rows: int) -> int:
    """So many far rows may be a cluster of their own.

    >>> [fewest_for_a_cluster(rows) for rows in (50, 180, 1_000, 100_000)]
    [3, 4, 8, 80]
    """
    return max(3, math.ceil(math.sqrt(rows) / 4))


def far_cell_limits(values: Floats, extremes: tuple[float, float]) -> Limits | None:
    """The ends of the other values, if a few far cells rule the column. A side with none is open.

    >>> far_cell_limits(np.array([*range(30), 4000.0]), (0, 4000))
    (None, 29.0)
    """
    sample = present(some_of(values))
    median, reach, usual_step = robust_bulk(sample)
    least, most = extremes
    if len(sample) < _FEWEST_VALUES or max(median - least, most - median) <= _FAR * reach:
        return None

    known = present(values)
    distances = np.abs(known - median)
    count = fewest_for_a_cluster(len(known))
    farthest = np.sort(np.partition(distances, -count)[-count:])
    # If most rows have one value, the usual step to another stands in for the range.
    width = max(np.ptp(np.quantile(sample, [0.25, 0.75])), usual_step) or np.inf
    for inner, outer in pairwise(farthest):
        jump = np.clip(_JUMP_PER_RANGE * inner / width, _LEAST_JUMP, _MOST_JUMP)
        if inner > 0 and outer > _FAR * reach and outer >= jump * inner:
            return _limits_if_ruled(known, known[distances <= inner])
    return None


def flag_spread(values: Floats, extremes: tuple[float, float]) -> float | None:
    """What to divide a rare flag by, so that its two values lie as near as two levels would.

    Its standard deviation would put the few rows with the flag far from all others.
    """
    least, most = extremes
    if least == most or not np.isin(present(values[:100]), [0, least, most]).all():
        return None
    known = present(values)
    if not ((known == least) | (known == most)).all():
        return None
    spread = (most - least) / FARTHEST_LEVELS
    return spread if spread > known.std() else None


def _limits_if_ruled(values: Floats, others: Floats) -> Limits | None:
    if variance_of(others) > (1 - _RULING_SHARE) * variance_of(values):
        return None
    low = float(others.min()) if others.min() > values.min() else None
    high = float(others.max()) if others.max() < values.max() else None
    return low, high
