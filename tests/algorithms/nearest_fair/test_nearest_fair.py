from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage

import fairhc
from benchmarks.nearest_optimum import best_correlation
from fairhc import FairHCError, FairHCWarning, Hierarchy, cluster_size_correlation
from fairhc.algorithms.nearest_fair import moved_rows, nearest_fair
from tests.trees import (
    chain,
    cluster_sets,
    members,
    pair_sizes,
    random_tree,
    slow_fair,
    trees,
    with_lone_nodes,
)

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")
PARITIES = st.sampled_from([Fraction(1, 3), Fraction(4, 5), Fraction(19, 20), Fraction(1)])


def colors_for(tree, seed, n_colors, apart):
    random = np.random.default_rng(seed)
    colors = random.choice(n_colors, tree.n_leaves, p=random.dirichlet([2] * n_colors))
    return np.sort(colors)[tree.starts[: tree.n_leaves]] if apart else colors


def leaning(n, method="ward", seed=0):
    """A tree of points whose colour depends on where they lie."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(n, 3))
    return Hierarchy.from_linkage(linkage(X, method)), X[:, 0] + 3 * random.normal(size=n) > 1.7


def joined(first, second):
    """The two trees under one root, the second's points numbered after the first's."""
    n, inner = first.n_leaves + second.n_leaves, first.n_nodes - first.n_leaves
    left, right = first.parents + second.n_leaves, second.parents + first.n_nodes
    left[-1] = right[-1] = root = first.n_nodes + second.n_nodes
    parts = left[:-inner], right[: second.n_leaves], left[-inner:], right[second.n_leaves :], [root]
    assert len(parts[0]) + len(parts[1]) == n
    return Hierarchy(np.concatenate(parts))


@given(trees(most=90, widest=(2, 2, 5, 40)), st.integers(0, 999), st.integers(1, 4), PARITIES)
def test_any_tree_becomes_fair_and_then_stays_as_it_is(tree, seed, n_colors, parity):
    tree = with_lone_nodes(tree, seed) if seed % 5 == 0 else tree
    colors = colors_for(tree, seed, n_colors, apart=seed % 3 == 0)
    fair = nearest_fair(tree, colors, parity)
    assert fair.n_leaves == tree.n_leaves and slow_fair(fair.canonical(), colors, parity)
    assert nearest_fair(tree, colors, parity) == fair
    assert nearest_fair(fair, colors, parity) is fair


@given(trees(most=120), st.integers(0, 999), st.integers(2, 3), PARITIES)
def test_several_columns_are_each_fair(tree, seed, n_columns, parity):
    columns = {i: colors_for(tree, seed + i, 2 + (i == 1), seed % 3 == i) for i in range(n_columns)}
    fair = nearest_fair(tree, columns, parity).canonical()
    assert all(slow_fair(fair, colors, parity) for colors in columns.values())


def test_separate_bounds_divide_more_finely_than_joint_ones():
    tree, first = leaning(400)
    columns = pd.DataFrame({"a": first, "b": np.arange(400) % 3 == 0})
    separate, joint = nearest_fair(tree, columns), nearest_fair(tree, columns, joint=True)
    assert slow_fair(joint, list(zip(columns.a, columns.b, strict=True)))
    assert len(separate.clusters) > 2 * len(joint.clusters)


def test_named_bounds_replace_the_parity():
    tree, colors = leaning(200)
    lower, upper = {True: Fraction(0), False: Fraction(1, 2)}, {True: Fraction(1, 2), False: 1}
    fair = nearest_fair(tree, colors, lower=lower, upper=upper)
    assert slow_fair(fair, colors, lower=lower, upper=upper) and not slow_fair(fair, colors)


@pytest.mark.parametrize("method", ["ward", "average", "single"])
def test_most_of_the_tree_survives_and_it_divides_finely(method):
    tree, colors = leaning(600, method)
    fair = nearest_fair(tree, colors)
    assert cluster_size_correlation(tree, fair) > 0.9
    assert len(fair.bottom_clusters) > 600 / 8 and fair.sizes[fair.bottom_clusters].max() < 60


def test_it_keeps_more_than_dealing_each_colour_out_in_the_trees_order():
    tree, colors = random_tree(400, 0), np.random.default_rng(0).permutation(400) < 200
    ordered = tree.leaf_order[np.argsort(colors[tree.leaf_order], kind="stable")]
    sizes = pair_sizes(tree)
    dealt = np.empty(400, dtype=int)
    dealt[ordered] = tree.leaf_order[np.r_[0:400:2, 1:400:2]]
    pairs = np.triu_indices(400, 1)
    plain = np.corrcoef(sizes[pairs], sizes[np.ix_(dealt, dealt)][pairs])[0, 1]
    assert cluster_size_correlation(tree, nearest_fair(tree, colors, 1)) > plain


@pytest.mark.parametrize("seed", range(5))
def test_a_fair_subtree_survives_beside_an_unfair_one(seed):
    colors = np.arange(120) % 4 == 0
    sound = nearest_fair(random_tree(120, seed, widest=4), colors)
    tree = joined(sound, random_tree(120, seed + 9))
    fair = nearest_fair(tree, np.tile(colors, 2))
    assert fair != tree and cluster_sets(sound) <= cluster_sets(fair)


def test_one_exchange_mends_two_flat_clusters_of_a_wide_node():
    tree = Hierarchy([*np.repeat(np.arange(50, 55), 10), *[55] * 6])
    colors = np.arange(50) % 2
    colors[[1, 40]] = 0, 1
    fair = nearest_fair(tree, colors, 1)
    assert fair.arities[fair.clusters].tolist() == [10] * 5 + [5]
    moves = moved_rows(tree, fair, 5)
    assert sorted(zip(moves.before[moves.rows], moves.after[moves.rows], strict=True)) == [
        (0, 4),
        (4, 0),
    ]


def test_a_long_chain_stays_a_chain():
    tree, colors = chain(20_000), np.random.default_rng(0).random(20_000) < 0.3
    fair = nearest_fair(tree, colors)
    assert cluster_size_correlation(tree, fair) > 0.999 and fair.depths.max() > 4000


@pytest.mark.parametrize("colors", [(0, 1) * 4, (0, 0, 1) * 3])
def test_tiny_trees_are_near_the_optimum(colors):
    gaps = [
        best_correlation(tree, colors, Fraction(4, 5))
        - cluster_size_correlation(tree, nearest_fair(tree, colors))
        for tree in (random_tree(len(colors), seed) for seed in range(20))
    ]
    assert min(gaps) == pytest.approx(0, abs=1e-9) and np.mean(gaps) < 0.15


def test_a_rare_group_gets_a_warning():
    with pytest.warns(FairHCWarning, match="only 2 of 200") as caught:
        assert len(nearest_fair(random_tree(200, 0), np.arange(200) < 2).bottom_clusters) == 2
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"tree": chain(4).to_linkage()}, "from_linkage"),
        ({"colors": "aab"}, "3 colours for 4 points"),
        ({"lower": {"a": 0.9}}, "No tree can be fair"),
    ],
)
def test_bad_input(arguments, expected):
    with pytest.raises(FairHCError, match=expected):
        nearest_fair(**{"tree": chain(4), "colors": "aabb", **arguments})


@given(trees(widest=(2, 5)), st.integers(1, 9), st.integers(0, 99))
def test_no_row_moves_between_equal_trees(tree, count, seed):
    given_tree = with_lone_nodes(tree, seed)
    moves = moved_rows(given_tree, tree, count)
    assert not len(moves.rows)
    for label, (old, new) in enumerate(zip(moves.nodes_before, moves.nodes_after, strict=True)):
        points = set(np.flatnonzero(moves.before == label))
        assert members(given_tree)[old] == points == members(tree)[new]


def test_the_account_names_the_rows_that_were_exchanged():
    tree = fairhc.star(64).binarized()
    exchanged = np.arange(tree.n_nodes)
    exchanged[[0, 63, 17, 9]] = 63, 0, 9, 17
    moves = moved_rows(tree, Hierarchy(tree.parents[exchanged]), 4)
    assert moves.before.tolist() == fairhc.cut(tree, 4).tolist()
    assert moves.rows.tolist() == [0, 63, 9, 17] and moves.levels.tolist() == [1, 1, 2, 2]
    assert moves.after[moves.rows].tolist() == [3, 0, 1, 0]


def test_a_dissolved_cluster_has_no_counterpart():
    before = Hierarchy([7, 7, 7, 8, 8, 8, 9, 9, 10, 10, 10])
    moves = moved_rows(before, Hierarchy([7, 7, 7, 8, 8, 8, 8, 9, 9, 9]), 3)
    assert moves.rows.tolist() == [6] and moves.nodes_after.tolist() == [7, 8, -1]
    with pytest.raises(FairHCError, match="7 and 4 leaves"):
        moved_rows(before, chain(4))
