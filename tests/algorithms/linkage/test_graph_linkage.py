"""Average linkage from similarities, in every form."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import fairhc
from tests.graphs import FORMS, random_graph
from tests.trees import points_for, similarity


def assert_greedy(tree, matrix):
    """Every merge, in the order of the nodes, joins two clusters of highest mean similarity."""
    n = len(matrix)
    totals = np.zeros((tree.n_nodes, tree.n_nodes))
    totals[:n, :n] = matrix
    alive = list(range(n))
    for node in range(n, tree.n_nodes):
        means = totals / np.outer(tree.sizes, tree.sizes)
        np.fill_diagonal(means, 0)
        first, second = tree.children(node)
        assert means[first, second] == pytest.approx(means[np.ix_(alive, alive)].max(), rel=1e-9)
        totals[node] = totals[:, node] = totals[first] + totals[second]
        alive = [each for each in alive if each not in (first, second)] + [node]


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("density", [0, 0.03, 0.2, 1])
def test_merges_are_greedy_in_every_form(density, weighted):
    for seed, n in enumerate([2, 3, 9, 40, 70]):
        matrix = random_graph(n, seed, density, weighted)
        trees = {fairhc.average_linkage(None, similarity=form(matrix)) for form in FORMS.values()}
        (tree,) = trees
        assert tree.is_binary
        assert_greedy(tree, matrix)


def test_one_node():
    assert fairhc.average_linkage(similarity=sparse.csr_array((1, 1))).n_leaves == 1


def test_the_matrix_of_features_gives_their_tree():
    X = points_for(150)
    for form in FORMS.values():
        assert fairhc.average_linkage(similarity=form(similarity(X))) == fairhc.average_linkage(X)


@pytest.mark.parametrize("weighted", [True, False])
def test_a_hub_with_many_leaves_merges_greedily(weighted):
    matrix = random_graph(330, 0, 0.001, weighted)
    spokes = np.random.default_rng(1).random(329) if weighted else 1.0
    matrix[0, 1:] = matrix[1:, 0] = spokes
    assert_greedy(fairhc.average_linkage(similarity=sparse.csr_array(matrix)), matrix)


def test_a_large_graph_is_neither_made_dense_nor_changed():
    n = 30_000
    spokes = sparse.coo_array((np.arange(1.0, n), (np.zeros(n - 1, int), np.arange(1, n))), (n, n))
    graph = (spokes + spokes.T).tocsr()
    before = graph.copy()
    fairhc.dasgupta_cost(fairhc.average_linkage(similarity=graph[:9, :9]), similarity=graph[:9, :9])
    tracemalloc.start()
    tree = fairhc.average_linkage(similarity=graph)
    cost = fairhc.dasgupta_cost(tree, similarity=graph)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * n
    # The hub takes its leaves from the heaviest down.
    assert cost == (np.arange(n - 1.0, 0, -1) * np.arange(2, n + 1)).sum()
    assert (graph != before).nnz == 0
