"""Exact average linkage on a graph, in memory that goes with its edges."""

import numpy as np

from fairhc.algorithms.linkage.kernels.graph_chain import (
    N_MET,
    NEXT_NODE,
    NONE,
    POINT,
    START,
    Chain,
    absorb,
    grow,
)
from fairhc.kernels.graph import BYTES_PER_ENTRY, Graph
from fairhc.kernels.memory import require_memory
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Ints, renumber

# The kernel returns after this many edges, so that Ctrl-C can take effect.
_EDGES_PER_CALL = 2**22


def link_graph(graph: Graph, sizes: Ints, team: Workers, progress: float) -> Ints:
    """The parent array of average linkage over the graph's nodes, which have these sizes."""
    chain = _new_chain(graph, sizes)
    state = chain.state
    while state[START] < graph.n:
        nodes_before = state[NEXT_NODE]
        hub = grow(chain, _EDGES_PER_CALL)
        if hub != NONE:
            absorb(chain, hub, np.argsort(-chain.met_strengths[: state[N_MET]], kind="stable"))
        team.advance(progress * (state[NEXT_NODE] - nodes_before) / graph.n)
    _join_components(chain)
    # The chain finds merges in its own order. A greedy algorithm makes the strongest first.
    return renumber(chain.parents, np.argsort(-chain.strengths, kind="stable"))


def _new_chain(graph: Graph, sizes: Ints) -> Chain:
    n = graph.n
    require_memory(BYTES_PER_ENTRY * len(graph.weights), f"Average linkage of {n:,} points")
    points = np.zeros(n, dtype=POINT)
    points["leader"] = points["node"] = points["last_row"] = np.arange(n)
    points["size"] = sizes
    points["next_row"] = NONE
    points["used"] = np.diff(graph.starts)
    state = np.zeros(N_MET + 1, dtype=np.int64)
    state[NEXT_NODE] = n
    return Chain(
        graph=graph._replace(neighbours=graph.neighbours.copy(), weights=graph.weights.copy()),
        points=points,
        links=np.zeros(n, dtype=np.int64),
        link_strengths=np.zeros(n),
        in_chain=np.zeros(n, dtype=np.int64),
        met=np.zeros(n, dtype=np.int64),
        met_strengths=np.zeros(n),
        parents=np.full(2 * n - 1, NONE),
        strengths=np.append(np.full(n, np.inf), np.zeros(n - 1)),
        state=state,
    )


def _join_components(chain: Chain) -> None:
    """Merge the clusters that no edge joins, two by two and then their parents in the same way."""
    parents = chain.parents
    first_new = chain.state[NEXT_NODE]
    # These are the components' roots, and then all nodes that are yet to be made.
    waiting = np.flatnonzero(parents == NONE)
    parents[waiting] = first_new + np.arange(len(waiting)) // 2
    parents[-1] = len(parents) - 1
