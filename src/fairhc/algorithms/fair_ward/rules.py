"""Quotas as the tables that the kernels read: linear rules for prices, and rules for splits."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fairhc.algorithms.fair_ward.kernels import tally
from fairhc.algorithms.fair_ward.kernels.prices import Rules
from fairhc.structure.arrays import Floats, Ints

if TYPE_CHECKING:
    from fairhc.algorithms.fair_ward.quotas import Quotas

# A cautious split keeps this share of the way from a bound to the overall share free. Without it,
# bottom clusters are up to half as large again.
_ROOM = 0.1
# A limit on time: the swaps that a split tries.
_MOST_SWAPS = 8192


def relaxation_rules(quotas: Quotas) -> Rules:
    """The quotas as `matrix @ counts <= limits`, for clusters that may hold parts of points."""
    shares = quotas.totals / quotas.n
    size = np.ones(len(shares))
    matrix = [-size]
    limits = [-quotas.smallest]
    if quotas.largest < quotas.n:
        matrix.append(size)
        limits.append(quotas.largest)
    for row in _share_rules(quotas, shares):
        matrix.append(row)
        limits.append(0)
    return Rules.of(np.array(matrix, np.float64), np.array([limits], np.float64), shares)


def _share_rules(quotas: Quotas, shares: Floats) -> list[Floats]:
    """Rows whose product with a cluster's counts by class must be at most 0."""
    if len(quotas.facets):
        return list(-quotas.facets / np.abs(quotas.facets).max(axis=1, keepdims=True))
    lower, upper = _share_ranges(quotas)
    # Under rounded bounds, a batch of new points may lie a little outside the real ones.
    overall = np.einsum("c,cl->l", shares, quotas.membership)
    lower = np.minimum(lower, overall)
    upper = np.maximum(upper, overall)

    rules = []
    for column in quotas.columns:
        ranges = list(zip(lower[column], upper[column], strict=True))
        if len(ranges) == 1:
            continue
        if len(ranges) == 2:
            # The second label's bounds are bounds on the first.
            (low, high), (other_low, other_high) = ranges
            ranges = [(max(low, 1 - other_high), min(high, 1 - other_low))]
        for label, (low, high) in enumerate(ranges, column.start):
            # low · size − count ≤ 0, and count − high · size ≤ 0.
            has_label = quotas.membership[:, label]
            if low > 0:
                rules.append(low - has_label)
            if high < 1:
                rules.append(has_label - high)
    return rules


def _share_ranges(quotas: Quotas) -> tuple[Floats, Floats]:
    """Each label's least and greatest share of a cluster in the relaxation.

    What rounding adds to a bound depends on the cluster's size. Where the sizes are within a
    factor of two, the relaxation gets that room too. Otherwise it keeps to the real bound.
    """
    lower, upper = np.array(quotas.fractions, float)
    size = quotas.largest
    if quotas.rounded and quotas.smallest <= size <= 2 * quotas.smallest:
        down, up = quotas.rounded_ends
        lower[down] = np.floor(lower[down] * size) / size
        upper[up] = np.ceil(upper[up] * size) / size
    return lower, upper


def rules_for_splits(quotas: Quotas) -> tally.SplitRules:
    lower, upper = quotas.fractions
    shares = [share for each in quotas.bounds for share in each.shares]
    table = np.zeros((len(shares), tally.N_RULE_COLUMNS))
    for row, low, share, high in zip(table, lower, shares, upper, strict=True):
        row[tally.LOW_TOP], row[tally.LOW_BOTTOM] = low.as_integer_ratio()
        row[tally.HIGH_TOP], row[tally.HIGH_BOTTOM] = high.as_integer_ratio()
        row[tally.LOW_ROOM] = _ROOM * float(share - low)
        row[tally.HIGH_ROOM] = _ROOM * float(high - share)
    table[:, tally.ROUNDED_DOWN], table[:, tally.ROUNDED_UP] = quotas.rounded_ends
    table[:, tally.LEAST] = quotas.least
    table[[column.stop - 1 for column in quotas.columns], tally.ENDS_COLUMN] = 1
    moves = np.ascontiguousarray(_moves(quotas.combinations))
    return tally.SplitRules(quotas.labels_of, table, moves, quotas.facets.astype(float))


def _moves(combinations: Ints) -> Ints:
    """Every swap of two classes, and the double swaps that leave each label's count as it is.

    Where there are too many, the swaps of the classes that share the most labels are kept.
    """
    pairs = np.argwhere(~np.eye(len(combinations), dtype=bool))
    doubles = np.zeros((0, 4), np.int64)
    if combinations.shape[1] > 1:
        labels_apart = sum(column[pairs[:, 0]] != column[pairs[:, 1]] for column in combinations.T)
        kept = max(_MOST_SWAPS, np.sum(labels_apart == 1))
        pairs = pairs[np.argsort(labels_apart, kind="stable")[:kept]]
        doubles = _double_swaps(combinations, pairs[:_MOST_SWAPS])
    swaps = np.hstack((pairs, np.full_like(pairs, -1)))
    return np.vstack((swaps, doubles))


def _double_swaps(combinations: Ints, pairs: Ints) -> Ints:
    """Moves that give up a pair of classes for the two that they make by trading one label.

    For instance, a young woman and an old man go for an old woman and a young man.
    """
    rows = list(map(tuple, combinations.tolist()))
    class_of = {row: kind for kind, row in enumerate(rows)}

    def traded(own: int, other: int, column: int) -> int | None:
        return class_of.get((*rows[own][:column], rows[other][column], *rows[own][column + 1 :]))

    doubles = set()
    for first, second in pairs[pairs[:, 0] < pairs[:, 1]].tolist():
        for column in range(combinations.shape[1]):
            one = traded(first, second, column)
            other = traded(second, first, column)
            if one is not None and other is not None and len({first, second, one, other}) == 4:
                doubles.add((first, min(one, other), second, max(one, other)))
    return np.array(sorted(doubles), dtype=np.int64).reshape(-1, 4)
