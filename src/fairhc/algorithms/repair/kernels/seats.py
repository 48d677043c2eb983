"""Annealing on a sparse graph, by swapping points of one colour between bottom clusters.

The tree keeps its shape and every cluster its counts, so it stays fair and as balanced. A swap
changes the cost of only the two points' edges.
"""

import math
from typing import NamedTuple

from fairhc.algorithms.repair.kernels.chance import RandomState, below, uniform
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.graph import Graph
from fairhc.structure.arrays import Ints


class Seating(NamedTuple):
    """Bottom clusters are numbered in leaf order, and seats by colour and then by cluster."""

    graph: Graph
    colors: Ints  # by point
    homes: Ints  # by point, its bottom cluster
    seats: Ints  # by point
    occupants: Ints  # by seat, the point
    first_seats: Ints  # colour by bottom cluster, its first seat, if it has any
    color_starts: Ints  # by colour, its first seat
    sizes: Ints  # by bottom cluster
    widest: Ints  # row j, column b: the largest of the 2^j gaps that follow bottom cluster b
    logarithms: Ints  # by number, the floor of its base-2 logarithm
    random: RandomState


@kernel
def swap_seats(seating: Seating, steps: int, temperature: float, reach: int) -> float:
    """Try `steps` swaps, each with a seat within `reach` of a neighbour. Returns the change."""
    graph = seating.graph
    homes = seating.homes
    random = seating.random
    change = 0.0
    for _ in range(steps):
        point = below(random, graph.n)
        degree = graph.starts[point + 1] - graph.starts[point]
        if not degree:
            continue
        neighbour = graph.neighbours[graph.starts[point] + below(random, degree)]
        color = seating.colors[point]
        low = max(seating.first_seats[color, homes[neighbour]] - reach, seating.color_starts[color])
        high = min(
            seating.first_seats[color, homes[neighbour] + 1] + reach,
            seating.color_starts[color + 1],
        )
        partner = seating.occupants[low + below(random, high - low)]
        if homes[partner] == homes[point]:
            continue
        rise = _rise(seating, point, partner) + _rise(seating, partner, point)
        if rise <= 0 or rise < -temperature * math.log(1 - uniform(random)):
            change += rise
            seats = seating.seats
            homes[point], homes[partner] = homes[partner], homes[point]
            seats[point], seats[partner] = seats[partner], seats[point]
            seating.occupants[seats[point]] = point
            seating.occupants[seats[partner]] = partner
    return change


@step
def _rise(seating: Seating, point: int, partner: int) -> float:
    """What the point's edges add to the cost from the partner's seat. Their own edge adds 0."""
    graph = seating.graph
    source = seating.homes[point]
    target = seating.homes[partner]
    rise = 0.0
    for edge in range(graph.starts[point], graph.starts[point + 1]):
        if graph.neighbours[edge] != partner:
            home = seating.homes[graph.neighbours[edge]]
            growth = _shared_size(seating, target, home) - _shared_size(seating, source, home)
            rise += growth * graph.weights[edge]
    return rise


@step
def _shared_size(seating: Seating, first: int, second: int) -> int:
    """The size of the smallest cluster that holds two bottom clusters: the largest gap between."""
    if first == second:
        return seating.sizes[first]
    row = seating.logarithms[abs(first - second)]
    widest = seating.widest[row]
    return max(widest[min(first, second)], widest[max(first, second) - (1 << row)])
