"""Exact average linkage in bounded memory: choosing how to get the rows of similarities.

With few features, the nearest-neighbour chain stays in one region for long, so a small cache of
rows serves it. With many, nothing is close together, so all rows are computed at once. If those do
not fit, `rounds` first merges clusters until they do.

The *strength* of a merge is the mean similarity between its two clusters.
"""

import math

import numpy as np

from fairhc.algorithms.linkage.kernels.chain import BLOCK
from fairhc.algorithms.linkage.linker import Linker, Merges
from fairhc.algorithms.linkage.rounds import merge_down_to
from fairhc.kernels.memory import available_memory
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints, renumber

# The bytes allowed for rows: 0.54 GB as a rule, and 1.34 GB where that holds many more of them.
ROW_BUDGET = 2**29
WIDE_BUDGET = 5 * 2**28
_MANY_FEATURES = 8
# Up to this many clusters, a whole matrix is quickest for any number of features.
_SMALL = 2048
# The share of the progress bar that goes to the rounds, where there are any.
_ROUNDS_PROGRESS = 0.7


def link_groups(
    points: Points, groups: Ints, team: Workers, progress: float = 0.0, budget: int | None = None
) -> Ints:
    """The parent array of average linkage over groups 0, 1, ..., given each point's group."""
    parents, strength = _merges(points, groups, team, progress, budget)
    # The chain finds merges in its own order. A greedy algorithm makes the strongest first.
    return renumber(parents, np.argsort(-strength, kind="stable"))


def _merges(
    points: Points, groups: Ints, team: Workers, progress: float, budget: int | None
) -> Merges:
    """Try the ways that may give up, the quickest first, and then the one that cannot."""
    count = int(groups.max()) + 1
    if len(points.values) < _MANY_FEATURES and count > _SMALL:
        merges = _link_locally(points, groups, team, progress, budget)
        if merges is not None:
            return merges
    if budget is None:
        roomy = count > 3 * _SMALL and available_memory() > 2 * WIDE_BUDGET
        budget = WIDE_BUDGET if roomy else ROW_BUDGET
    # A square matrix of this many clusters fits, at 8 bytes an entry and with its padding.
    most = math.isqrt(budget // 8) - 2 * BLOCK
    if count > most > 0:
        merges = _link_after_rounds(points, groups, team, progress, budget, most)
        if merges is not None:
            return merges
    linker = Linker(points, groups, budget)
    linker.link(team, progress, whole=count <= most)
    return linker.merges


def _link_locally(
    points: Points, groups: Ints, team: Workers, progress: float, budget: int | None
) -> Merges | None:
    """None if the chain does not stay in one region after all."""
    linker = Linker(points, groups, ROW_BUDGET if budget is None else budget, local=True)
    return linker.merges if linker.link(team, progress, whole=False) else None


def _link_after_rounds(
    points: Points, groups: Ints, team: Workers, progress: float, budget: int, most: int
) -> Merges | None:
    """None if there are ties, since those are broken by the order in which the chain meets them."""
    start = merge_down_to(points, groups, most, team, _ROUNDS_PROGRESS * progress)
    if start is None or _has_ties(start.strength):
        return None
    parents, strength, nodes, clusters = start
    linker = Linker(points, clusters, budget)
    linker.chain.strength[: len(nodes)] = strength[nodes]
    linker.link(team, (1 - _ROUNDS_PROGRESS) * progress, whole=True)
    # The linker's leaves are the rounds' clusters, and its merges are the last of all.
    later_nodes = np.arange(len(parents) - len(nodes) + 1, len(parents))
    numbers = np.concatenate((nodes, later_nodes))
    parents[numbers] = numbers[linker.merges.parents]
    strength[numbers] = linker.merges.strength
    return None if _has_ties(strength) else Merges(parents, strength)


def _has_ties(strength: Floats) -> bool:
    ranked = np.sort(strength[np.isfinite(strength)])
    return bool((ranked[:-1] == ranked[1:]).any())
