"""Annealing *windows*: parts of a tree that are small enough for a matrix of all pairs.

The cost within a cluster does not depend on anything outside it, nor the cost outside on its
shape. So a subtree can be improved alone, and so can the levels above a cut.
"""

import math
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.cut.by_size import largest_first
from fairhc.algorithms.repair.kernels.anneal import Mix, anneal, find_neighbours
from fairhc.algorithms.repair.kernels.chance import random_state
from fairhc.algorithms.repair.kernels.state import (
    ITEM,
    N_SCRATCH_ROWS,
    NODE,
    NONE,
    ROOT,
    Search,
    plant,
)
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import as_matrix, between_runs
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy, assemble

# A move aims at one of this many nearest items.
_NEIGHBOURS = 32
# The temperature falls in at least this many stages, and a stage has about this many steps at most.
_STAGES = 24
_STEPS_PER_STAGE = 50_000
# One last stage, this many times colder, settles into the nearest minimum.
_QUENCH = 100
# A gain below this share of the cost might really be a loss, but for rounding.
_ROUNDING = 1e-10


class Schedule(NamedTuple):
    """How to anneal a window."""

    steps: float  # for each item
    hot: float  # the first temperature, as a multiple of what is at stake for each item
    cold: float  # the last one
    mix: Mix


class Window(NamedTuple):
    """The nodes from `top` down to `bottoms`, and the items that hang from each of those."""

    top: int
    bottoms: list[int]
    members: Ints  # the nodes of the tree that make up the items, item after item
    lengths: Ints  # by item, its members: one, but for a bundle of points
    item_counts: Ints  # by bottom
    colors: Ints  # by item
    weights: Floats  # item by item, their similarity
    inside: Floats | float = 0.0  # by item, the similarity among its members


class Patch(NamedTuple):
    """A window's new shape. `parents`, `sizes` and `homes` use the search's own node numbers."""

    top: int
    members: Ints
    replaced: list[int]  # the tree's nodes that were in the window
    parents: Ints
    sizes: Ints
    homes: Ints  # by member, its bottom cluster


def point_window(tree: Hierarchy, top: int, points: Points, colors: Ints) -> Window:
    """A whole subtree, in which every point may move."""
    bottoms = bottoms_of(tree, top, tree.n_leaves)
    members = tree.leaves(top)
    return Window(
        top=top,
        bottoms=bottoms,
        members=members,
        lengths=np.ones_like(members),
        item_counts=tree.sizes[bottoms],
        colors=colors[members],
        weights=as_matrix(points.take(members)),
    )


def subtree_window(tree: Hierarchy, top: int, count: int, points: Points, team: Workers) -> Window:
    """The levels from `top` down to `count` subtrees, which move only as wholes."""
    bottoms = bottoms_of(tree, top, count)
    return Window(
        top=top,
        bottoms=bottoms,
        members=np.array(bottoms),
        lengths=np.ones(len(bottoms), dtype=np.int64),
        item_counts=np.ones(len(bottoms), dtype=np.int64),
        # A union of fair subtrees is fair, so their colours do not matter.
        colors=np.zeros(len(bottoms), dtype=np.int64),
        weights=between_runs(points.take(tree.leaves(top)), tree.sizes[bottoms], team),
    )


def bottoms_of(tree: Hierarchy, top: int, count: int) -> list[int]:
    """Up to `count` nodes that divide `top` among them, in leaf order."""
    return sorted(largest_first(tree, top, count), key=lambda node: tree.starts[node])


def tops_up_to(tree: Hierarchy, size: int) -> list[int]:
    """The highest clusters that have at most `size` points and are divided further."""
    nodes = tree.clusters
    highest = (tree.sizes[tree.parents[nodes]] > size) | (nodes == tree.root)
    divided = tree.arities[nodes] < tree.sizes[nodes]
    return nodes[highest & divided & (tree.sizes[nodes] <= size)].tolist()[::-1]


def anneal_window(
    tree: Hierarchy, window: Window, limits: Limits, schedule: Schedule, seed: int, team: Workers
) -> Patch:
    """The cheapest shape seen after any stage, which is the present one if none is better."""
    nodes, search = planted(tree, window, limits, seed)
    patch = snapshot(window, nodes, search)
    n_items = len(window.lengths)
    sizes = search.nodes["points"]
    cuts = search.nodes["cut"]
    cost = math.fsum(sizes * cuts)
    flat_cost = sizes[ROOT] * math.fsum(cuts)
    unit = _at_stake(cost, flat_cost, tree.n_leaves) / n_items
    if unit <= 0:
        return patch

    near = np.zeros((n_items, min(_NEIGHBOURS, n_items - 1)), dtype=np.int64)
    find_neighbours(window.weights, search.items["points"].copy(), near, np.zeros(_NEIGHBOURS))
    steps = int(schedule.steps * n_items)
    stages = max(_STAGES, steps // _STEPS_PER_STAGE)
    cooling = (schedule.cold / schedule.hot) ** (1 / stages)
    change = 0.0
    best = -_ROUNDING * cost
    for stage in range(stages + 1):
        temperature = unit * schedule.hot * cooling**stage
        if stage == stages:
            temperature /= _QUENCH
        change += anneal(search, near, schedule.mix, 1 + steps // stages, temperature)
        if change < best:
            best = change
            patch = snapshot(window, nodes, search)
        team.check_stopped()
    return patch


def _at_stake(cost: float, flat_cost: float, n: int) -> float:
    """The scale of the temperature: a part of what the tree saves over a random one.

    Where all similarities are alike, that is far less than the cost itself, and so are the changes
    that moves make. Among a dozen points, though, any one move is a large part of the cost.
    """
    random_cost = 2 / 3 * flat_cost
    least = max(0.05, 12 / n) * cost
    return min(cost, max(least, 0.6 * (random_cost - cost)))


def planted(tree: Hierarchy, window: Window, limits: Limits, seed: int) -> tuple[list[int], Search]:
    """The tree's nodes in the window, parents first, and the search that starts from them."""
    bottoms = set(window.bottoms)
    nodes = [window.top]
    children = []
    for node in nodes:
        if node in bottoms:
            children.append((NONE, NONE))
        else:
            children.append((len(nodes), len(nodes) + 1))
            nodes += tree.children(node).tolist()
    number = {node: index for index, node in enumerate(nodes)}
    homes = np.repeat([number[node] for node in window.bottoms], window.item_counts)

    items = np.zeros(len(window.lengths), dtype=ITEM)
    first_members = np.cumsum(window.lengths) - window.lengths
    items["points"] = np.add.reduceat(tree.sizes[window.members], first_members)
    items["color"] = window.colors
    # Splits add nodes. With two points or more in each bottom cluster, they stay below the points.
    capacity = max(len(nodes), len(items))
    n_colors = limits.fewest.shape[1]
    search = Search(
        nodes=np.zeros(capacity, dtype=NODE),
        items=items,
        weights=window.weights,
        pull=np.zeros((capacity, window.weights.shape[1])),
        counts=np.zeros((capacity, n_colors), dtype=np.int64),
        movable=np.zeros((capacity, n_colors + 1), dtype=np.int64),
        limits=limits,
        scratch=np.zeros((N_SCRATCH_ROWS, max(capacity, n_colors)), dtype=np.int64),
        random=random_state(seed),
    )
    plant(search, np.array(children), homes)
    np.add.at(search.nodes["cut"], homes, window.inside)
    return nodes, search


def snapshot(window: Window, nodes: list[int], search: Search) -> Patch:
    """The search's present shape."""
    return Patch(
        top=window.top,
        members=window.members,
        replaced=nodes,
        parents=search.nodes["parent"].copy(),
        sizes=search.nodes["points"].copy(),
        homes=search.items["home"].repeat(window.lengths),
    )


def patched(tree: Hierarchy, patches: list[Patch]) -> Hierarchy:
    """The tree with some windows replaced, which must not overlap."""
    old_parents = tree.parents.copy()
    old_sizes = tree.sizes.copy()
    parents = [old_parents]
    sizes = [old_sizes]
    # Each patch's nodes are appended. Those that they replace get size 0, and so drop out.
    first = tree.n_nodes
    for patch in patches:
        old_sizes[np.setdiff1d(patch.replaced, patch.members)] = 0
        old_parents[patch.members] = first + patch.homes
        above = first if patch.top == tree.root else tree.parents[patch.top]
        parents.append(np.append(above, first + patch.parents[1:]))
        sizes.append(patch.sizes)
        first += len(patch.sizes)
    return assemble(np.concatenate(parents), np.concatenate(sizes))
