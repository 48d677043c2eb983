"""What one cluster must hold, in each of the forms that the search needs."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from fairhc.algorithms.fair_sizes import count_ranges, smallest_fair_size
from fairhc.kernels.ward.counts import SplitRules
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Flags, Floats, Ints

# A cautious split keeps this share of the way from a bound to the overall share free.
_ROOM = 0.3
# Size ranges up to this long are gone through one size at a time.
_FEW_SIZES = 2048
_MOST_MOVES = 8192


class Quotas:
    """Bounds on the shares and the size of a cluster drawn from `n` points.

    `combinations` has a row of labels for each class. With `may_be_empty`, a cluster either meets
    the bounds or has no points.
    """

    def __init__(
        self,
        combinations: Ints,
        bounds: Sequence[Bounds],
        n: int,
        min_size: int | None = None,
        max_size: int | None = None,
        may_be_empty: bool = False,
    ) -> None:
        self.combinations, self.bounds, self.n = combinations, tuple(bounds), n
        self.largest = min(n, max_size or n)
        self.smallest = smallest_fair_size(bounds, max(min(2, n), min_size or 0), self.largest)
        self.least = np.concatenate(
            [each.count_limits(np.array([self.smallest]))[0][0] for each in bounds]
        )
        if may_be_empty:
            self.smallest, self.least = 0, np.zeros_like(self.least)
        ends = np.cumsum([len(each.labels) for each in bounds])
        self.columns = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.labels_of = combinations + np.array([column.start for column in self.columns])

    @cached_property
    def membership(self) -> Ints:
        """Class by label."""
        table = np.zeros((len(self.labels_of), self.columns[-1].stop), dtype=np.int64)
        np.put_along_axis(table, self.labels_of, 1, axis=1)
        return table

    @cached_property
    def fractions(self) -> tuple[list[Fraction], list[Fraction]]:
        """Each label's bounds, drawn in to shares that a cluster of an allowed size can have."""
        lower = [_next_share(low, self.n) for each in self.bounds for low in each.lower]
        upper = [1 - _next_share(1 - high, self.n) for each in self.bounds for high in each.upper]
        if 0 <= self.largest - self.smallest < _FEW_SIZES and self.largest < self.n:
            sizes, fewest, most = count_ranges(
                self.bounds, np.arange(self.smallest, self.largest + 1)
            )
            for label in range(len(lower)):
                low, high = (fewest[:, label] / sizes).argmin(), (most[:, label] / sizes).argmax()
                lower[label] = Fraction(int(fewest[low, label]), int(sizes[low]))
                upper[label] = Fraction(int(most[high, label]), int(sizes[high]))
        return lower, upper

    def admit(self, counts: Ints) -> Flags:
        """Which rows of counts by class are allowed as clusters."""
        sizes, by_label = counts.sum(axis=1), counts @ self.membership
        allowed = (self.smallest <= sizes) & (sizes <= self.largest)
        for bounds, column in zip(self.bounds, self.columns, strict=True):
            allowed &= bounds.admit(by_label[:, column])
        return allowed

    @cached_property
    def linear_rules(self) -> tuple[Floats, Floats]:
        """A matrix with a column for each class, and the most that it may make of the counts."""
        lower, upper = self.fractions
        ones = np.ones(len(self.labels_of))
        rules: list[tuple[NDArray[np.floating], int]] = [(-ones, -self.smallest)]
        if self.largest < self.n:
            rules.append((ones, self.largest))
        for column in self.columns:
            ranges = list(zip(lower[column], upper[column], strict=True))
            if len(ranges) == 2:
                # The second label's bounds are bounds on the first.
                (low, high), (other_low, other_high) = ranges
                ranges = [(max(low, 1 - other_high), min(high, 1 - other_low))]
            for label, (low, high) in enumerate(ranges if column.stop - column.start > 1 else []):
                if low > 0:
                    rules.append((float(low) - self.membership[:, column][:, label], 0))
                if high < 1:
                    rules.append((self.membership[:, column][:, label] - float(high), 0))
        return np.array([rule for rule, _ in rules]), np.array([most for _, most in rules], float)

    @cached_property
    def split_rules(self) -> SplitRules:
        shares = [share for each in self.bounds for share in each.shares]
        last = {column.stop - 1 for column in self.columns}
        labels = [
            (
                *low.as_integer_ratio(),
                *high.as_integer_ratio(),
                _ROOM * float(share - low),
                _ROOM * float(high - share),
                self.least[label],
                label in last,
            )
            for label, (low, share, high) in enumerate(
                zip(self.fractions[0], shares, self.fractions[1], strict=True)
            )
        ]
        moves = np.ascontiguousarray(_moves(self.combinations))
        return SplitRules(np.ascontiguousarray(self.labels_of), np.array(labels, float), moves)


def _next_share(bound: Fraction, n: int) -> Fraction:
    """The least share from `bound` up that a cluster of at most `n` points can have."""
    near = bound.limit_denominator(n)
    if near >= bound:
        return near
    # The next term of the Farey sequence.
    top, bottom = near.as_integer_ratio()
    denominator = n - (n + pow(top, -1, bottom)) % bottom
    return Fraction((top * denominator + 1) // bottom, denominator)


def _moves(combinations: Ints) -> Ints:
    """Every swap of two classes, and the double swaps that leave each label's count as it is.

    Where there are too many, swaps of the classes that share the most labels are kept.
    """
    rows = list(map(tuple, combinations.tolist()))
    kind_of = {row: kind for kind, row in enumerate(rows)}
    pairs = np.argwhere(~np.eye(len(rows), dtype=bool))
    if combinations.shape[1] == 1:
        return np.pad(pairs, ((0, 0), (0, 2)), constant_values=-1)
    apart = sum(column[pairs[:, 0]] != column[pairs[:, 1]] for column in combinations.T)
    pairs = pairs[np.argsort(apart, kind="stable")[: max(_MOST_MOVES, np.sum(apart == 1))]]
    doubles = set()
    for first, second in pairs[:_MOST_MOVES].tolist():
        for column in range(combinations.shape[1]):
            a, b = (
                kind_of.get((*own[:column], other[column], *own[column + 1 :]), first)
                for own, other in permutations((rows[first], rows[second]))
            )
            if first < second and len({first, second, a, b}) == 4:
                doubles.add((first, min(a, b), second, max(a, b)))
    swaps = np.pad(pairs, ((0, 0), (0, 2)), constant_values=-1)
    return np.vstack((swaps, np.array(sorted(doubles), dtype=np.int64).reshape(-1, 4)))
