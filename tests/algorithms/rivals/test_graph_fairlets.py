"""Fairlet linkage from similarities."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import block_diag

import fairhc
from tests.graphs import FORMS, communities
from tests.trees import cluster_sets, points_for, similarity, slow_fair


@pytest.mark.parametrize("seed", range(3))
def test_every_form_gives_one_fair_tree(seed):
    matrix, colors = communities(90, seed)
    (tree,) = {fairhc.fairlet_linkage(None, colors, similarity=f(matrix)) for f in FORMS.values()}
    assert slow_fair(tree, colors)
    cost = fairhc.dasgupta_cost(tree, similarity=matrix)
    assert cost < 0.8 * fairhc.random_tree_cost(similarity=matrix)


def test_it_is_about_as_cheap_as_from_features():
    X = points_for(200)
    colors = X[:, 0] + np.random.default_rng(1).normal(size=200) * 3 > 2
    from_matrix = fairhc.fairlet_linkage(None, colors, similarity=similarity(X))
    from_features = fairhc.fairlet_linkage(X, colors)
    cost, usual_cost = fairhc.dasgupta_costs([from_matrix, from_features], X)
    assert cost == pytest.approx(usual_cost, rel=0.02)


def test_planted_fairlets_are_found():
    order = np.random.default_rng(0).permutation(60)
    matrix = block_diag(*[np.ones((3, 3))] * 20)[np.ix_(order, order)]
    tree = fairhc.fairlet_linkage(None, order % 3, similarity=sparse.csr_array(matrix))
    assert {frozenset(np.flatnonzero(row).tolist()) for row in matrix} <= cluster_sets(tree)


def test_a_graph_without_edges():
    tree = fairhc.fairlet_linkage(None, "abababab", similarity=sparse.csr_array((8, 8)))
    assert slow_fair(tree, "abababab")
    assert len(tree.bottom_clusters) == 4
