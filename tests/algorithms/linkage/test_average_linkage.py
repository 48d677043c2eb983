from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from fairhc import Hierarchy, average_linkage, set_threads
from fairhc.algorithms.linkage import merging as link_kernels
from fairhc.algorithms.linkage.merging import link_groups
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
        np.random.default_rng(0).normal(size=(1500, 25)),
        np.arange(1500.0)[:, None] ** 1.5,
        hub(500),
    ],
    ids=["plane", "many dimensions", "widening gaps", "hub"],
)
def test_equals_scipy_even_when_rows_are_evicted(X):
    expected = scipy_tree(X)
    assert average_linkage(X) == expected
    assert linked(X, budget=0) == expected


def linked(X, budget=None, groups=None):
    groups = np.arange(len(X)) if groups is None else groups
    with workers("") as team:
        return Hierarchy(link_groups(as_points(X), groups, team, budget=budget))


@pytest.fixture
def rounds(monkeypatch):
    """Whether each use of the rounds got to its end."""
    finished, real = [], link_kernels._link_after_rounds

    def spy(*arguments):
        finished.append((result := real(*arguments)) is not None)
        return result

    monkeypatch.setattr(link_kernels, "_link_after_rounds", spy)
    return finished


@pytest.mark.parametrize("kind", ["normal", "wide", "far blobs", "near twins", "skewed"])
def test_rounds_equal_scipy(kind, rounds):
    random = np.random.default_rng(1)
    X = random.normal(size=(1100, 70 if kind == "wide" else 11))
    if kind == "far blobs":
        X += 1e8 + 1e3 * random.integers(7, size=(len(X), 1))
    elif kind == "near twins":
        X[::2] = X[1::2] + 1e-4 * X[::2]
    elif kind == "skewed":
        X = np.exp(X / 2)
    assert linked(X, budget=2**21) == scipy_tree(X)
    assert rounds == [True]


def test_rounds_take_over_when_few_features_do_not_keep_the_chain_local(rounds):
    X = np.random.default_rng(0).normal(size=(2600, 7))
    assert linked(X, budget=2**23) == scipy_tree(X)
    assert rounds == [True]


def test_rounds_over_groups_equal_the_chain(rounds):
    random = np.random.default_rng(0)
    groups = np.unique(random.integers(700, size=1500), return_inverse=True)[1]
    X = random.normal(size=(700, 9))[groups] + random.normal(size=(1500, 9)) / 4
    assert linked(X, 2**21, groups) == linked(X, None, groups)
    assert rounds == [True]


@pytest.mark.parametrize("levels", [3, 40])
def test_ties_are_broken_alike_in_any_amount_of_memory(levels, rounds):
    X = np.unique(np.random.default_rng(0).integers(levels, size=(500, 9)), axis=0)
    assert linked(X, budget=2**20) == linked(X)
    assert rounds == [False]


def test_rounds_do_not_depend_on_threads(rounds):
    X, trees = np.random.default_rng(0).normal(size=(2000, 9)), set()
    try:
        for threads in (1, 3):
            set_threads(threads)
            trees.add(linked(X, budget=2**22))
    finally:
        set_threads(None)
    assert (len(trees), rounds) == (1, [True, True])


@given(st.integers(1, 25), st.integers(0, 99))
def test_ties_give_a_valid_greedy_tree(n, seed):
    X = points_for(n, seed, ties=True)
    tree = average_linkage(X)
    assert (tree.n_leaves, tree.is_binary) == (n, True)
    assert_greedy(tree, similarity(X), {point: [point] for point in range(n)})


def test_linkage_over_groups():
    X, groups = points_for(90), np.random.default_rng(0).permutation(np.arange(90) ** 2 // 300)
    groups = np.unique(groups, return_inverse=True)[1]
    tree = linked(X, groups=groups)
    loose = {group: np.flatnonzero(groups == group).tolist() for group in range(groups.max() + 1)}
    assert_greedy(tree, similarity(X), loose)


def test_duplicates_and_grids_give_shallow_trees():
    assert average_linkage(np.zeros((4096, 3))).depths.max() == 12
    grid = average_linkage(list(product(range(50), repeat=2)))
    assert grid.is_binary
    assert grid.depths.max() < 20
