import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage

import fairhc
from benchmarks.optimum import best_fair_cost
from fairhc import FairHCError, FairHCWarning, Hierarchy, dasgupta_cost, repair
from fairhc.algorithms.repair import search
from fairhc.algorithms.repair.loose import loose_window
from tests.trees import chain, points_for, random_tree, similarity, slow_fair, splits, trees

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")


def leaning(n, seed=0, n_colors=2):
    """Points whose colour goes with their first feature."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3)) * [30, 5, 1]
    edges = np.linspace(20, -20, n_colors - 1)
    return X, np.digitize(X[:, 0] + rng.normal(size=n) * 40, edges)


@given(
    trees(most=90),
    st.integers(1, 5),
    st.sampled_from([3, 5, 8, 9, 10]),
    st.booleans(),
    st.sampled_from([0, 0.05]),
)
def test_always_fair_and_no_costlier_than_fairlets(tree, n_colors, tenths, ties, effort):
    n, parity = tree.n_leaves, tenths / 10
    X, colors = points_for(n, ties=ties), np.random.default_rng(n).geometric(0.4, n) % n_colors
    result = repair(tree, X, colors, parity, effort=effort)
    assert result.n_leaves == n
    assert slow_fair(result, colors, Fraction(tenths, 10))
    assert dasgupta_cost(result, X) <= dasgupta_cost(fairhc.fairlet_linkage(X, colors, parity), X)


@given(trees(most=120), st.integers(1, 3), st.sampled_from([6, 10, 50]))
def test_balance_option(tree, n_colors, parts):
    n = tree.n_leaves
    X, colors = points_for(n), np.random.default_rng(n).integers(n_colors, size=n)
    result = repair(tree, X, colors, epsilon=1 / parts, effort=0.05)
    assert slow_fair(result, colors)
    for size, children in splits(result):
        assert set(children) == {1} or 2 * parts * max(children) <= (parts + 2) * size


@pytest.mark.parametrize("epsilon", [None, 0.1])
def test_a_tree_too_large_for_one_window(epsilon):
    X, colors = leaning(4500)
    tree = fairhc.average_linkage(X)
    result = repair(tree, X, colors, effort=0.3, epsilon=epsilon)
    assert slow_fair(result, colors)
    assert fairhc.cluster_count(result) > (500 if epsilon else 1000)
    if epsilon:
        assert fairhc.relative_balance(result) <= epsilon + 1e-12
    else:
        assert dasgupta_cost(result, X) < 0.99 * dasgupta_cost(fairhc.fairlet_linkage(X, colors), X)


@pytest.mark.parametrize("effort", [0, 0.1])
def test_a_fair_tree_never_gets_costlier(effort):
    X, colors = leaning(150)
    good = repair(fairhc.average_linkage(X), X, colors, effort=2)
    for fair in (good, fairhc.abstract_levels(good, 0, 1), fairhc.star(150)):
        assert dasgupta_cost(repair(fair, X, colors, effort=effort, seed=5), X) <= dasgupta_cost(
            fair, X
        )


def test_close_to_the_exact_optimum():
    gaps = []
    for seed in range(45):
        X, colors = leaning(6 + seed % 5, seed)
        parity = Fraction((5, 6, 8)[seed % 3], 10)
        cost = dasgupta_cost(repair(fairhc.average_linkage(X), X, colors, parity), X)
        gaps.append(cost / best_fair_cost(X, colors, parity) - 1)
    assert min(gaps) > -1e-12
    assert np.mean(gaps) < 0.01


def test_the_exact_optimum_is_the_least_of_all_fair_trees():
    X, colors = points_for(6), np.array([0, 1, 0, 1, 1, 0])
    flat = {fairhc.abstract_levels(random_tree(6, seed, widest=4), 2) for seed in range(4000)}
    costs = [dasgupta_cost(tree, X) for tree in flat if slow_fair(tree, colors, Fraction(1, 2))]
    assert best_fair_cost(X, colors, Fraction(1, 2)) == pytest.approx(min(costs))


@pytest.mark.parametrize("method", ["single", "complete", "ward"])
def test_keeps_much_of_a_tree_from_any_linkage(method):
    X, colors = leaning(300)
    tree = Hierarchy.from_linkage(linkage(X, method))
    result = repair(tree, X, colors, effort=0.3)
    assert dasgupta_cost(result, X) < 1.2 * dasgupta_cost(fairhc.average_linkage(X), X)
    assert fairhc.cluster_size_correlation(tree, result) > 0.1


def test_follows_the_callers_tree_where_the_points_do_not_decide():
    tree = fairhc.refine(fairhc.rebalance(random_tree(256, 0)), 0.01)
    colors = np.random.default_rng(0).integers(2, size=256)
    result = repair(tree, None, colors, similarity=np.ones((256, 256)), effort=0)
    assert fairhc.cluster_size_correlation(tree, result) > 0.8


def test_effort_lowers_the_cost():
    X, colors = leaning(300)
    tree = fairhc.average_linkage(X)
    quick, usual = (dasgupta_cost(repair(tree, X, colors, effort=e), X) for e in (0, 1))
    assert usual < 0.995 * quick


def test_a_similarity_matrix_does_as_well_as_its_points():
    X, colors = leaning(200, n_colors=3)
    tree = fairhc.average_linkage(X)
    result = repair(tree, None, colors, similarity=similarity(X))
    assert slow_fair(result, colors)
    assert dasgupta_cost(result, X) == pytest.approx(
        dasgupta_cost(repair(tree, X, colors), X), rel=0.02
    )


def test_many_features_do_as_well_as_the_same_points_in_few():
    X, colors = leaning(400)
    wide = np.pad(X, ((0, 0), (20, 22)), constant_values=7)
    tree = fairhc.average_linkage(X)
    assert fairhc.fairlet_linkage(wide, colors) == fairhc.fairlet_linkage(X, colors)
    result = repair(tree, wide, colors, effort=0.3)
    assert slow_fair(result, colors)
    assert dasgupta_cost(result, X) == pytest.approx(
        dasgupta_cost(repair(tree, X, colors, effort=0.3), X), rel=0.01
    )


def test_rounded_similarities_never_make_a_fair_tree_costlier():
    # The far point coarsens the codes, until they cannot tell the other pairs apart.
    X, colors = np.random.default_rng(0).normal(size=(60, 40)) / 1000, np.arange(60) % 2
    good = repair(fairhc.average_linkage(X[:, :31]), X[:, :31], colors)
    X[0, 0] = 1e100
    for seed in range(3):
        result = repair(good, X, colors, effort=0.1, seed=seed)
        assert dasgupta_cost(result, X) <= dasgupta_cost(good, X)


@pytest.mark.parametrize("epsilon", [None, 0.2])
def test_rare_colours_leave_nearly_as_many_bottom_clusters_as_can_be(epsilon):
    random = np.random.default_rng(0)
    colors = np.repeat(np.arange(4), [1270, 130, 54, 46])
    X = (random.normal(size=1500) + (colors == 1) / 2 - (colors == 2) / 2)[:, None] * 1e3
    result = repair(fairhc.average_linkage(X), X, colors, effort=0.2, epsilon=epsilon)
    assert slow_fair(result, colors)
    assert len(result.bottom_clusters) >= (24 if epsilon else 36)


def test_sparse_and_empty_similarities():
    colors = np.arange(60) % 3
    for weights in (np.zeros((60, 60)), np.eye(60, k=1) + np.eye(60, k=-1)):
        result = repair(random_tree(60, 0), None, colors, similarity=weights, effort=0.2)
        assert slow_fair(result, colors)
        assert fairhc.cluster_count(result) > 1


def test_explicit_bounds():
    X, colors = leaning(200)
    colors = np.array(["low", "high"])[colors]
    lower, upper = {"high": Fraction(0), "low": Fraction(1, 2)}, {"high": Fraction(2, 5), "low": 1}
    result = repair(chain(200), X, colors, lower=lower, upper=upper, effort=0.2)
    assert slow_fair(result, colors, lower=lower, upper=upper)
    assert not slow_fair(result, colors)


def test_impossible_bounds_name_the_colour_and_bounds_that_work():
    X, colors = points_for(9), "aaabbbbbb"
    with pytest.raises(fairhc.InfeasibleBoundsError, match=r"'a'.*nearest.*exactly 1/3\), 0\.6\]"):
        repair(chain(9), X, colors, lower={"a": 0.5}, upper={"a": 0.6})
    assert repair(chain(9), X, colors, lower={"a": 1 / 3}, upper={"a": 0.6}).n_leaves == 9


def test_warns_of_a_rare_colour_only_when_it_forces_large_clusters():
    X, colors = points_for(200), ["a", "b"] * 99 + ["rare"] * 2
    with pytest.warns(FairHCWarning, match="'rare' has only 2 of 200.*merge it"):
        assert len(repair(chain(200), X, colors, effort=0).bottom_clusters) <= 2
    with warnings.catch_warnings(action="error"):
        freed = repair(chain(200), X, colors, lower={"rare": 0}, upper={"rare": 0.5}, effort=0)
    assert len(freed.bottom_clusters) > 50


def test_warns_of_bounds_too_tight_for_small_clusters():
    with pytest.warns(FairHCWarning, match="fewer than 101 points"):
        assert repair(chain(101), points_for(101), np.arange(101) % 2, 1) == fairhc.star(101)


def test_the_seed_decides_the_result():
    X, colors = leaning(120)
    first, again, other = (repair(chain(120), X, colors, effort=0.1, seed=s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"effort": -1}, "effort"), ({"seed": -1}, "seed"), ({"epsilon": 0.5}, "epsilon")],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises(FairHCError, match=cause):
        repair(chain(4), points_for(4), "abab", **arguments)


def test_a_useless_starting_tree_still_beats_fairlets():
    X, colors = leaning(4500)
    result = repair(random_tree(4500, 0), X, colors, effort=0.3)
    assert dasgupta_cost(result, X) < 0.99 * dasgupta_cost(fairhc.fairlet_linkage(X, colors), X)


def traded_windows(monkeypatch):
    """Collects the windows of loose points that a search makes."""
    made = []

    def spy(*arguments, **settings):
        made.append(loose_window(*arguments, **settings))
        return made[-1]

    monkeypatch.setattr(search, "loose_window", spy)
    return made


def test_trading_loose_points_lowers_the_cost_among_large_clusters(monkeypatch):
    X, _ = leaning(4500)
    colors = np.arange(len(X)) % 60 == 0
    tree = fairhc.average_linkage(X)
    windows = traded_windows(monkeypatch)
    traded = repair(tree, X, colors, effort=0.3)
    assert windows
    assert slow_fair(traded, colors)
    monkeypatch.setattr(search.Repairer, "_trade", lambda self, tree, window_size: tree)
    assert dasgupta_cost(traded, X) < dasgupta_cost(repair(tree, X, colors, effort=0.3), X)


def test_bounds_that_give_many_tiny_clusters_and_few_large_ones_make_no_huge_window(monkeypatch):
    X, _ = leaning(4500)
    colors = np.arange(len(X)) < 2252
    windows = traded_windows(monkeypatch)
    bounds = {"lower": {True: Fraction(1, 2), False: 0}, "upper": {True: 0.505, False: 1}}
    result = repair(fairhc.average_linkage(X), X, colors, effort=0.05, **bounds)
    assert len(result.bottom_clusters) > 1024
    assert max((len(window.lengths) for window in windows), default=0) <= 4096
