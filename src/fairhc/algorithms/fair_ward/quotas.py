"""What one cluster must hold, in each of the forms that the search needs."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import permutations

import numpy as np

from fairhc.algorithms.fair_sizes import finest_size, narrowed_bounds, smallest_fair_size
from fairhc.algorithms.fair_ward.facets import NO_FACETS, divisible_facets
from fairhc.algorithms.fair_ward.kernels.prices import Rules
from fairhc.algorithms.fair_ward.kernels.tally import SplitRules
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Flags, Floats, Ints

# The tree should end in clusters of this many points, or a multiple of the smallest fair size:
# three times it, or with more than three classes, whose ranges leave corners, twice. Lower values
# cost the first cuts more than 1% where groups lie apart.
_BOTTOM_SIZE = 32
# A cautious split keeps this share of the way from a bound to the overall share free. Without it,
# bottom clusters are up to half as large again.
_ROOM = 0.1
# Limits on time: the sizes that are gone through one by one, and the exchanges that a split tries.
_FEW_SIZES, _MOST_MOVES = 2048, 8192


@dataclass(frozen=True, eq=False)
class Quotas:
    """Bounds on the shares and the size of a cluster.

    A class is a combination of labels, one of each protected column: a row of `combinations`,
    with `totals` points. With `may_be_empty`, a cluster either meets the bounds or has no points.
    Narrowed bounds hold the mixes of the fair clusters of up to `piece` points. `facets` narrow
    those of three groups further.
    """

    combinations: Ints
    totals: Ints
    bounds: tuple[Bounds, ...]
    min_size: int | None = None
    max_size: int | None = None
    may_be_empty: bool = False
    piece: int = 0
    facets: Ints = field(default_factory=NO_FACETS.copy)

    @cached_property
    def n(self) -> int:
        return int(self.totals.sum())

    @cached_property
    def rounded(self) -> bool:
        """Under rounded bounds, a union of fair clusters need not be fair."""
        return any(each.rounded for each in self.bounds)

    @cached_property
    def rounded_ends(self) -> tuple[Flags, Flags]:
        """For each label, whether its lower bound is rounded, and whether its upper one is."""
        down, up = np.hstack([each.rounded_ends() for each in self.bounds])
        return down, up

    @cached_property
    def largest(self) -> int:
        return min(self.n, self.max_size or self.n)

    @cached_property
    def smallest(self) -> int:
        lowest = max(min(2, self.n), self.min_size or 0)
        return 0 if self.may_be_empty else smallest_fair_size(self.bounds, lowest, self.largest)

    @cached_property
    def least(self) -> Ints:
        """The fewest points of each label that any cluster has."""
        size = np.array([self.smallest])
        return np.concatenate([each.count_limits(size)[0][0] for each in self.bounds])

    @cached_property
    def columns(self) -> list[slice]:
        """Where each column's labels lie among all labels."""
        ends = np.cumsum([len(each.labels) for each in self.bounds]).tolist()
        return list(map(slice, [0, *ends[:-1]], ends))

    @cached_property
    def labels_of(self) -> Ints:
        """Class by column."""
        return np.ascontiguousarray(self.combinations + [column.start for column in self.columns])

    @cached_property
    def membership(self) -> Ints:
        """Class by label."""
        table = np.zeros((len(self.labels_of), self.columns[-1].stop), dtype=np.int64)
        np.put_along_axis(table, self.labels_of, 1, axis=1)
        return table

    @cached_property
    def fractions(self) -> tuple[list[Fraction], list[Fraction]]:
        """Each label's bounds as short fractions that allow the same counts at every size."""
        bounds, n = self.bounds, self.n
        if 0 <= self.largest - self.smallest < _FEW_SIZES and self.largest < n:
            bounds = narrowed_bounds(bounds, np.arange(self.smallest, self.largest + 1))
        lower = [low for each in bounds for low in each.lower]
        upper = [high for each in bounds for high in each.upper]
        for label, (down, up) in enumerate(zip(*self.rounded_ends, strict=True)):
            lower[label] = (_previous_share if down else _next_share)(lower[label], n)
            upper[label] = (_next_share if up else _previous_share)(upper[label], n)
        return lower, upper

    def unsized(self) -> "Quotas":
        """For the clusters above and below the flat ones."""
        if not self.min_size and not self.max_size:
            return self
        return replace(self, min_size=None, max_size=None)

    def narrowed(self, times: int = 1) -> "Quotas":
        """Quotas within which a cluster divides into small ones, or ones `times` as large."""
        multiple = 3 if len(self.totals) <= 3 else 2
        piece = times * max(_BOTTOM_SIZE, multiple * self.unsized().smallest)
        if np.all(self.rounded_ends) or piece >= self.largest:
            return self
        piece = max(piece, finest_size(self.bounds, self.n))
        bounds = narrowed_bounds(self.bounds, np.arange(2, piece + 1))
        three = self.combinations.shape == (3, 1) and not self.rounded
        facets = divisible_facets(self.bounds[0], piece) if three else NO_FACETS
        return replace(self, bounds=bounds, piece=piece, facets=facets)

    def admit_shares(self, counts: Ints) -> Flags:
        """Which rows of counts by class meet the bounds."""
        by_label = counts @ self.membership
        pairs = zip(self.bounds, self.columns, strict=True)
        fair = [each.admit(by_label[:, column]) for each, column in pairs]
        return np.logical_and.reduce([*fair, *(counts @ facet >= 0 for facet in self.facets)])

    def admit(self, counts: Ints) -> Flags:
        """Which rows of counts by class meet the bounds and the limits on size."""
        sizes = counts.sum(axis=1)
        return self.admit_shares(counts) & (self.smallest <= sizes) & (sizes <= self.largest)

    @cached_property
    def linear_rules(self) -> Rules:
        """The quotas of the relaxation."""
        ones, shares = np.ones(len(self.totals)), self.totals / self.n
        rules = [(-ones, -self.smallest), *([(ones, self.largest)] * (self.largest < self.n))]
        rules += [(row, 0) for row in self._share_rules(shares)]
        matrix, limits = (np.array(part, np.float64) for part in zip(*rules, strict=True))
        return Rules.of(matrix, limits[None], shares)

    def _share_ranges(self) -> tuple[Floats, Floats]:
        """Each label's least and greatest share of a cluster in the relaxation.

        What rounding adds to a bound depends on the cluster's size. Where the sizes are within a
        factor of two, the relaxation gets that room too. Otherwise it keeps to the real bound.
        """
        lower, upper = np.array(self.fractions, float)
        if self.rounded and self.smallest <= self.largest <= 2 * self.smallest:
            down, up = self.rounded_ends
            lower[down] = np.floor(lower[down] * self.largest) / self.largest
            upper[up] = np.ceil(upper[up] * self.largest) / self.largest
        return lower, upper

    def _share_rules(self, shares: Floats) -> list[Floats]:
        if len(self.facets):
            return list(-self.facets / np.abs(self.facets).max(axis=1, keepdims=True))
        # Under rounded bounds, a batch of new points may lie a little outside the real ones.
        overall = np.einsum("c,cl->l", shares, self.membership)
        lower, upper = self._share_ranges()
        lower = np.minimum(lower, overall)
        upper = np.maximum(upper, overall)
        rules = []
        for column in self.columns:
            ranges = list(zip(lower[column], upper[column], strict=True))
            if len(ranges) == 2:
                # The second label's bounds are bounds on the first.
                (low, high), (other_low, other_high) = ranges
                ranges = [(max(low, 1 - other_high), min(high, 1 - other_low))]
            for label, (low, high) in enumerate(ranges if column.stop - column.start > 1 else []):
                members = self.membership[:, column.start + label]
                rules += [low - members] * bool(low > 0) + [members - high] * bool(high < 1)
        return rules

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
                self.rounded_ends[0][label],
                self.rounded_ends[1][label],
                self.least[label],
                label in last,
            )
            for label, (low, share, high) in enumerate(
                zip(self.fractions[0], shares, self.fractions[1], strict=True)
            )
        ]
        moves, facets = np.ascontiguousarray(_moves(self.combinations)), self.facets.astype(float)
        return SplitRules(self.labels_of, np.array(labels, float), moves, facets)


def _next_share(bound: Fraction, n: int) -> Fraction:
    """The least share from `bound` up that a cluster of at most `n` points can have."""
    near = bound.limit_denominator(n)
    if near >= bound:
        return near
    # The next term of the Farey sequence.
    top, bottom = near.as_integer_ratio()
    denominator = n - (n + pow(top, -1, bottom)) % bottom
    return Fraction((top * denominator + 1) // bottom, denominator)


def _previous_share(bound: Fraction, n: int) -> Fraction:
    """The greatest share up to `bound` that a cluster of at most `n` points can have."""
    return 1 - _next_share(1 - bound, n)


def _moves(combinations: Ints) -> Ints:
    """Every swap of two classes, and the double swaps that leave each label's count as it is.

    Where there are too many, swaps of the classes that share the most labels are kept.
    """
    rows = list(map(tuple, combinations.tolist()))
    class_of = {row: at for at, row in enumerate(rows)}
    pairs = np.argwhere(~np.eye(len(rows), dtype=bool))
    if combinations.shape[1] == 1:
        return np.pad(pairs, ((0, 0), (0, 2)), constant_values=-1)
    apart = sum(column[pairs[:, 0]] != column[pairs[:, 1]] for column in combinations.T)
    pairs = pairs[np.argsort(apart, kind="stable")[: max(_MOST_MOVES, np.sum(apart == 1))]]
    doubles = set()
    for first, second in pairs[:_MOST_MOVES].tolist():
        for column in range(combinations.shape[1]):
            a, b = (
                class_of.get((*own[:column], other[column], *own[column + 1 :]), first)
                for own, other in permutations((rows[first], rows[second]))
            )
            if first < second and len({first, second, a, b}) == 4:
                doubles.add((first, min(a, b), second, max(a, b)))
    swaps = np.pad(pairs, ((0, 0), (0, 2)), constant_values=-1)
    return np.vstack((swaps, np.array(sorted(doubles), dtype=np.int64).reshape(-1, 4)))
