"""The search prices moves from running sums, which must agree with the tree that it leaves."""

from fractions import Fraction

import numpy as np
import pytest

import fairhc
from fairhc.algorithms.fair_problem import fair_problem
from fairhc.algorithms.repair import windows
from fairhc.algorithms.repair.kernels.anneal import Mix, anneal
from fairhc.algorithms.repair.loose import loose_window
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.measures.shape import unbalanced_splits
from tests.trees import chain, points_for, slow_cost, slow_fair


@pytest.mark.parametrize("epsilon", [None, Fraction(1, 4)])
@pytest.mark.parametrize("mix", [Mix(0.0), Mix(1.0), Mix(0.0, 1.0), Mix(0.3, 0.3)])
def test_hot_moves_keep_the_books_and_the_bounds(mix, epsilon):
    n = 70
    X, colors = points_for(n), np.random.default_rng(0).integers(2, size=n)
    tree = fairhc.repair(chain(n), X, colors, 0.6, epsilon=epsilon, effort=0)
    problem = fair_problem(colors, n, 0.6, None, None, epsilon)
    window = windows.point_window(tree, tree.root, as_points(X), problem.codes)
    nodes, search = windows.planted(tree, window, problem.limits, seed=0)
    near = np.random.default_rng(0).integers(n, size=(n, 8))

    change = anneal(search, near, mix, 20_000, 50.0)

    after = windows.patched(tree, [windows.snapshot(window, nodes, search)])
    assert after != tree
    assert slow_cost(after, X) == pytest.approx(slow_cost(tree, X) + change, rel=1e-9)
    assert slow_fair(after, colors, Fraction(3, 5))
    assert epsilon is None or not len(unbalanced_splits(after, epsilon))


def test_redividing_turns_a_flat_cluster_into_the_smallest_fair_ones():
    n = 32
    X, colors = points_for(n), np.arange(n) % 2
    tree = fairhc.star(n)
    problem = fair_problem(colors, n, 1, None, None)
    window = windows.point_window(tree, tree.root, as_points(X), problem.codes)
    nodes, search = windows.planted(tree, window, problem.limits, seed=0)

    change = anneal(search, np.zeros((n, 1), dtype=np.int64), Mix(0.0, 1.0), 5000, 0.0)

    after = windows.patched(tree, [windows.snapshot(window, nodes, search)])
    assert after.sizes[after.bottom_clusters].tolist() == [2] * (n // 2)
    assert slow_cost(after, X) == pytest.approx(slow_cost(tree, X) + change, rel=1e-9)
    assert slow_fair(after, colors, Fraction(1))


@pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")
def test_moves_past_bundled_points_keep_the_books_and_the_bounds():
    n = 200
    X, colors = points_for(n), np.repeat(np.arange(3), [160, 32, 8])
    tree = fairhc.repair(chain(n), X, colors, 0.6, effort=0)
    problem = fair_problem(colors, n, 0.6, None, None)
    with workers("") as team:
        window = loose_window(tree, tree.root, 50, as_points(X), problem.codes, team)
    n_items = len(window.lengths)
    assert 50 <= n_items < 80
    nodes, search = windows.planted(tree, window, problem.limits, seed=0)
    cost = (search.nodes["points"] * search.nodes["cut"]).sum()
    assert cost == pytest.approx(slow_cost(tree, X), rel=1e-9)
    near = np.random.default_rng(0).integers(n_items, size=(n_items, 8))

    change = anneal(search, near, Mix(0.1), 20_000, 5000.0)

    after = windows.patched(tree, [windows.snapshot(window, nodes, search)])
    assert sorted(after.sizes[after.bottom_clusters]) != sorted(tree.sizes[tree.bottom_clusters])
    assert slow_cost(after, X) == pytest.approx(cost + change, rel=1e-9)
    assert slow_fair(after, colors, Fraction(3, 5))
