"""Fairlets from similarities alone: dealt along average linkage's tree, then improved by swaps."""

import math
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.linkage.graph_linkage import link_graph
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.graph import Graph
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Swapping ends when a whole sweep adds less than this share to the similarity within groups.
_NEGLIGIBLE = 1e-3
_MOST_SWEEPS = 50
# A gain below this share of the similarities at stake may be an error of rounding.
_ROUNDING = 1e-9
_GROUPS_PER_CALL = 256
_NONE = -1


class _Groups(NamedTuple):
    """The three arrays of working room are 0 between uses."""

    graph: Graph
    colors: Ints  # by point
    homes: Ints  # by point, its group
    occupants: Ints  # the points, group by group
    offsets: Ints  # by group, where it starts in `occupants`
    own: Floats  # by point, its similarity to its group
    to_group: Floats  # working room: by point, its similarity to the group whose turn it is
    to_point: Floats  # the same for the point whose turn it is
    pulls: Floats  # by group, that point's similarity to it


def link_graph_fairlets(
    graph: Graph, codes: Ints, counts: Ints, team: Workers, progress: float
) -> Hierarchy:
    """Average linkage over tight groups that have these `counts`, which are group by colour."""
    blind = Hierarchy(link_graph(graph, np.ones(graph.n, dtype=np.int64), team, progress / 3))
    homes = _dealt(blind.leaf_order, codes, counts)
    sizes = counts.sum(axis=1)
    _tighten(graph, codes, homes, sizes, team)
    team.advance(progress / 3)
    above = link_graph(graph.between_groups(homes), sizes, team, progress / 3)
    return Hierarchy(np.concatenate((homes, above)) + graph.n).canonical()


def _dealt(order: Ints, codes: Ints, counts: Ints) -> Ints:
    """Each point's group, if the groups in turn take the next points of each colour in `order`."""
    n_groups, n_colors = counts.shape
    homes = np.empty(len(order), dtype=np.int64)
    by_color = order[np.argsort(codes[order], kind="stable")]
    homes[by_color] = np.repeat(np.tile(np.arange(n_groups), n_colors), counts.T.ravel())
    return homes


def _tighten(graph: Graph, codes: Ints, homes: Ints, sizes: Ints, team: Workers) -> None:
    """Swap points of one colour between their `homes`, until little is left to gain."""
    groups = _Groups(
        graph=graph,
        colors=codes,
        homes=homes,
        occupants=np.argsort(homes, kind="stable"),
        offsets=np.append(0, np.cumsum(sizes)),
        own=np.zeros(graph.n),
        to_group=np.zeros(graph.n),
        to_point=np.zeros(graph.n),
        pulls=np.zeros(len(sizes)),
    )
    _sum_within(groups)
    for _ in range(_MOST_SWEEPS):
        gained = 0.0
        for first in range(0, len(sizes), _GROUPS_PER_CALL):
            gained += _sweep(groups, first, min(first + _GROUPS_PER_CALL, len(sizes)))
            team.check_stopped()
        if gained <= _NEGLIGIBLE * math.fsum(groups.own) / 2:
            return


@kernel
def _sum_within(groups: _Groups) -> None:
    graph = groups.graph
    for point in range(graph.n):
        for edge in range(graph.starts[point], graph.starts[point + 1]):
            if groups.homes[graph.neighbours[edge]] == groups.homes[point]:
                groups.own[point] += graph.weights[edge]


@kernel
def _sweep(groups: _Groups, first: int, last: int) -> float:
    """Give each point of the groups from `first` to `last` its best swap. Returns the gain."""
    graph = groups.graph
    occupants = groups.occupants
    gained = 0.0
    for group in range(first, last):
        seats = range(groups.offsets[group], groups.offsets[group + 1])
        for seat in seats:
            _add_row(graph, occupants[seat], 1.0, groups.to_group)
        for seat in seats:
            other_seat, gain = _best_swap(groups, occupants[seat])
            if other_seat == _NONE:
                continue
            point = occupants[seat]
            other = occupants[other_seat]
            _move(groups, point, groups.homes[other])
            _move(groups, other, group)
            occupants[seat] = other
            occupants[other_seat] = point
            _add_row(graph, point, -1.0, groups.to_group)
            _add_row(graph, other, 1.0, groups.to_group)
            gained += gain
        for seat in seats:
            _clear_row(graph, occupants[seat], groups.to_group)
    return gained


@step
def _best_swap(groups: _Groups, point: int) -> tuple[int, float]:
    """The seat of the best partner in a group that the point has an edge to, and the gain."""
    graph = groups.graph
    edges = range(graph.starts[point], graph.starts[point + 1])
    _add_row(graph, point, 1.0, groups.to_point)
    for edge in edges:
        groups.pulls[groups.homes[graph.neighbours[edge]]] += graph.weights[edge]
    groups.pulls[groups.homes[point]] = 0.0
    best_seat = _NONE
    best_gain = 0.0
    for edge in edges:
        group = groups.homes[graph.neighbours[edge]]
        pull = groups.pulls[group]
        if pull == 0:
            continue
        groups.pulls[group] = 0.0
        for seat in range(groups.offsets[group], groups.offsets[group + 1]):
            other = groups.occupants[seat]
            if groups.colors[other] != groups.colors[point]:
                continue
            # The two pass each other, so neither gains the edge between them.
            after = pull + groups.to_group[other] - 2 * groups.to_point[other]
            gain = after - groups.own[point] - groups.own[other]
            if gain > max(best_gain, _ROUNDING * pull):
                best_seat = seat
                best_gain = gain
    _clear_row(graph, point, groups.to_point)
    return best_seat, best_gain


@step
def _move(groups: _Groups, point: int, target: int) -> None:
    graph = groups.graph
    groups.own[point] = 0.0
    for edge in range(graph.starts[point], graph.starts[point + 1]):
        other = graph.neighbours[edge]
        if groups.homes[other] == groups.homes[point]:
            groups.own[other] -= graph.weights[edge]
        elif groups.homes[other] == target:
            groups.own[other] += graph.weights[edge]
            groups.own[point] += graph.weights[edge]
    groups.homes[point] = target


@step
def _add_row(graph: Graph, point: int, sign: float, totals: Floats) -> None:
    for edge in range(graph.starts[point], graph.starts[point + 1]):
        totals[graph.neighbours[edge]] += sign * graph.weights[edge]


@step
def _clear_row(graph: Graph, point: int, totals: Floats) -> None:
    for edge in range(graph.starts[point], graph.starts[point + 1]):
        totals[graph.neighbours[edge]] = 0.0
