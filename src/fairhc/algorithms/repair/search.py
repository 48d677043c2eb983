"""The order of the steps, and how much of each an effort buys."""

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair.divide import divide
from fairhc.algorithms.repair.windows import (
    Schedule,
    anneal_window,
    patched,
    point_window,
    tops_up_to,
)
from fairhc.kernels.cost import tree_cost
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.search.anneal import Mix
from fairhc.kernels.sums import similarity_to
from fairhc.structure.hierarchy import Hierarchy


def search(
    guide: Hierarchy,
    starts: list[Hierarchy],
    points: Points,
    problem: FairProblem,
    effort: float,
    seed: int,
    team: Workers,
) -> Hierarchy:
    to_all = similarity_to(points, np.arange(points.n), team)
    tiers = [problem.narrowed(int(1.5 * problem.finest()[0])), problem]
    trees = [*starts, divide(guide, points, to_all, tiers, 0.5, team)]
    tree = min(trees, key=lambda tree: tree_cost(tree, points, team))
    schedule = Schedule(effort * min(1000, 1e6 / points.n), 0.1, 0.003, Mix(0.15, 0.03))
    windows = (point_window(tree, top, points, problem) for top in tops_up_to(tree, 1024))
    return patched(
        tree, [anneal_window(tree, w, problem.limits, schedule, seed)[1] for w in windows]
    )
