"""Halving a request for very many clusters into blocks that can be solved one by one."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import FEWEST, LEFT, MOST
from fairhc.algorithms.fair_ward.partition import means_of
from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.splitting import Splitter, lowest_of_each_class
from fairhc.structure.arrays import Floats, Ints

# Every cluster below depends on this split, so its direction is improved this many times.
_PASSES = 5
# A side with as many clusters as it can just hold may have no plan, where one with fewer has. So
# these many are moved between the sides in turn.
_SHIFTS = (0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16)

# Some points, and a plan of fair clusters for them.
Block = tuple[Ints, Ints]


def halves_of(splitter: Splitter, plan: Ints) -> list[Block]:
    """Two blocks that lie apart, and together have as many clusters as `plan`."""
    points = splitter.points
    n = len(points.X)
    k = len(plan)
    members, size = _best_split(splitter)
    sides = [members[:size], members[size:]]
    means = means_of(points.X, sides)
    keys = points.lowest(members, means[:1]) - points.lowest(members, means[1:])
    count = _clusters_on_left(splitter, sides, means, k)

    # Split again along the same line, now with room for each side's clusters.
    order = members.copy()
    run = splitter.runs(np.array([n]), size, count, k - count)
    if splitter.split(order, run, keys=keys)[0] > -np.inf:
        left, right = np.split(order, [run[0, LEFT]])
        if blocks := _with_plans(splitter, left, right, count, k):
            return blocks

    # Any rows of the plan can be filled, so the left side gets evenly spaced ones.
    on_left = np.isin(np.arange(k), np.arange(count) * k // count)
    left, right = lowest_of_each_class(members, points.classes, keys, plan[on_left].sum(axis=0))
    return [(left, plan[on_left]), (right, plan[~on_left])]


def _best_split(splitter: Splitter) -> tuple[Ints, int]:
    """The points with the left side first, and its size, whatever numbers of clusters they hold."""
    n = len(splitter.points.X)
    members = np.arange(n)
    run = splitter.runs(np.array([n]))
    run[:, FEWEST] = splitter.quotas.smallest
    run[:, MOST] = n - splitter.quotas.smallest
    splitter.split(members, run, _PASSES)
    return members, int(run[0, LEFT]) or n // 2


def _clusters_on_left(splitter: Splitter, sides: list[Ints], means: Floats, k: int) -> int:
    """Each side's part of the k clusters goes with √(size · sum of squares), as sizes allow."""
    left_size, right_size = map(len, sides)
    left_need, right_need = (
        np.sqrt(len(side) * splitter.points.lowest(side, mean[None]).sum())
        for side, mean in zip(sides, means, strict=True)
    )
    need = left_need + right_need
    count = round(k * (left_need / need if need else left_size / (left_size + right_size)))
    smallest = splitter.quotas.smallest
    largest = splitter.quotas.largest
    count = min(count, left_size // smallest, k - math.ceil(right_size / largest))
    count = max(count, math.ceil(left_size / largest), k - right_size // smallest)
    return min(max(count, 1), k - 1)


def _with_plans(splitter: Splitter, left: Ints, right: Ints, count: int, k: int) -> list[Block]:
    """Both sides with plans, of about `count` clusters on the left; or nothing."""
    for shift in _SHIFTS:
        on_left = count + shift
        if not 0 < on_left < k:
            continue
        left_plan = plan_counts(splitter.quotas, splitter.totals(left), on_left).counts
        if left_plan is None:
            continue
        right_plan = plan_counts(splitter.quotas, splitter.totals(right), k - on_left).counts
        if right_plan is not None:
            return [(left, left_plan), (right, right_plan)]
    return []
