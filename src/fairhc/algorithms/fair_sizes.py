"""Which sizes of cluster the bounds allow, and the shares that clusters of those sizes can have.

A cluster at the edge of the real bounds divides only into large pieces. One within the shares of
small fair clusters divides into pieces of that size, so the methods narrow their bounds to those.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Ints

# Sizes are gone through in stretches that start short and grow, since the first mostly do.
_FIRST_STRETCH = 64
_GROWTH = 4
_CELLS_AT_ONCE = 2**20


def count_ranges(bounds: Sequence[Bounds], sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """The `sizes` at which each column can be fair, and each label's fewest and most points.

    The last two are size by label, with the labels of all columns side by side.
    """
    possible = np.ones(len(sizes), dtype=bool)
    lows = []
    highs = []
    for each in bounds:
        fewest, most = each.count_limits(sizes)
        # A label must also hold whatever the column's other labels cannot, and leave them room.
        low = np.maximum(fewest, (sizes - most.sum(axis=1))[:, None] + most)
        high = np.minimum(most, (sizes - fewest.sum(axis=1))[:, None] + fewest)
        possible &= (low <= high).all(axis=1)
        lows.append(low)
        highs.append(high)
    return sizes[possible], np.hstack(lows)[possible], np.hstack(highs)[possible]


def first_fair_sizes(bounds: Sequence[Bounds], start: int, stop: int, count: int) -> list[int]:
    """The first `count` fair sizes from `start` to `stop`, both included, up or down."""
    found: list[int] = []
    sizes = range(start, stop + 1) if start <= stop else range(start, stop - 1, -1)
    n_labels = sum(len(each.labels) for each in bounds)
    longest = max(_FIRST_STRETCH, _CELLS_AT_ONCE // n_labels)
    length = _FIRST_STRETCH
    while sizes and len(found) < count:
        fair_sizes, _, _ = count_ranges(bounds, np.array(sizes[:length]))
        found += fair_sizes.tolist()
        sizes = sizes[length:]
        length = min(_GROWTH * length, longest)
    return found[:count]


def smallest_fair_size(bounds: Sequence[Bounds], lowest: int, highest: int) -> int:
    """The first fair size from `lowest` to `highest`, or else one above both."""
    found = first_fair_sizes(bounds, lowest, highest, 1) if lowest <= highest else []
    return found[0] if found else max(lowest, highest) + 1


def extreme_shares(sizes: Ints, fewest: Ints, most: Ints) -> Ints:
    """Each label's least and greatest share in `count_ranges`, as (count, size, count, size)."""
    labels = np.arange(fewest.shape[1])
    # Division keeps order, and tells apart any two shares of at most 2²⁶ points.
    low = (fewest / sizes[:, None]).argmin(axis=0)
    high = (most / sizes[:, None]).argmax(axis=0)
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
    largest = min(n, _FIRST_STRETCH)
    while True:
        sizes, fewest, most = count_ranges(bounds, np.arange(min(2, n), largest + 1))
        reached = np.hstack((fewest / sizes[:, None] <= overall, most / sizes[:, None] >= overall))
        if largest == n or reached.any(axis=0).all():
            return int(sizes[reached.argmax(axis=0).max()])
        largest = min(n, _GROWTH * largest)


def dealt_counts(totals: Ints, k: int, clusters: Ints | None = None) -> Ints:
    """What each of k clusters, or each of `clusters`, gets if the points are dealt out in turn.

    >>> dealt_counts(np.array([4, 2]), 3).tolist()
    [[2, 0], [1, 1], [1, 1]]
    """
    clusters = np.arange(k) if clusters is None else clusters
    # The points lie in a row, class after class. Of the first m, cluster j gets ⌈(m − j) / k⌉.
    edges = np.append(0, np.cumsum(totals))
    return np.diff((edges - clusters[:, None] + k - 1) // k, axis=1)


def next_share(bound: Fraction, n: int) -> Fraction:
    """The least share from `bound` up that a cluster of at most `n` points can have."""
    near = bound.limit_denominator(n)
    if near >= bound:
        return near
    # After a / b, the Farey sequence has the c / d with b·c − a·d = 1 and the greatest d ≤ n.
    top, bottom = near.as_integer_ratio()
    denominator = n - (n + pow(top, -1, bottom)) % bottom
    return Fraction((top * denominator + 1) // bottom, denominator)


def previous_share(bound: Fraction, n: int) -> Fraction:
    """The greatest share up to `bound` that a cluster of at most `n` points can have."""
    return 1 - next_share(1 - bound, n)
