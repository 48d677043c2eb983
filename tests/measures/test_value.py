"""Value and revenue, against their definitions."""

from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.distance import cdist

import fairhc
from fairhc.measures.value import mean_split_sizes
from tests.trees import members, pair_sizes, points_for, similarity, trees, with_lone_nodes


def slow_split_sizes(tree):
    below = members(tree)
    sizes = np.zeros((tree.n_leaves, tree.n_leaves))
    for node in tree.clusters:
        for first, second in permutations(tree.children(node), 2):
            both = len(below[first]) + len(below[second])
            cells = np.ix_(list(below[first]), list(below[second]))
            sizes[cells] = both + 2 / 3 * (len(below[node]) - both)
    return sizes


@settings(max_examples=30)
@given(trees(most=90, widest=(2, 5, 50)))
def test_value_and_revenue_follow_their_definitions(tree):
    tree = with_lone_nodes(tree, 0)
    n = tree.n_leaves
    X = points_for(n)
    sizes = slow_split_sizes(tree)
    assert fairhc.value(tree, X) == pytest.approx((sizes * cdist(X, X)).sum() / 2)
    firsts, seconds = np.nonzero(~np.eye(n, dtype=bool))
    assert mean_split_sizes(tree, firsts, seconds) == pytest.approx(sizes[firsts, seconds])
    outside = np.triu((n - pair_sizes(tree)) * similarity(X), 1)
    assert fairhc.revenue(tree, X) == pytest.approx(outside.sum(), abs=1e-7)


def test_a_wide_node_scores_the_mean_of_its_binary_trees():
    X = points_for(5)
    values = []
    for (first, second), last in zip(combinations([0, 1, 5], 2), [5, 1, 0], strict=True):
        parents = np.array([0, 0, 5, 5, 5, 0, 7, 7])
        parents[[first, second, last]] = 6, 6, 7
        values.append(fairhc.value(fairhc.Hierarchy(parents), X))
    wide = fairhc.Hierarchy([6, 6, 5, 5, 5, 6, 6])
    assert fairhc.value(wide, X) == pytest.approx(np.mean(values))
