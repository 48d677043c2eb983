from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from fairhc import Hierarchy, average_linkage
from fairhc.kernels.linkage import link_groups
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from tests.trees import members, points_for, similarity


def scipy_tree(X):
    return Hierarchy.from_linkage(linkage(1 - 1 / (1 + pdist(X)), "average"))


def assert_greedy(tree, weights, loose):
    """Every merge joins two clusters whose mean similarity no other two beat."""
    below = members(tree)
    for node in range(len(loose), len(below)):
        means = {
            (a, b): np.mean(weights[np.ix_(loose[a], loose[b])]) for a, b in combinations(loose, 2)
        }
        first, second = tree.children(node).tolist()
        assert means[first, second] == pytest.approx(max(means.values()), rel=1e-12)
        loose[node] = loose.pop(first) + loose.pop(second)


@given(st.integers(2, 200), st.integers(1, 9), st.integers(0, 99))
def test_equals_scipy(n, features, seed):
    X = np.random.default_rng(seed).lognormal(size=(n, features))
    assert average_linkage(X) == scipy_tree(X)


def hub(n):
    """One cluster swallows the points one at a time."""
    return np.diag(1.01 ** np.arange(n))


@pytest.mark.parametrize(
    "X",
    [
        np.random.default_rng(0).normal(size=(3000, 2)),
        np.random.default_rng(0).normal(size=(3000, 25)),
        np.arange(1500.0)[:, None] ** 1.5,
        hub(500),
    ],
    ids=["plane", "many dimensions", "widening gaps", "hub"],
)
def test_equals_scipy_even_when_rows_are_evicted(X):
    expected = scipy_tree(X)
    assert average_linkage(X) == expected
    with workers("") as team:
        assert Hierarchy(link_groups(as_points(X), np.arange(len(X)), team, budget=0)) == expected


@given(st.integers(1, 25), st.integers(0, 99))
def test_ties_give_a_valid_greedy_tree(n, seed):
    X = points_for(n, seed, ties=True)
    tree = average_linkage(X)
    assert (tree.n_leaves, tree.is_binary) == (n, True)
    assert_greedy(tree, similarity(X), {point: [point] for point in range(n)})


def test_linkage_over_groups():
    X, groups = points_for(90), np.random.default_rng(0).permutation(np.arange(90) ** 2 // 300)
    groups = np.unique(groups, return_inverse=True)[1]
    with workers("") as team:
        tree = Hierarchy(link_groups(as_points(X), groups, team))
    loose = {group: np.flatnonzero(groups == group).tolist() for group in range(groups.max() + 1)}
    assert_greedy(tree, similarity(X), loose)


def test_duplicates_and_grids_give_shallow_trees():
    assert average_linkage(np.zeros((4096, 3))).depths.max() == 12
    grid = average_linkage(list(product(range(50), repeat=2)))
    assert grid.is_binary
    assert grid.depths.max() < 20
