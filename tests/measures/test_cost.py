import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist

import fairhc
from fairhc import FairHCError, dasgupta_cost
from tests.trees import chain, pair_sizes, points_for, random_tree, similarity, slow_cost, trees


@given(trees(), st.booleans())
def test_equals_brute_force(tree, ties):
    X = points_for(tree.n_leaves, ties=ties)
    expected = pytest.approx(slow_cost(tree, X), rel=1e-12)
    assert dasgupta_cost(tree, X) == expected
    assert dasgupta_cost(tree, similarity=similarity(X)) == expected
    assert dasgupta_cost(tree.canonical(), X) == dasgupta_cost(tree, X)
    assert dasgupta_cost(tree, X) <= dasgupta_cost(fairhc.star(len(X)), X) * (1 + 1e-12)


@pytest.mark.parametrize("features", [1, 6, 150])
@pytest.mark.parametrize(
    "tree", [random_tree(1500, 0), random_tree(1500, 1, widest=40), chain(1500), fairhc.star(1500)]
)
def test_equals_higra(tree, features):
    higra = pytest.importorskip("higra")
    X = np.random.default_rng(0).normal(size=(1500, features))
    graph = higra.UndirectedGraph(len(X))
    graph.add_edges(*np.triu_indices(len(X), 1))
    # Higra divides by its edge weights.
    expected = higra.dasgupta_cost(higra.Tree(tree.parents), 1 + pdist(X), graph)
    assert dasgupta_cost(tree, X) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either"),
        ({"X": np.ones((3, 1)), "similarity": np.ones((3, 3))}, "either"),
        ({"X": np.ones((4, 2))}, "3 leaves but X has 4 rows"),
        ({"X": np.ones(3)}, "reshape"),
        ({"X": [[1], [np.nan], [2]]}, "nan in row 1, column 0"),
        ({"X": [[1, 1], [2, 2], [3, -np.inf]]}, "-inf in row 2, column 1"),
        ({"X": [[1], [1e200], [2]]}, "rescale"),
        ({"X": [["a"], ["b"], ["c"]]}, "real numbers"),
        ({"X": np.ones((3, 1)) * 1j}, "real numbers"),
        ({"X": csr_array(np.eye(3))}, "toarray"),
        ({"similarity": np.ones((3, 2))}, "square"),
        ({"similarity": np.tri(3)}, "symmetric"),
        ({"similarity": -np.ones((3, 3))}, "non-negative"),
    ],
)
def test_bad_points_are_refused(arguments, cause):
    with pytest.raises(FairHCError, match=cause):
        dasgupta_cost(chain(3), **arguments)


@given(trees(fewest=3), st.integers(0, 99))
def test_pair_measures_equal_brute_force(before, seed):
    after = random_tree(before.n_leaves, seed)
    pairs = np.triu_indices(before.n_leaves, 1)
    old, new = pair_sizes(before)[pairs], pair_sizes(after)[pairs]
    assert fairhc.largest_pair_growth(before, after) == (new / old).max()
    expected = np.corrcoef(old, new)[0, 1] if old.std() else np.nan
    measured = fairhc.cluster_size_correlation(before, after)
    assert measured == pytest.approx(expected, abs=1e-12, nan_ok=True)


def test_a_large_tree_correlates_exactly_with_itself():
    tree = random_tree(5000, 0)
    assert fairhc.cluster_size_correlation(tree, tree.canonical()) == 1
