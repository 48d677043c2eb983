"""Fair assignment to fixed centres, through the prices of its linear program.

Each rule of each cluster has a dual value, which makes a price for each class in that cluster. A
point takes the cluster of least squared distance plus price, and is shared among those within a
margin of the least (the sparsemax of Martins and Astudillo, 2016). That makes the dual piecewise
quadratic, and damped Newton steps climb it. They are written out here because SciPy's optimisers
call BLAS, whose rounding, and so the tree, would depend on the processor.
"""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels.distances import Costs
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, load, splat, store
from fairhc.structure.arrays import Floats, Ints

# The layers of `Search.duals`, each cluster by rule. EXCESS is by how much a rule is broken.
CURRENT, EXCESS, _START, _TRIAL, _TRIAL_EXCESS = range(5)
# The layers of `Search.classes`, each class by cluster.
COUNTS, _SHIFTS, _DIAGONAL, _LOST = range(4)
# Above this many clusters, a table of all their pairs would take too much memory.
_MOST_COUPLED = 512
# Gauss-Seidel sweeps for a Newton step. On tied, heavy-tailed data 8 need a tenth more steps, and
# 200 no fewer.
_SWEEPS = 30
# By how much a cluster's damping rises and falls, as in Levenberg and Marquardt's method.
_OVERSHOT, _UNDERSHOT = 4.0, 2.0
# Tolerances count this many points more than a cluster has, so that none is far under one point.
SPARE_MASS = 10.0


class Rules(NamedTuple):
    """A cluster's counts by class obey `matrix @ counts <= limits`.

    `limits` has a row for each cluster, or one for all. `shares` are the classes' overall shares,
    and `scales` the root mean square of what a point adds to each rule.
    """

    matrix: Floats
    limits: Floats
    shares: Floats
    scales: Floats

    @classmethod
    def of(cls, matrix: Floats, limits: Floats, shares: Floats) -> "Rules":
        return cls(matrix, limits, shares, np.sqrt((matrix**2 * shares).sum(axis=1)))


class Search(NamedTuple):
    """The state of the search for prices.

    `coupling[c, i, j]` is how many points of class c go from cluster i to j for each unit by
    which i's price rises. Its last axis may be empty, and then each cluster steps on its own.
    """

    margins: Floats
    damping: Floats
    duals: Floats
    classes: Floats
    coupling: Floats
    sums: Floats
    near: Ints
    scratch: Floats

    @classmethod
    def starting(
        cls, rules: Rules, duals: Floats, margins: Floats, damping: Floats, width: int
    ) -> "Search":
        k, n_classes = len(duals), len(rules.shares)
        layers = np.zeros((_TRIAL_EXCESS + 1, *duals.shape))
        layers[CURRENT] = duals
        classes = np.empty((_LOST + 1, n_classes, k))
        coupling = np.empty((n_classes, k, k if k <= _MOST_COUPLED else 0))
        near, scratch = np.empty(k + 1, np.int64), np.empty((2, max(k + 1, n_classes)))
        return cls(margins, damping, layers, classes, coupling, np.zeros((k, width)), near, scratch)


@step
def _shift_prices(rules: Rules, search: Search) -> None:
    """How far the prices of _TRIAL lie from those in the costs, and each class's least shift."""
    matrix, duals, layers = rules.matrix, search.duals, search.classes
    for own in range(matrix.shape[1]):
        least = np.inf
        for cluster in range(len(search.margins)):
            shift = 0.0
            for rule in range(len(matrix)):
                moved = duals[_TRIAL, cluster, rule] - duals[_START, cluster, rule]
                shift += moved * matrix[rule, own]
            layers[_SHIFTS, own, cluster] = shift
            layers[COUNTS, own, cluster] = layers[_DIAGONAL, own, cluster] = 0.0
            least = min(least, shift)
            for other in range(search.coupling.shape[2]):
                search.coupling[own, cluster, other] = 0.0
        search.scratch[0, own] = least


@step
def _share_points(
    X: Floats, classes: Ints, weights: Floats, costs: Costs, search: Search, final: bool
) -> float:
    """Fill the counts and the coupling, and return what is paid above the lowest costs.

    If `final`, the shifts are left out of that, and the clusters' sums are filled.
    """
    table, layers, near, scratch = costs.table, search.classes, search.near, search.scratch
    coupling, sums, margins = search.coupling, search.sums, search.margins
    paid, width = 0.0, X.shape[1]
    for point in range(len(classes)):
        own, cheapest, lowest = classes[point], costs.cheapest[point], costs.lowest[point]
        margin, count = margins[cheapest], 1
        level = layers[_SHIFTS, own, cheapest] + margin
        near[0], scratch[1, 0] = cheapest, layers[_SHIFTS, own, cheapest]
        if costs.gaps[point] + scratch[0, own] < level:
            count = 0
            for cluster in range(len(margins)):
                cost = table[point, cluster] - lowest + layers[_SHIFTS, own, cluster]
                near[count], scratch[1, count] = cluster, cost
                count += cost <= level
            # Fill the cheapest clusters to one level, with a volume of `margin` in all.
            before = 0
            while 1 < count != before:
                before, level, least = count, margin, np.inf
                for place in range(before):
                    level += scratch[1, place]
                    least = min(least, scratch[1, place])
                level, count = max(level / before, least), 0
                for place in range(before):
                    near[count], scratch[1, count] = near[place], scratch[1, place]
                    count += scratch[1, place] <= level
        for place in range(count):
            cluster, cost, share = near[place], scratch[1, place], 1.0
            if count > 1:
                share, link = (level - cost) / margin, weights[point] / (margin * count)
                layers[_DIAGONAL, own, cluster] += link * (count - 1)
                for other in range(count if coupling.shape[2] else 0):
                    coupling[own, cluster, near[other]] += link
            mass = share * weights[point]
            layers[COUNTS, own, cluster] += mass
            if final:
                paid += mass * (table[point, cluster] - lowest)
                for at in range(0, width, WIDTH):
                    added, into = splat(mass) * load(X, point * width + at), cluster * width + at
                    store(sums, into, load(sums, into) + added)
            else:
                paid += mass * (cost + 0.5 * margin * (share - 1.0))
    return paid


@step
def _check_rules(rules: Rules, search: Search, tolerance: float) -> tuple[float, bool]:
    """Fill _TRIAL_EXCESS. Returns the limits' part of the dual, and whether the prices are right.

    They are right when no rule is broken, and none is slack that has a price.
    """
    matrix, duals, layers = rules.matrix, search.duals, search.classes
    value, right = 0.0, True
    for cluster in range(len(search.margins)):
        mass = SPARE_MASS
        for own in range(matrix.shape[1]):
            mass += layers[COUNTS, own, cluster]
        for rule in range(len(matrix)):
            excess = -rules.limits[min(cluster, len(rules.limits) - 1), rule]
            dual = duals[_TRIAL, cluster, rule]
            value += excess * (dual - duals[_START, cluster, rule])
            for own in range(matrix.shape[1]):
                excess += matrix[rule, own] * layers[COUNTS, own, cluster]
            duals[_TRIAL_EXCESS, cluster, rule] = excess
            right &= (abs(excess) if dual > 0.0 else excess) <= tolerance * rules.scales[
                rule
            ] * mass
    return value, right


@step
def _adapt_damping(search: Search, may_loosen: bool) -> None:
    """Loosen the clusters whose rules hardly moved, and hold back those that overshot."""
    duals = search.duals
    for cluster in range(len(search.margins)):
        before = after = 0.0
        for rule in range(duals.shape[2]):
            moved = duals[_TRIAL, cluster, rule] - duals[CURRENT, cluster, rule]
            before += moved * duals[EXCESS, cluster, rule]
            after += moved * duals[_TRIAL_EXCESS, cluster, rule]
        if after < -0.5 * before < 0.0:
            search.damping[cluster] *= _OVERSHOT
        elif may_loosen and after > 0.3 * before > 0.0:
            search.damping[cluster] /= _UNDERSHOT


@step
def _newton_step(rules: Rules, search: Search) -> None:
    """Move _TRIAL to the top of the dual's damped quadratic model, with no dual below zero.

    _LOST is how many points the model expects each cluster to lose by the move.
    """
    matrix, duals, layers, scratch = rules.matrix, search.duals, search.classes, search.scratch
    coupling, k, n_classes = search.coupling, len(search.margins), matrix.shape[1]
    for own in range(n_classes):
        for cluster in range(k):
            layers[_DIAGONAL, own, cluster] += search.damping[cluster] * rules.shares[own]
            layers[_LOST, own, cluster] = 0.0
            if coupling.shape[2]:
                coupling[own, cluster, cluster] = 0.0
    total = 0.0
    for _ in range(_SWEEPS):
        gain = 0.0
        for cluster in range(k):
            for own in range(n_classes):
                scratch[0, own] = 0.0
            for rule in range(len(matrix)):
                slope, bend = duals[EXCESS, cluster, rule], 0.0
                for own in range(n_classes):
                    slope -= matrix[rule, own] * layers[_LOST, own, cluster]
                    bend += matrix[rule, own] * matrix[rule, own] * layers[_DIAGONAL, own, cluster]
                moved = max(slope / bend, -duals[_TRIAL, cluster, rule])
                duals[_TRIAL, cluster, rule] += moved
                gain += moved * slope
                for own in range(n_classes if moved else 0):
                    shift = moved * matrix[rule, own]
                    scratch[0, own] += shift
                    layers[_LOST, own, cluster] += shift * layers[_DIAGONAL, own, cluster]
            for own in range(n_classes):
                shift = scratch[0, own]
                for other in range(coupling.shape[2] if shift else 0):
                    layers[_LOST, own, other] -= shift * coupling[own, cluster, other]
        total += gain
        if gain <= 1e-3 * total:
            break


@step
def _accept(duals: Floats) -> float:
    """Make _TRIAL current, less what all clusters charge alike, and return what that gains.

    A common charge moves no point, and lowers the dual by the rule's total slack.
    """
    gain = 0.0
    for rule in range(duals.shape[2]):
        common = np.inf
        for cluster in range(duals.shape[1]):
            common = min(common, duals[_TRIAL, cluster, rule])
        for cluster in range(duals.shape[1]):
            duals[CURRENT, cluster, rule] = duals[_TRIAL, cluster, rule] - common
            duals[EXCESS, cluster, rule] = duals[_TRIAL_EXCESS, cluster, rule]
            gain -= common * duals[EXCESS, cluster, rule]
    return gain


@kernel
def find_prices(
    X: Floats,
    classes: Ints,
    weights: Floats,
    costs: Costs,
    rules: Rules,
    search: Search,
    tolerance: float,
    budget: int,
) -> tuple[float, bool]:
    """Raise the dual from CURRENT, whose prices are in the costs, in `budget` evaluations at most.

    Leaves the assignment in COUNTS, EXCESS and the sums. Returns what it pays above the lowest
    costs, and whether its prices are right.
    """
    duals, k, n_rules = search.duals, len(search.margins), len(rules.matrix)
    value, right, accepted = -np.inf, False, True
    for evaluation in range(budget + 1):
        final = right or evaluation == budget
        # A step that went downhill is tried again at a part of its length.
        kept = 0.0 if final or accepted else 0.3
        for cluster in range(k):
            for rule in range(n_rules):
                current = duals[CURRENT, cluster, rule]
                duals[_TRIAL, cluster, rule] = current + kept * (
                    duals[_TRIAL, cluster, rule] - current
                )
                if evaluation == 0:
                    duals[_START, cluster, rule] = current
        if evaluation and accepted and not final:
            _newton_step(rules, search)
        _shift_prices(rules, search)
        paid = _share_points(X, classes, weights, costs, search, final)
        fixed, right = _check_rules(rules, search, tolerance)
        accepted = final or right or paid + fixed >= value
        _adapt_damping(search, accepted and kept == 0.0)
        if accepted:
            value = paid + fixed + _accept(duals)
        if final:
            break
    return paid, right
