"""The nearest-neighbour chain on a graph.

A cluster is named after one of its points, its *leader*. Its edges lie in the rows that its points
had in the graph, linked one after another. So a merge only links two lists of rows. Edges that then
lead to the same cluster are added up when the list is next read, and the list shrinks.

The *strength* of a merge is the total weight between two clusters over the product of their sizes.
"""

from typing import Any, NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.graph import Graph
from fairhc.structure.arrays import Floats, Ints

NONE = -1
_POINT_FIELDS = [
    ("leader", np.int32),  # a point of the same cluster that is nearer to its leader
    ("size", np.int32),  # in a leader, the cluster's points
    ("total", np.float64),  # in a leader, its weight to the cluster that is being read; else 0
    ("node", np.int32),  # in a leader, the cluster's number in the tree
    ("last_row", np.int32),  # in a leader, the end of the list of rows, which starts with its own
    ("next_row", np.int32),
    ("used", np.int32),  # the edges in this point's row
]
POINT = np.dtype((np.record, _POINT_FIELDS))
# The entries of `Chain.state`: the chain's length, the point from which the next chain starts, the
# next node of the tree, and the number of clusters in `Chain.met`.
LENGTH, START, NEXT_NODE, N_MET = range(4)
# A cluster with this many neighbours is a hub.
_HUB = 256


class Chain(NamedTuple):
    graph: Graph  # a copy, whose rows are overwritten
    points: Any  # an array of POINT
    links: Ints  # the chain's clusters, each the nearest to the one before
    link_strengths: Floats  # by place in the chain, the strength to the cluster before
    in_chain: Ints  # by leader, 1 or 0
    met: Ints  # the neighbours of the cluster that was read last
    met_strengths: Floats
    parents: Ints  # by node
    strengths: Floats  # by node
    state: Ints


@kernel
def grow(chain: Chain, most_edges: int) -> int:
    """Merge until about `most_edges` are read, or until no edge is left.

    It stops early at a hub whose nearest cluster has no other neighbour, and returns that hub.
    Otherwise it returns NONE.
    """
    state = chain.state
    while most_edges > 0 and (state[LENGTH] or _start_chain(chain)):
        top = state[LENGTH] - 1
        cluster = chain.links[top]
        most_edges -= 1 + _read_edges(chain, cluster)
        if not state[N_MET]:
            _shorten(chain, 1)
            state[START] += 1
            continue
        best = chain.met_strengths[: state[N_MET]].argmax()
        nearest = chain.met[best]
        strength = chain.met_strengths[best]
        if state[N_MET] >= _HUB and _hangs_from(chain, nearest, cluster):
            _shorten(chain, top + 1)
            return cluster
        # A tie goes to the cluster before, so the chain's strengths rise and it must end. Only by
        # rounding can a cluster that is in the chain already seem nearer than that one.
        if strength > chain.link_strengths[top] and not chain.in_chain[nearest]:
            _extend(chain, nearest, strength)
        else:
            _shorten(chain, 2)
            _merge(chain, cluster, chain.links[top - 1], chain.link_strengths[top])
    return NONE


@kernel
def absorb(chain: Chain, hub: int, order: Ints) -> None:
    """Merge the hub with its neighbours in `met` that have no other one, the nearest first.

    It stops where another neighbour is nearer. Such merges leave the ranking of the neighbours as
    it is, so the hub's long list is not read again for each. On a star that would be quadratic.
    """
    size_when_read = chain.points[hub].size
    to_beat = 0.0
    for index in order:
        other = chain.met[index]
        strength = chain.met_strengths[index]
        if strength < to_beat:
            return
        if _hangs_from(chain, other, hub):
            hub = _merge(chain, hub, other, strength * size_when_read / chain.points[hub].size)
        else:
            to_beat = strength


@step
def _start_chain(chain: Chain) -> bool:
    """Start from the next leader. The clusters of those before it have no edges left."""
    state = chain.state
    while state[START] < chain.graph.n:
        if chain.points[state[START]].leader == state[START]:
            _extend(chain, state[START], -1.0)
            return True
        state[START] += 1
    return False


@step
def _extend(chain: Chain, cluster: int, strength: float) -> None:
    chain.links[chain.state[LENGTH]] = cluster
    chain.link_strengths[chain.state[LENGTH]] = strength
    chain.in_chain[cluster] = 1
    chain.state[LENGTH] += 1


@step
def _shorten(chain: Chain, count: int) -> None:
    for _ in range(count):
        chain.state[LENGTH] -= 1
        chain.in_chain[chain.links[chain.state[LENGTH]]] = 0


@step
def _leader(points: Any, point: int) -> int:
    """Union-find, halving the path on the way."""
    while points[point].leader != point:
        points[point].leader = points[points[point].leader].leader
        point = points[point].leader
    return point


@step
def _read_edges(chain: Chain, cluster: int) -> int:
    """List a cluster's neighbours in `met`, with one edge to each. Returns the edges read."""
    graph = chain.graph
    points = chain.points
    read = 0
    count = 0
    row = cluster
    while row != NONE:
        for edge in range(graph.starts[row], graph.starts[row] + points[row].used):
            other = _leader(points, graph.neighbours[edge])
            if other != cluster:
                if points[other].total == 0:
                    chain.met[count] = other
                    count += 1
                points[other].total += graph.weights[edge]
        read += points[row].used
        row = points[row].next_row
    chain.state[N_MET] = count
    _write_edges(chain, cluster)
    return read


@step
def _write_edges(chain: Chain, cluster: int) -> None:
    """Move the totals into the cluster's first rows, and drop the rows that are left over."""
    graph = chain.graph
    points = chain.points
    size = float(points[cluster].size)
    row = cluster
    points[row].used = 0
    for index in range(chain.state[N_MET]):
        while graph.starts[row] + points[row].used == graph.starts[row + 1]:
            row = points[row].next_row
            points[row].used = 0
        other = points[chain.met[index]]
        edge = graph.starts[row] + points[row].used
        graph.neighbours[edge] = chain.met[index]
        graph.weights[edge] = other.total
        points[row].used += 1
        chain.met_strengths[index] = other.total / (size * other.size)
        other.total = 0.0
    points[row].next_row = NONE
    points[cluster].last_row = row


@step
def _hangs_from(chain: Chain, cluster: int, hub: int) -> bool:
    """Whether the hub is the cluster's only neighbour."""
    graph = chain.graph
    row = cluster
    while row != NONE:
        for edge in range(graph.starts[row], graph.starts[row] + chain.points[row].used):
            other = _leader(chain.points, graph.neighbours[edge])
            if other != hub and other != cluster:
                return False
        row = chain.points[row].next_row
    return True


@step
def _merge(chain: Chain, first: int, second: int, strength: float) -> int:
    """Returns the new leader, which is the larger cluster's."""
    points = chain.points
    if points[first].size < points[second].size:
        first, second = second, first
    kept = points[first]
    joining = points[second]
    node = chain.state[NEXT_NODE]
    chain.state[NEXT_NODE] += 1
    chain.parents[kept.node] = chain.parents[joining.node] = node
    # Rounding must not make a merge stronger than one below it.
    chain.strengths[node] = min(strength, chain.strengths[kept.node], chain.strengths[joining.node])
    joining.leader = first
    points[kept.last_row].next_row = second
    kept.last_row = joining.last_row
    kept.size += joining.size
    kept.node = node
    return first
