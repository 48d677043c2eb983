"""Whole numbers of each class for each of k clusters, or the knowledge that there are none."""

import functools
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_sizes import count_ranges, dealt_counts, first_fair_sizes
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.structure.arrays import Floats, Ints

# The integer program is offered a few sizes from each of three places, and then more.
_SIZES = (3, 16)
# A limit on work and not on time, so that every machine gives the same answer.
_NODES = 200
# Up to this many counts, a program with a variable for each is still quick.
_FEW_COUNTS = 160
_INFEASIBLE = 2


class CountPlan(NamedTuple):
    """A row of counts for each cluster, or None. Then `certain` says whether none can exist."""

    counts: Ints | None
    certain: bool = True


def plan_counts(quotas: Quotas, totals: Ints, k: int, thorough: bool = False) -> CountPlan:
    """Deal the points out evenly if that is fair, and ask an integer program if not.

    Close to what is possible the larger programs take seconds, so only `thorough` tries them.
    """
    n, by_label = int(totals.sum()), totals @ quotas.membership
    if not k * quotas.smallest <= n <= k * quotas.largest or (by_label < k * quotas.least).any():
        return CountPlan(None)
    # Exact bounds hold for any union of fair clusters, and so for all of them together.
    ranges = zip(by_label.tolist(), *quotas.fractions, *quotas.rounded_ends, strict=True)
    for count, low, high, down, up in ranges:
        if (count < low * n and not down) or (count > high * n and not up):
            return CountPlan(None)
    if quotas.admit(rows := dealt_counts(totals, k)).all():
        return CountPlan(rows)

    largest = min(quotas.largest, n - (k - 1) * quotas.smallest)
    for count in _SIZES if thorough else _SIZES[:1]:
        sizes = first_fair_sizes(quotas.bounds, quotas.smallest, largest, 3 * count + 1)
        complete = len(sizes) <= 3 * count
        if not complete:
            below = first_fair_sizes(quotas.bounds, n // k, quotas.smallest, count)
            above = first_fair_sizes(quotas.bounds, n // k, largest, count)
            sizes = sorted({*sizes[:count], *below, *above})
        plan = _programmed(quotas, totals, k, np.array(sizes, np.int64), 0 if complete else 1)
        if plan.counts is not None or (plan.certain and complete):
            return plan
    if k * len(totals) <= (_FEW_COUNTS if thorough else _FEW_COUNTS // 8):
        return _programmed(quotas, totals, k, np.zeros(0, dtype=np.int64), k)
    return CountPlan(None, False)


def _programmed(quotas: Quotas, totals: Ints, k: int, sizes: Ints, free: int) -> CountPlan:
    """Clusters of the given sizes, in one batch for each size, and `free` ones of any size.

    A batch has a number of clusters and a total for each class. So the program does not grow
    with k, and has no equal clusters to try in every order.
    """
    from scipy import sparse

    sizes, fewest, most = count_ranges(quotas.bounds, sizes)
    if not len(sizes) and not free:
        return CountPlan(None)
    member, width = quotas.membership.T, len(totals) + 1
    ones, blocks, lows, highs = np.ones((1, len(totals))), [], [], []
    for size, low, high in zip(sizes, fewest, most, strict=True):
        left = np.vstack((ones, member, -member))
        blocks.append(np.column_stack((left, np.concatenate(([-size], -low, high)))))
        lows.append(np.zeros(len(left)))
        highs.append(np.append(0, np.full(len(left) - 1, np.inf)))
    for _ in range(free):
        lower, upper = (np.array([x.as_integer_ratio() for x in side]) for side in quotas.fractions)
        left = np.vstack(
            (
                member * lower[:, 1:] - lower[:, :1],
                upper[:, :1] - member * upper[:, 1:],
                member,
                ones,
            )
        )
        blocks.append(np.pad(left, ((0, 1), (0, 1))))
        blocks[-1][-1, -1] = 1
        slack = (np.append(lower[:, 1], upper[:, 1]) - 1) * np.concatenate(quotas.rounded_ends)
        lows.append(np.concatenate((-slack, quotas.least, [quotas.smallest, 1])))
        highs.append(np.append(np.full(3 * len(member), np.inf), [quotas.largest, 1]))
    wanted = np.append(totals, k)
    matrix = sparse.vstack((sparse.block_diag(blocks), np.tile(np.eye(width), len(blocks))))
    solution, certain = _whole_solution(
        matrix, np.concatenate((*lows, wanted)), np.concatenate((*highs, wanted))
    )
    if solution is None:
        return CountPlan(None, certain)
    batches = [row for row in solution.reshape(-1, width) if row[-1]]
    rows = np.vstack([_shared_out(quotas, row[:-1], int(row[-1])) for row in batches])
    exact = quotas.admit(rows).all() and len(rows) == k and (rows.sum(axis=0) == totals).all()
    return CountPlan(rows) if exact else CountPlan(None, False)


def _shared_out(quotas: Quotas, totals: Ints, k: int) -> Ints:
    """Clusters in which each label's count differs by at most one, as two columns always allow."""
    matrix = np.vstack((quotas.membership.T, np.ones_like(totals), np.diag(np.ones_like(totals))))

    @functools.cache
    def rows(counts: tuple[int, ...], k: int) -> Ints:
        whole = np.array(counts)
        if quotas.admit(dealt := dealt_counts(whole, k)).all() or k == 1:
            return dealt
        scaled = matrix @ whole * (k // 2)
        half, _ = _whole_solution(matrix, scaled // k, -(-scaled // k))
        if half is None:
            return dealt
        return np.vstack((rows(tuple(half), k // 2), rows(tuple(whole - half), k - k // 2)))

    return rows(tuple(totals), k)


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
