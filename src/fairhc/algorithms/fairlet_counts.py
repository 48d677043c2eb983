"""How many points of each colour go into each of the smallest fair groups."""

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.kernels.search.limits import Limits
from fairhc.structure.arrays import Ints


def fairlet_counts(problem: FairProblem) -> Ints:
    """A row for each group: the finer of two plans.

    Peeling is best where groups of different sizes must be mixed, and dealing where there are
    many colours, which peeling can leave in a corner of the bounds.
    """
    plans = _peeled(problem), _dealt(problem)
    return min(plans, key=lambda plan: (plan.sum(axis=1) ** 2).sum())


def _peeled(problem: FairProblem) -> Ints:
    """Take the smallest group again and again, as long as the rest can still be divided."""
    left, groups = np.bincount(problem.codes), []
    for limits in (problem.finest()[1].limits, problem.limits):
        while (group := _smallest_group(limits, left)) is not None:
            groups.append(group)
            left = left - group
            # Many like it at once, but few enough that the mix of the rest is watched closely.
            repeats = left.sum() // group.sum() // 64
            if repeats and _fits(limits, left - repeats * group):
                groups += [group] * repeats
                left = left - repeats * group
    return np.array([*groups, left])


def _smallest_group(limits: Limits, left: Ints) -> Ints | None:
    total, start = int(left.sum()), 2
    while start <= total // 2:
        sizes = np.arange(start, min(8 * start, total // 2 + 1))
        lows = np.maximum(limits.fewest[sizes], left - limits.most[total - sizes])
        highs = np.minimum(limits.most[sizes], left - limits.fewest[total - sizes])
        fits = (
            (lows <= highs).all(axis=1) & (lows.sum(axis=1) <= sizes) & (sizes <= highs.sum(axis=1))
        )
        if fits.any():
            first = fits.argmax()
            group, size = lows[first], sizes[first]
            for _ in range(size - group.sum()):
                group[
                    np.where(group < highs[first], left * size / total - group, -np.inf).argmax()
                ] += 1
            return group
        start *= 8
    return None


def _dealt(problem: FairProblem) -> Ints:
    """Deal the points out like cards, into as many groups as stay fair."""
    totals = np.bincount(problem.codes)
    ends = np.cumsum(totals)
    for count in range(len(problem.codes) // problem.fair_sizes()[0], 1, -1):
        # Hands differ only where a colour's last round ends.
        edges = np.unique(np.append(ends % count, 0))
        rounds = (np.append(0, ends) - edges[:, None] + count - 1) // count
        hands = np.diff(rounds, axis=1)
        if all(_fits(problem.limits, hand) for hand in hands):
            return np.repeat(hands, np.diff(edges, append=count), axis=0)
    return totals[None]


def _fits(limits: Limits, counts: Ints) -> bool:
    size = counts.sum()
    return size >= 2 and bool(
        ((limits.fewest[size] <= counts) & (counts <= limits.most[size])).all()
    )
