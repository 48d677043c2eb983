"""Halving a request for very many clusters into blocks that can be solved one by one."""

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import FEWEST, LEFT, MOST
from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.polish import means_of
from fairhc.algorithms.fair_ward.splitting import Splitter, lowest_of_each_class
from fairhc.structure.arrays import Ints

_SHIFTS = (0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16)

Block = tuple[Ints, Ints]


def halves_of(splitter: Splitter, plan: Ints) -> list[Block]:
    """The points of each half, and a plan of fair clusters for them."""
    points, quotas, n, k = splitter.points, splitter.quotas, len(splitter.points.X), len(plan)
    members = np.arange(n)
    run = splitter.runs(np.array([n]))
    run[:, FEWEST], run[:, MOST] = quotas.smallest, n - quotas.smallest
    splitter.split(members, run, passes=5)
    size = int(run[0, LEFT]) or n // 2
    means = means_of(points.X, [members[:size], members[size:]])
    keys = points.lowest(members, means[:1]) - points.lowest(members, means[1:])

    # A side's share of the clusters grows with its points and with their spread.
    needs = [
        np.sqrt(len(side) * points.lowest(side, mean[None]).sum())
        for side, mean in zip((members[:size], members[size:]), means, strict=True)
    ]
    count = round(k * (needs[0] / sum(needs) if sum(needs) else size / n))
    count = min(count, size // quotas.smallest, k + (size - n) // quotas.largest)
    count = max(count, -(-size // quotas.largest), k - (n - size) // quotas.smallest)
    count = min(max(count, 1), k - 1)

    order, run = members.copy(), splitter.runs(np.array([n]), size, count, k - count)
    if splitter.split(order, run, keys=keys)[0] > -np.inf:
        left, right = np.split(order, [run[0, LEFT]])
        # A side with as many clusters as it can just hold may have no plan, but one with fewer has.
        for parts in (count + shift for shift in _SHIFTS if 0 < count + shift < k):
            first = plan_counts(quotas, splitter.totals(left), parts).counts
            if first is not None:
                second = plan_counts(quotas, splitter.totals(right), k - parts).counts
                if second is not None:
                    return [(left, first), (right, second)]
    places = np.arange(count) * k // count
    chosen = np.isin(np.arange(k), places)
    sides = lowest_of_each_class(members, points.classes, keys, plan[chosen].sum(axis=0))
    return list(zip(sides, (plan[chosen], plan[~chosen]), strict=True))
