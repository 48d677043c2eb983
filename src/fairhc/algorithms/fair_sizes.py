"""Which sizes of cluster the bounds allow, and the shares that clusters of those sizes can have.

A cluster at the edge of the real bounds divides only into large pieces. One within the shares of
small fair clusters divides into pieces of that size, so the methods narrow their bounds to those.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Ints

_CELLS_AT_ONCE = 2**20


def count_ranges(bounds: Sequence[Bounds], sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """The `sizes` at which each column can be fair, and each label's fewest and most points."""
    possible, lows, highs = np.ones(len(sizes), dtype=bool), [], []
    for each in bounds:
        fewest, most = each.count_limits(sizes)
        lows.append(np.maximum(fewest, (sizes - most.sum(axis=1))[:, None] + most))
        highs.append(np.minimum(most, (sizes - fewest.sum(axis=1))[:, None] + fewest))
        possible &= (lows[-1] <= highs[-1]).all(axis=1)
    return sizes[possible], np.hstack(lows)[possible], np.hstack(highs)[possible]


def first_fair_sizes(bounds: Sequence[Bounds], start: int, stop: int, count: int) -> list[int]:
    """The first `count` fair sizes from `start` to `stop`, both included, up or down."""
    found: list[int] = []
    sizes = range(start, stop + 1) if start <= stop else range(start, stop - 1, -1)
    length, longest = 64, max(64, _CELLS_AT_ONCE // sum(len(each.labels) for each in bounds))
    while sizes and len(found) < count:
        found += count_ranges(bounds, np.array(sizes[:length]))[0].tolist()
        sizes, length = sizes[length:], min(4 * length, longest)
    return found[:count]


def smallest_fair_size(bounds: Sequence[Bounds], lowest: int, highest: int) -> int:
    """The first fair size from `lowest` to `highest`, or else one above both."""
    found = first_fair_sizes(bounds, lowest, highest, 1) if lowest <= highest else []
    return found[0] if found else max(lowest, highest) + 1


def extreme_shares(sizes: Ints, fewest: Ints, most: Ints) -> Ints:
    """For each label, a count and a size for its least share in `count_ranges`, then its most."""
    labels = np.arange(fewest.shape[1])
    # Division keeps order, and tells apart any two shares of at most 2²⁶ points.
    low, high = (fewest / sizes[:, None]).argmin(axis=0), (most / sizes[:, None]).argmax(axis=0)
    return np.column_stack((fewest[low, labels], sizes[low], most[high, labels], sizes[high]))


def narrowed_bounds(bounds: Sequence[Bounds], sizes: Ints) -> tuple[Bounds, ...]:
    """Bounds cut down to the shares found in fair clusters of `sizes`, of which one must be fair.

    Rounded bounds stay as they are.

    >>> from fairhc import share_bounds
    >>> (narrow,) = narrowed_bounds([share_bounds("a" * 29 + "b" * 171)], np.arange(2, 18))
    >>> print(narrow.lower[0], narrow.upper[0])
    2/17 3/17
    """
    extremes = iter(extreme_shares(*count_ranges(bounds, sizes)).tolist())
    narrowed = []
    for each in bounds:
        lower = list(each.lower)
        upper = list(each.upper)
        for at, (down, up) in enumerate(zip(*each.rounded_ends(), strict=True)):
            fewest, size_with_fewest, most, size_with_most = next(extremes)
            if not down:
                lower[at] = Fraction(fewest, size_with_fewest)
            if not up:
                upper[at] = Fraction(most, size_with_most)
        narrowed.append(each._replace(lower=tuple(lower), upper=tuple(upper)))
    return tuple(narrowed)


def finest_size(bounds: Sequence[Bounds], n: int) -> int:
    """The least size up to which fair clusters have shares on both sides of the overall ones."""
    overall = np.array([float(share) for each in bounds for share in each.shares])
    largest = min(n, 64)
    while True:
        sizes, fewest, most = count_ranges(bounds, np.arange(min(2, n), largest + 1))
        reached = np.hstack((fewest / sizes[:, None] <= overall, most / sizes[:, None] >= overall))
        if largest == n or reached.any(axis=0).all():
            return int(sizes[reached.argmax(axis=0).max()])
        largest = min(n, 4 * largest)


def dealt_counts(totals: Ints, k: int, clusters: Ints | None = None) -> Ints:
    """What each of k clusters, or each of `clusters`, gets if the points are dealt out in turn.

    >>> dealt_counts(np.array([4, 2]), 3).tolist()
    [[2, 0], [1, 1], [1, 1]]
    """
    clusters = np.arange(k) if clusters is None else clusters
    return np.diff((np.append(0, np.cumsum(totals)) - clusters[:, None] + k - 1) // k, axis=1)
