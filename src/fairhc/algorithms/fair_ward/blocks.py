"""Halving a request for very many clusters into blocks that can be solved one by one."""

import numpy as np

from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.polish import means_of
from fairhc.algorithms.fair_ward.rounding import lowest_of_each_kind
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.kernels.ward.counts import FEWEST, LEFT, MOST
from fairhc.structure.arrays import Ints

_ALLOWANCE, _PASSES = 0.005, 5

Block = tuple[Ints, Ints]


def blocks_of(splitter: Splitter, plan: Ints, most: int) -> list[Block]:
    """The points of each block, and a plan of at most `most` fair clusters for them."""
    pending, blocks = [(np.arange(len(splitter.points.X)), plan)], []
    while pending:
        members, plan = pending.pop()
        if len(plan) <= most:
            blocks.append((members, plan))
        else:
            pending += _halves(splitter, members, plan)
    return blocks


def _halves(splitter: Splitter, members: Ints, plan: Ints) -> list[Block]:
    points, quotas, n, k = splitter.points, splitter.quotas, len(members), len(plan)
    run = splitter.runs(np.array([n]))
    run[:, FEWEST], run[:, MOST] = quotas.smallest, n - quotas.smallest
    splitter.split(members, run, _ALLOWANCE, _PASSES)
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
    if splitter.split(order, run, _ALLOWANCE * np.abs(keys).sum(), keys=keys)[0] > -np.inf:
        blocks = []
        for side, parts in zip(np.split(order, [run[0, LEFT]]), (count, k - count), strict=True):
            totals = np.bincount(points.kinds[side], minlength=plan.shape[1])
            if (own := plan_counts(quotas, totals, parts).counts) is not None:
                blocks.append((side, own))
        if len(blocks) == 2:
            return blocks
    chosen = np.isin(np.arange(k), np.arange(count) * k // count)
    sides = lowest_of_each_kind(members, points.kinds, keys, plan[chosen].sum(axis=0))
    return list(zip(sides, (plan[chosen], plan[~chosen]), strict=True))
