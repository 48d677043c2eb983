"""Annealing parts of a tree that are small enough for a matrix of all pairs.

The cost within a cluster does not depend on anything outside it, nor the cost outside on its
shape. So a subtree can be improved alone, and so can the levels above a cut.
"""

import math
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.cut.by_size import largest_first
from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair.kernels.anneal import Mix, anneal, find_neighbours
from fairhc.algorithms.repair.kernels.state import ITEM, NODE, NONE, Search, plant
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import as_matrix, between_runs
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy, assemble

_NEIGHBOURS = 32
_STAGES, _STEPS_PER_STAGE = 24, 50_000


class Schedule(NamedTuple):
    """Steps for each item, and temperatures as multiples of what is at stake for each item."""

    steps: float
    hot: float
    cold: float
    mix: Mix


class Window(NamedTuple):
    """The nodes from `top` down to `bottoms`, and the items that hang from each of those."""

    top: int
    bottoms: list[int]
    items: Ints
    item_counts: Ints
    colors: Ints
    weights: Floats


class Patch(NamedTuple):
    """A window's new shape, in its own node numbers; 0 is its top."""

    top: int
    items: Ints
    replaced: list[int]
    parents: Ints
    sizes: Ints
    homes: Ints


def point_window(tree: Hierarchy, top: int, points: Points, problem: FairProblem) -> Window:
    """A whole subtree, in which every point may move."""
    bottoms = _bottoms(tree, top, tree.n_leaves)
    items = tree.leaves(top)
    weights = as_matrix(points.take(items))
    return Window(top, bottoms, items, tree.sizes[bottoms], problem.codes[items], weights)


def subtree_window(tree: Hierarchy, top: int, count: int, points: Points, team: Workers) -> Window:
    """The levels from `top` down to `count` subtrees, which move only as wholes."""
    bottoms = _bottoms(tree, top, count)
    weights = between_runs(points.take(tree.leaves(top)), tree.sizes[bottoms], team)
    ones = np.ones(len(bottoms), dtype=np.int64)
    return Window(top, bottoms, np.array(bottoms), ones, ones - 1, weights)


def tops_up_to(tree: Hierarchy, size: int) -> list[int]:
    """The highest clusters that have at most `size` points and are divided further."""
    nodes = tree.clusters
    highest = (tree.sizes[tree.parents[nodes]] > size) | (nodes == tree.root)
    divided = tree.arities[nodes] < tree.sizes[nodes]
    return nodes[highest & divided & (tree.sizes[nodes] <= size)].tolist()[::-1]


def anneal_window(
    tree: Hierarchy, window: Window, limits: Limits, schedule: Schedule, seed: int, team: Workers
) -> Patch:
    """The cheapest shape seen, which is the present one if none is better."""
    nodes, search = planted(tree, window, limits, seed)
    count = len(window.items)
    near = np.zeros((count, min(_NEIGHBOURS, count - 1)), dtype=np.int64)
    find_neighbours(window.weights, search.items["points"].copy(), near, np.zeros(_NEIGHBOURS))

    sizes, cuts = search.nodes["points"], search.nodes["cut"]
    cost = math.fsum(sizes * cuts)
    unit = _at_stake(cost, sizes[0] * math.fsum(cuts), tree.n_leaves) / count
    # A gain within rounding error might really be a loss.
    best, patch, change = -1e-10 * cost, snapshot(window, nodes, search), 0.0
    steps = int(schedule.steps * count)
    stages = max(_STAGES, steps // _STEPS_PER_STAGE)
    cooling = (schedule.cold / schedule.hot) ** (1 / stages)
    for stage in range(stages + 1) if unit > 0 else ():
        # One stage more, far colder, settles into the nearest minimum.
        temperature = unit * schedule.hot * cooling**stage / (1 if stage < stages else 100)
        change += anneal(search, near, schedule.mix, 1 + steps // stages, temperature)
        if change < best:
            best, patch = change, snapshot(window, nodes, search)
        team.check_stopped()
    return patch


def _at_stake(cost: float, flat_cost: float, n: int) -> float:
    """The scale of the temperature.

    A random binary tree costs 2/3 of the flat one. Where all similarities are alike, a good tree
    is little better, and moves change the cost by far less than its size suggests. Among
    a dozen points, though, any one move is a large part of the cost.
    """
    return min(cost, max(0.05 * cost, 12 / n * cost, 0.6 * (2 / 3 * flat_cost - cost)))


def snapshot(window: Window, nodes: list[int], search: Search) -> Patch:
    shape = search.nodes["parent"].copy(), search.nodes["points"].copy()
    return Patch(window.top, window.items, nodes, *shape, search.items["home"].copy())


def patched(tree: Hierarchy, patches: list[Patch]) -> Hierarchy:
    old_parents, old_sizes = tree.parents.copy(), tree.sizes.copy()
    parents, sizes, first = [old_parents], [old_sizes], tree.n_nodes
    for patch in patches:
        top = patch.top
        old_sizes[np.setdiff1d(patch.replaced, patch.items)] = 0
        old_parents[patch.items] = first + patch.homes
        above = first if top == tree.root else tree.parents[top]
        parents.append(np.append(above, first + patch.parents[1:]))
        sizes.append(patch.sizes)
        first += len(patch.sizes)
    return assemble(np.concatenate(parents), np.concatenate(sizes))


def _bottoms(tree: Hierarchy, top: int, count: int) -> list[int]:
    return sorted(largest_first(tree, top, count), key=lambda node: tree.starts[node])


def planted(tree: Hierarchy, window: Window, limits: Limits, seed: int) -> tuple[list[int], Search]:
    """The tree's nodes in the window, and the search that starts from them."""
    nodes, children, bottoms = [window.top], [], set(window.bottoms)
    for node in nodes:
        children.append((NONE, NONE) if node in bottoms else (len(nodes), len(nodes) + 1))
        nodes += [] if node in bottoms else tree.children(node).tolist()
    number = {node: index for index, node in enumerate(nodes)}
    homes = np.repeat([number[node] for node in window.bottoms], window.item_counts)

    items = np.zeros(len(window.items), dtype=ITEM)
    items["points"] = tree.sizes[window.items]
    items["color"] = window.colors
    search = Search(
        nodes=np.zeros(len(nodes), dtype=NODE),
        items=items,
        weights=window.weights,
        pull=np.zeros((len(nodes), window.weights.shape[1])),
        counts=np.zeros((len(nodes), limits.fewest.shape[1]), dtype=np.int64),
        limits=limits,
        scratch=np.zeros((3, len(nodes) + len(items)), dtype=np.int64),
        random=np.array([seed], dtype=np.uint64),
    )
    plant(search, np.array(children), homes)
    return nodes, search
