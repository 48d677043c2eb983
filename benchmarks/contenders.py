"""The things that `speed` times. Each returns an answer, so that rivals can be compared."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist

import fairhc


def fastcluster_linkage(X: np.ndarray) -> fairhc.Hierarchy:
    """The similarities are made in place; fastcluster then takes one copy of them."""
    import fastcluster

    pairs = pdist(X)
    pairs += 1
    np.divide(-1, pairs, out=pairs)
    pairs += 1
    return fairhc.Hierarchy.from_linkage(
        fastcluster.linkage(pairs, "average", preserve_input=False)
    )


def higra_cost(parents: np.ndarray, X: np.ndarray) -> float:
    import higra

    graph = higra.UndirectedGraph(len(X))
    graph.add_edges(*np.triu_indices(len(X), 1))
    # Higra divides by its edge weights.
    return float(higra.dasgupta_cost(higra.Tree(parents), 1 + pdist(X), graph))


def own_cost(parents: np.ndarray, X: np.ndarray) -> float:
    return fairhc.dasgupta_cost(fairhc.Hierarchy(parents), X)


def linkage_and_repair(X: np.ndarray, colors: np.ndarray) -> fairhc.Hierarchy:
    return fairhc.repair(fairhc.average_linkage(X), X, colors)


def own_graph_cost(parents: np.ndarray, graph: sparse.csr_array) -> float:
    return fairhc.dasgupta_cost(fairhc.Hierarchy(parents), similarity=graph)


def higra_graph_cost(parents: np.ndarray, edges: sparse.coo_array) -> float:
    """Higra is given each edge once, as it wants them."""
    import higra

    graph = higra.UndirectedGraph(edges.shape[0])
    graph.add_edges(edges.row, edges.col)
    return float(higra.dasgupta_cost(higra.Tree(parents), 1 / edges.data, graph))


def own_graph_linkage(graph: sparse.csr_array) -> fairhc.Hierarchy:
    return fairhc.average_linkage(similarity=graph)


def paris_linkage(graph: sparse.csr_array) -> fairhc.Hierarchy:
    """With uniform weights, Paris is average linkage."""
    from sknetwork.hierarchy import Paris

    merges = Paris(weights="uniform").fit_predict(sparse.csr_matrix(graph))
    # Only the merges matter, and parts that no edge joins meet at an infinite height.
    merges[:, 2] = np.arange(len(merges))
    return fairhc.Hierarchy.from_linkage(merges)
