"""Squared distances from points to centres, plus a price for each class at each centre."""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import WIDTH, load, splat, store
from fairhc.structure.arrays import Floats, Ints

# The rows of the totals that `add_up_costs` fills, in this order.
_MASSES, _DISTANCES, _GAPS = range(3)
N_TOTALS = 3


class Costs(NamedTuple):
    """Point by centre; and each point's cheapest centre, its cost, and the gap to the next."""

    table: Floats
    cheapest: Ints
    lowest: Floats
    gaps: Floats


@kernel
def fill_costs(
    X: Floats, classes: Ints, rows: Ints, centres: Floats, prices: Floats, k: int, costs: Costs
) -> None:
    """Fill the costs of `rows` at k centres. If `classes` is empty, all are of the first class.

    `centres` is feature by cluster and `prices` class by cluster, both padded to whole lanes.
    The number of features is padded to an even one.
    """
    table = costs.table
    n_features, width = centres.shape
    for place in range(len(rows)):
        row = rows[place]
        kind = classes[row] if len(classes) else 0
        for at in range(0, width, WIDTH):
            # The processor can add to two sums at once.
            even = load(prices, kind * width + at)
            odd = splat(0.0)
            for feature in range(0, n_features, 2):
                first = load(centres, feature * width + at) - splat(X[row, feature])
                second = load(centres, (feature + 1) * width + at) - splat(X[row, feature + 1])
                even = even + first * first
                odd = odd + second * second
            store(table, place * width + at, even + odd)

        lowest = runner_up = np.inf
        cheapest = 0
        for cluster in range(k):
            # These choices compile to no branches, which the processor would often mispredict.
            cost = table[place, cluster]
            better = cost < lowest
            beaten = lowest if better else cost
            runner_up = beaten if beaten < runner_up else runner_up
            cheapest = cluster if better else cheapest
            lowest = cost if better else lowest
        costs.cheapest[place] = cheapest
        costs.lowest[place] = lowest
        costs.gaps[place] = runner_up - lowest


@kernel
def add_up_costs(
    classes: Ints, weights: Floats, prices: Floats, costs: Costs, totals: Floats
) -> float:
    """Add each point's weight, distance and gap to its cheapest cluster's column of `totals`.

    Returns the weighted sum of the lowest costs.
    """
    paid = 0.0
    for point in range(len(classes)):
        cluster = costs.cheapest[point]
        lowest = costs.lowest[point]
        weight = weights[point]
        totals[_MASSES, cluster] += weight
        totals[_DISTANCES, cluster] += weight * (lowest - prices[classes[point], cluster])
        totals[_GAPS, cluster] += weight * costs.gaps[point]
        paid += weight * lowest
    return paid
