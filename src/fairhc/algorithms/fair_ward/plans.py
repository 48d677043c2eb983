"""Whole numbers of each class for each of k clusters, or the knowledge that there are none.

Such a table of counts is a plan. It looks at no distance, and is what the search falls back on.
"""

import functools
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_sizes import count_ranges, dealt_counts, first_fair_sizes
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.structure.arrays import Floats, Ints

# The integer program is offered this many sizes from each of three places: first few, then more.
_FEW_SIZES = 3
_MORE_SIZES = 16
# A program with a variable for each count is quick up to the first number of them, and takes at
# most seconds up to the second.
_FEW_COUNTS = 20
_MORE_COUNTS = 160
# Where each cluster's size is fixed, it stays quick with this many.
_COUNTS_AT_FIXED_SIZES = 640
# A limit on the program's work and not on its time, so that every machine gives the same answer.
_NODES = 200
# The status with which SciPy's `milp` reports that there is no solution.
_INFEASIBLE = 2


class CountPlan(NamedTuple):
    """A row of counts for each cluster, or None. Then `certain` says whether none can exist."""

    counts: Ints | None
    certain: bool = True


class _Batch(NamedTuple):
    """The rules of some like clusters: lows <= matrix @ (counts by class, clusters) <= highs."""

    matrix: np.ndarray
    lows: Floats
    highs: Floats


def plan_counts(quotas: Quotas, totals: Ints, k: int, thorough: bool = False) -> CountPlan:
    """Deal the points out evenly if that is fair, and ask an integer program if not.

    Close to what is possible the larger programs take seconds, so only `thorough` tries them.
    """
    if not _totals_allow(quotas, totals, k):
        return CountPlan(None)
    dealt = dealt_counts(totals, k)
    if quotas.admit(dealt).all():
        return CountPlan(dealt)

    for count in (_FEW_SIZES, _MORE_SIZES) if thorough else (_FEW_SIZES,):
        sizes, are_all = _sizes_to_offer(quotas, int(totals.sum()), k, count)
        plan = _programmed(quotas, totals, k, sizes, n_free=0 if are_all else 1)
        if plan.counts is not None or (plan.certain and are_all):
            return plan
        # The program's batches may lie so near the bounds that they cannot be shared out.
        if count == _FEW_SIZES and not plan.certain and len(quotas.bounds) > 2:
            even = _shared_out(quotas, totals, k)
            if quotas.admit(even).all():
                return CountPlan(even)
    if k * len(totals) <= (_MORE_COUNTS if thorough else _FEW_COUNTS):
        return _programmed(quotas, totals, k, np.zeros(0, dtype=np.int64), n_free=k)
    return CountPlan(None, certain=False)


def _totals_allow(quotas: Quotas, totals: Ints, k: int) -> bool:
    """Whether the totals pass the tests that need no search."""
    n = int(totals.sum())
    by_label = totals @ quotas.membership
    if not k * quotas.smallest <= n <= k * quotas.largest or (by_label < k * quotas.least).any():
        return False
    # Exact bounds hold for any union of fair clusters, and so for all of them together.
    labels = zip(by_label.tolist(), *quotas.fractions, *quotas.rounded_ends, strict=True)
    return all(
        (down or low * n <= count) and (up or count <= high * n)
        for count, low, high, down, up in labels
    )


def _sizes_to_offer(quotas: Quotas, n: int, k: int, count: int) -> tuple[Ints, bool]:
    """The `count` least fair sizes and those on each side of n / k, and whether that is all."""
    largest = min(quotas.largest, n - (k - 1) * quotas.smallest)
    sizes = first_fair_sizes(quotas.bounds, quotas.smallest, largest, 3 * count + 1)
    are_all = len(sizes) <= 3 * count
    if not are_all:
        below = first_fair_sizes(quotas.bounds, n // k, quotas.smallest, count)
        above = first_fair_sizes(quotas.bounds, n // k, largest, count)
        sizes = sorted({*sizes[:count], *below, *above})
    return np.array(sizes, np.int64), are_all


def _programmed(quotas: Quotas, totals: Ints, k: int, sizes: Ints, n_free: int) -> CountPlan:
    """Clusters of the given sizes, in one batch for each size, and `n_free` of any size.

    A batch's variables are its total of each class and its number of clusters. So the program does
    not grow with k, and has no equal clusters to try in every order.
    """
    from scipy import sparse

    ranges = zip(*count_ranges(quotas.bounds, sizes), strict=True)
    batches = [_batch_of_size(quotas, size, fewest, most) for size, fewest, most in ranges]
    if n_free:
        batches += [_free_cluster(quotas)] * n_free
    if not batches:
        return CountPlan(None)
    # The batches together hold every point, and make k clusters.
    wanted = np.append(totals, k)
    added_up = np.tile(np.eye(len(wanted)), len(batches))
    solution, certain = _whole_solution(
        sparse.vstack((sparse.block_diag([each.matrix for each in batches]), added_up)),
        np.concatenate([each.lows for each in batches] + [wanted]),
        np.concatenate([each.highs for each in batches] + [wanted]),
    )
    if solution is None:
        return CountPlan(None, certain)

    used = [row for row in solution.reshape(-1, len(wanted)) if row[-1]]
    rows = np.vstack([_shared_out(quotas, row[:-1], int(row[-1])) for row in used])
    # The solver works in floats, so its answer is checked in whole numbers.
    if quotas.admit(rows).all() and len(rows) == k and (rows.sum(axis=0) == totals).all():
        return CountPlan(rows)
    return CountPlan(None, certain=False)


def _batch_of_size(quotas: Quotas, size: int, fewest: Ints, most: Ints) -> _Batch:
    """m clusters hold m · size points, and from m · fewest to m · most of each label."""
    by_label = quotas.membership.T
    by_class = np.vstack((np.ones(len(quotas.totals)), by_label, -by_label))
    per_cluster = np.concatenate(([-size], -fewest, most))
    highs = np.append(0, np.full(2 * len(by_label), np.inf))
    return _Batch(np.column_stack((by_class, per_cluster)), np.zeros(len(by_class)), highs)


def _free_cluster(quotas: Quotas) -> _Batch:
    """One cluster of any size s.

    A count meets the lower bound a / b if b · count − a · s ≥ 0. It meets that bound rounded down
    if b · count − a · s ≥ 1 − b. The upper bounds are alike.
    """
    by_label = quotas.membership.T
    lower, upper = quotas.fractions
    low_tops, low_bottoms = np.array([low.as_integer_ratio() for low in lower]).T
    high_tops, high_bottoms = np.array([high.as_integer_ratio() for high in upper]).T
    above_lower = by_label * low_bottoms[:, None] - low_tops[:, None]
    below_upper = high_tops[:, None] - by_label * high_bottoms[:, None]
    slack = (np.append(low_bottoms, high_bottoms) - 1) * np.concatenate(quotas.rounded_ends)

    size = np.ones(len(quotas.totals))
    matrix = np.pad(np.vstack((above_lower, below_upper, by_label, size)), (0, 1))
    # The last row holds the number of clusters at 1.
    matrix[-1, -1] = 1
    lows = np.concatenate((-slack, quotas.least, [quotas.smallest, 1]))
    highs = np.append(np.full(3 * len(by_label), np.inf), [quotas.largest, 1])
    return _Batch(matrix, lows, highs)


def _shared_out(quotas: Quotas, totals: Ints, k: int) -> Ints:
    """k clusters of equal sizes, halved again and again so that each label stays evenly spread.

    One or two columns always allow that. With more, the rows that come back may be unfair.
    """
    ones = np.ones_like(totals)
    # What is kept even: each label, the size and each class.
    matrix = np.vstack((quotas.membership.T, ones, np.diag(ones)))

    @functools.cache
    def rows(counts: tuple[int, ...], k: int) -> Ints:
        whole = np.array(counts)
        found = dealt_counts(whole, k)
        if k == 1 or quotas.admit(found).all():
            return found
        # The first k // 2 clusters get their even part of everything, rounded down or up.
        scaled = matrix @ whole * (k // 2)
        half, _ = _whole_solution(matrix, scaled // k, -(-scaled // k))
        if half is not None:
            found = np.vstack((rows(tuple(half), k // 2), rows(tuple(whole - half), k - k // 2)))
        if len(quotas.bounds) > 2 and not quotas.admit(found).all():
            return _mended(quotas, found)
        return found

    return rows(tuple(totals), k)


def _mended(quotas: Quotas, rows: Ints) -> Ints:
    """Fair counts with the sizes and totals of `rows`, or `rows` if none are found quickly."""
    from scipy import sparse

    k, n_classes = rows.shape
    sizes, fewest, most = count_ranges(quotas.bounds, rows.sum(axis=1))
    if len(sizes) < k or rows.size > _COUNTS_AT_FIXED_SIZES:
        return rows
    labels_and_size = np.vstack((quotas.membership.T, np.ones(n_classes)))
    totals = rows.sum(axis=0)
    solution, _ = _whole_solution(
        sparse.vstack((sparse.block_diag([labels_and_size] * k), np.tile(np.eye(n_classes), k))),
        np.append(np.column_stack((fewest, sizes)), totals),
        np.append(np.column_stack((most, sizes)), totals),
    )
    return rows if solution is None else solution.reshape(k, n_classes)


def _whole_solution(
    matrix: object, lows: Floats | Ints, highs: Floats | Ints
) -> tuple[Ints | None, bool]:
    """Whole numbers from 0 up that keep the rows in range; and if none, whether that is proved.

    Which of several solutions comes back is up to the version of HiGHS in SciPy.
    """
    from scipy.optimize import LinearConstraint, milp

    rows = LinearConstraint(matrix, lows, highs)
    # Presolving has called feasible programs infeasible, so only a run without it is believed.
    for presolve in (True, False):
        options = {"node_limit": _NODES, "presolve": presolve}
        result = milp(np.zeros(rows.A.shape[1]), integrality=1, constraints=rows, options=options)
        if result.x is not None:
            return np.rint(result.x).astype(np.int64), True
        # SciPy gives the same status to a program that HiGHS could not read.
        if result.status != _INFEASIBLE or "is infeasible" not in result.message:
            return None, False
    return None, True
