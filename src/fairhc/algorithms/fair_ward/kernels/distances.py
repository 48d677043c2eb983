"""Squared distances from points to centres, plus a price for each class at each centre."""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import WIDTH, load, splat, store
from fairhc.structure.arrays import Floats, Ints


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
    """`centres` is feature by cluster and `prices` class by cluster, both padded beyond k.

    Without `classes`, every point is of the first class.
    """
    table, width = costs.table, centres.shape[1]
    for place in range(len(rows)):
        row = rows[place]
        own = classes[row] if len(classes) else 0
        for at in range(0, width, WIDTH):
            even, odd = load(prices, own * width + at), splat(0.0)
            for feature in range(0, len(centres), 2):
                first = load(centres, feature * width + at) - splat(X[row, feature])
                second = load(centres, (feature + 1) * width + at) - splat(X[row, feature + 1])
                even, odd = even + first * first, odd + second * second
            store(table, place * width + at, even + odd)
        lowest, runner_up, cheapest = np.inf, np.inf, 0
        for cluster in range(k):
            cost = table[place, cluster]
            better = cost < lowest
            beaten = lowest if better else cost
            runner_up = beaten if beaten < runner_up else runner_up
            cheapest = cluster if better else cheapest
            lowest = cost if better else lowest
        costs.cheapest[place], costs.lowest[place] = cheapest, lowest
        costs.gaps[place] = runner_up - lowest


@kernel
def add_up_costs(
    classes: Ints, weights: Floats, prices: Floats, costs: Costs, totals: Floats
) -> float:
    """Add each point's weight, distance and gap to its cheapest cluster's column of `totals`.

    Returns the sum of the lowest costs.
    """
    paid = 0.0
    for point in range(len(classes)):
        cluster, weight = costs.cheapest[point], weights[point]
        totals[0, cluster] += weight
        totals[1, cluster] += weight * (costs.lowest[point] - prices[classes[point], cluster])
        totals[2, cluster] += weight * costs.gaps[point]
        paid += weight * costs.lowest[point]
    return paid


@kernel
def compare_sides(table: Floats, middle: int, k: int, gaps: Floats) -> None:
    """Each row's least before the column `middle`, less its least from there up to k."""
    for row in range(len(gaps)):
        left = right = np.inf
        for column in range(middle):
            left = min(left, table[row, column])
        for column in range(middle, k):
            right = min(right, table[row, column])
        gaps[row] = left - right
