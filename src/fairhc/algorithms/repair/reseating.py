"""Annealing a whole tree at once, which a sparse graph allows however large the tree is."""

import math
from functools import partial

import numpy as np

from fairhc.algorithms.repair.kernels.chance import random_state
from fairhc.algorithms.repair.kernels.seats import Seating, swap_seats
from fairhc.algorithms.repair.search import Repairer
from fairhc.kernels.graph import Graph, graph_of
from fairhc.kernels.points import Points
from fairhc.kernels.tree_cost import graph_cost
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

# A step takes time with the points' edges, so a denser graph would get too few steps.
_MOST_MEAN_DEGREE = 100
_MOST_DENSITY = 0.25
# Each point gets this many steps, or as many as make the second number of edges.
_STEPS_PER_POINT = 2000
_EDGES_PER_POINT = 20_000
# At a temperature of s times the noise in a point's edges, which is the root of the sum of their
# squared weights, the splits of clusters of a few times s points settle. So s falls from a
# large share of all points to a small one.
# The first round melts the whole tree, and the second keeps much of its top.
_HOT = (0.4, 0.15)
_COLD = 0.002
_STAGES = 100
# A swap reaches across this many times s points, on either side of a neighbour.
_REACH = 4


def worth_reseating(points: Points) -> bool:
    """Whether the similarities are those of a sparse graph, in whatever form they were given."""
    most_entries = points.n * min(_MOST_MEAN_DEGREE, _MOST_DENSITY * points.n)
    return points.is_matrix and 0 < int(np.count_nonzero(points.values)) <= most_entries


def search_and_reseat(repairer: Repairer, guide: Hierarchy, starts: list[Hierarchy]) -> Hierarchy:
    """Search, and then in each round seat the best tree's points afresh and search from that.

    Most moves in a sparse graph gain nothing at first, so the search's greedy splits stop early.
    Reseating finds better sides, and the next search fits the tree's shape and counts to them.
    """
    graph = graph_of(repairer.points)
    progress = 1 / (1 + len(_HOT))
    best = repairer.run(guide, starts, progress)
    for hot in _HOT:
        fresh = _reseated(best, graph, hot, repairer)
        found = repairer.run(fresh.binarized(), [fresh], progress)
        best = min(best, found, key=partial(graph_cost, graph=graph))
    return best


def _reseated(tree: Hierarchy, graph: Graph, hot: float, repairer: Repairer) -> Hierarchy:
    """A fair tree's shape and counts, with its points seated afresh. It may cost more."""
    n = graph.n
    bottoms = tree.bottom_clusters[np.argsort(tree.starts[tree.bottom_clusters])]
    seed = int(repairer.random.integers(2**63))
    seating = _seating(tree, bottoms, graph, repairer.problem.codes, seed)
    steps = repairer.effort * n * min(_STEPS_PER_POINT, _EDGES_PER_POINT * n / len(graph.weights))
    n_colors = len(seating.first_seats)
    noise = math.sqrt(math.fsum(graph.weights**2) / n)
    for size in np.geomspace(hot * n, _COLD * n, _STAGES).tolist():
        reach = 1 + int(_REACH * size / n_colors)
        swap_seats(seating, math.ceil(steps / _STAGES), size * noise, reach)
        repairer.team.check_stopped()
    parents = tree.parents.copy()
    parents[: graph.n] = bottoms[seating.homes]
    return Hierarchy(parents).canonical()


def _seating(tree: Hierarchy, bottoms: Ints, graph: Graph, colors: Ints, seed: int) -> Seating:
    count = len(bottoms)
    homes = np.empty(graph.n, dtype=np.int64)
    homes[tree.leaf_order] = np.repeat(np.arange(count), tree.sizes[bottoms])
    keys = colors * count + homes
    occupants = np.argsort(keys, kind="stable")
    n_colors = int(colors.max()) + 1
    first_keys = count * np.arange(n_colors)[:, None] + np.arange(count + 1)
    first_seats = np.searchsorted(keys[occupants], first_keys)

    widest = np.zeros((count.bit_length(), count), dtype=np.int64)
    widest[0, :-1] = tree.gaps[tree.starts[bottoms[1:]]]
    for row in range(1, len(widest)):
        half = 2 ** (row - 1)
        widest[row, :-half] = np.maximum(widest[row - 1, :-half], widest[row - 1, half:])
    return Seating(
        graph=graph,
        colors=colors,
        homes=homes,
        seats=np.argsort(occupants),
        occupants=occupants,
        first_seats=first_seats,
        color_starts=np.append(first_seats[:, 0], graph.n),
        sizes=tree.sizes[bottoms],
        widest=widest,
        logarithms=np.array([number.bit_length() - 1 for number in range(count)]),
        random=random_state(seed),
    )
