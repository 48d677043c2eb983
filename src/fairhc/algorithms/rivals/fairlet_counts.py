"""How many points of each colour go into each of the smallest fair groups."""

from collections import Counter

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.fair_sizes import dealt_counts, smallest_fair_size
from fairhc.structure.arrays import Ints

# Copies of a group are peeled off together, up to this part of what is left. That is quick, and yet
# the mix of the rest is watched closely.
_PEELING_PARTS = 64
# The search for the smallest group looks at sizes up to this many times larger in each step.
_WIDENING = 8


def fairlet_counts(problem: FairProblem) -> Ints:
    """Counts by colour for each group: of a few plans, that with the least squared sizes.

    Peeling is best for two colours. With more it can leave the rest in a corner of the bounds,
    which dealing and halving avoid.
    """
    plans = [_peeled(problem), _dealt(problem)]
    if len(problem.bounds.labels) > 2:
        plans.append(_halved(problem))
    return min(plans, key=lambda plan: (plan.sum(axis=1) ** 2).sum())


def _peeled(problem: FairProblem) -> Ints:
    """Take the smallest group again and again, as long as the rest can still be divided."""
    left = np.bincount(problem.codes)
    groups = []
    for limits in (problem.narrowed(problem.finest()).limits, problem.limits):
        while (group := _smallest_group(limits, left)) is not None:
            groups.append(group)
            left = left - group
            repeats = left.sum() // group.sum() // _PEELING_PARTS
            if repeats and _fits(limits, left - repeats * group):
                groups += [group] * repeats
                left = left - repeats * group
    return np.array([*groups, left])


def _smallest_group(limits: Limits, left: Ints) -> Ints | None:
    half = int(left.sum()) // 2
    start = 2
    while start <= half:
        group = _first_side(limits, left, np.arange(start, min(_WIDENING * start, half + 1)))
        if group is not None:
            return group
        start *= _WIDENING
    return None


def _first_side(limits: Limits, left: Ints, sizes: Ints) -> Ints | None:
    """At the first of `sizes` that splits `left` fairly, the side that is most like the whole."""
    total = left.sum()
    lows = np.maximum(limits.fewest[sizes], left - limits.most[total - sizes])
    highs = np.minimum(limits.most[sizes], left - limits.fewest[total - sizes])
    fits = (lows <= highs).all(axis=1) & (lows.sum(axis=1) <= sizes) & (sizes <= highs.sum(axis=1))
    if not fits.any():
        return None
    first = fits.argmax()
    group = lows[first]
    size = sizes[first]
    even_counts = left * size / total
    for _ in range(size - group.sum()):
        shortfalls = np.where(group < highs[first], even_counts - group, -np.inf)
        group[shortfalls.argmax()] += 1
    return group


def _halved(problem: FairProblem) -> Ints:
    """Split as evenly as the bounds allow, until no part can be split."""
    narrow_limits = problem.narrowed(problem.finest() * 3 // 2).limits
    # Parts with equal counts split alike, so each is split once for all its copies.
    pending = Counter([tuple(np.bincount(problem.codes))])
    groups = []
    while pending:
        counts = max(pending, key=sum)
        copies = pending.pop(counts)
        whole = np.array(counts)
        sizes = np.arange(sum(counts) // 2, 1, -1)
        side = _first_side(narrow_limits, whole, sizes)
        if side is None:
            side = _first_side(problem.limits, whole, sizes)
        if side is None:
            groups += [whole] * copies
        else:
            pending[tuple(side)] += copies
            pending[tuple(whole - side)] += copies
    return np.array(groups)


def _dealt(problem: FairProblem) -> Ints:
    """Deal the points out like cards, into as many groups as stay fair."""
    n = len(problem.codes)
    totals = np.bincount(problem.codes)
    ends = np.cumsum(totals)
    most_groups = n // smallest_fair_size([problem.bounds], min(2, n), n)
    for count in range(most_groups, 1, -1):
        # The groups differ only where a colour's last round ends.
        edges = np.unique(np.append(ends % count, 0))
        groups = dealt_counts(totals, count, edges)
        if all(_fits(problem.limits, group) for group in groups):
            return np.repeat(groups, np.diff(edges, append=count), axis=0)
    return totals[None]


def _fits(limits: Limits, counts: Ints) -> bool:
    size = counts.sum()
    return size >= 2 and all((limits.fewest[size] <= counts) & (counts <= limits.most[size]))
