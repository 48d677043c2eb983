import copy
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from scipy.cluster import hierarchy as scipy_hierarchy

import fairhc
from fairhc import FairHCError, Hierarchy
from tests.trees import chain, cluster_sets, members, pair_sizes, points_for, trees


@pytest.mark.parametrize(
    ("parents", "cause"),
    [
        ([], "non-empty"),
        ([[2, 2, 2]], "one-dimensional"),
        ([2.0, 2.0, 2.0], "integers"),
        ([2, 2, 1], "its own parent"),
        ([2, 0, 2], "Node 1 has the parent 0"),
        ([0, 2, 2], "Node 0 has the parent 0"),
        ([2, 7, 2], "Node 1 has the parent 7"),
        ([2, -1, 2], "Node 1 has the parent -1"),
        ([2, 2, 4, 4, 4], "leaves first"),
    ],
)
def test_bad_parents_are_refused(parents, cause):
    with pytest.raises(FairHCError, match=cause):
        Hierarchy(parents)


def test_cannot_be_changed():
    given_parents = np.array([2, 2, 2])
    tree = Hierarchy(given_parents)
    given_parents[0] = 1
    assert tree.parents.tolist() == [2, 2, 2]
    for array in (tree.parents, tree.sizes, copy.deepcopy(tree).parents):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(AttributeError):
        tree.parents = given_parents


@given(trees())
def test_derived_arrays_match_the_sets_of_points(tree):
    below, sizes = members(tree), pair_sizes(tree)
    for node, points in enumerate(below):
        assert set(tree.leaves(node)) == points
        assert tree.first_leaves[node] == min(points)
        assert tree.depths[node] == sum(points < other for other in below)
        assert tree.children(node).tolist() == np.flatnonzero(tree.parents[:-1] == node).tolist()
    assert tree.gaps[1:].tolist() == sizes[tree.leaf_order[:-1], tree.leaf_order[1:]].tolist()


@given(trees())
def test_binarizing_keeps_every_cluster(tree):
    assert cluster_sets(tree.canonical()) == cluster_sets(tree)
    assert tree.binarized().is_binary
    assert cluster_sets(tree.binarized()) >= cluster_sets(tree)


@given(trees(fewest=2))
def test_linkage_round_trip(tree):
    Z = tree.to_linkage()
    assert scipy_hierarchy.is_valid_linkage(Z)
    assert scipy_hierarchy.is_monotonic(Z)
    assert Hierarchy.from_linkage(Z, merge_ties=True).canonical() == tree.canonical()


def test_from_linkage_keeps_scipys_node_numbers():
    Z = scipy_hierarchy.linkage(points_for(30), "ward")
    _, nodes = scipy_hierarchy.to_tree(Z, rd=True)
    assert members(Hierarchy.from_linkage(Z)) == [frozenset(node.pre_order()) for node in nodes]


@pytest.mark.parametrize(
    ("Z", "cause"),
    [
        ([[0, 1, 1]], "4 columns"),
        ([[0, 0, 1, 2]], "exactly once"),
        ([[0, 1.5, 1, 2]], "exactly once"),
        ([[0, 3, 1, 2], [1, 2, 1, 2]], "before it is formed"),
        ([["a", "b", "c", "d"]], "only numbers"),
    ],
)
def test_bad_linkage_is_refused(Z, cause):
    with pytest.raises(FairHCError, match=cause):
        Hierarchy.from_linkage(Z)


@pytest.mark.parametrize(
    ("parents", "plain"),
    [
        ([1, 2, 2], [0]),
        ([2, 2, 3, 3], [2, 2, 2]),
        ([3, 4, 6, 4, 5, 6, 7, 7], [3, 3, 4, 4, 4]),
    ],
)
def test_single_child_nodes_are_not_clusters(parents, plain):
    tree, plain = Hierarchy(parents), Hierarchy(plain)
    X, colors = points_for(tree.n_leaves), "aaa"[: tree.n_leaves]
    assert tree.canonical() == plain
    assert fairhc.cluster_count(tree) == fairhc.cluster_count(plain)
    assert fairhc.dasgupta_cost(tree, X) == fairhc.dasgupta_cost(plain, X)
    assert fairhc.check_fairness(tree, colors).fair == fairhc.check_fairness(plain, colors).fair


def test_a_chain_of_100_000_leaves():
    n = 100_000
    tree, colors = chain(n), np.arange(n) % 3 == 0
    assert tree.depths.max() == n - 1
    assert fairhc.max_share_error(tree, colors) == pytest.approx(1 / 2 - colors.mean())
    assert Hierarchy.from_linkage(tree.to_linkage()) == tree
    assert fairhc.fair_hc(tree, colors).n_leaves == n
    assert fairhc.cut(tree, 50).max() == 49


def test_the_papers_stages_load_numpy_alone():
    program = (
        "import sys, fairhc; fairhc.fair_hc(fairhc.star(40), [0, 1] * 20); fairhc.make_fair;"
        "print(sorted({'numba', 'scipy', 'pandas', 'sklearn', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_every_public_name_resolves():
    assert {getattr(fairhc, name).__name__ for name in fairhc.__all__} == set(fairhc.__all__)
