"""The search prices moves from running sums, which must agree with the tree that it leaves."""

from fractions import Fraction

import numpy as np
import pytest

import fairhc
from fairhc.algorithms.fair_problem import fair_problem
from fairhc.algorithms.repair import windows
from fairhc.algorithms.repair.kernels.anneal import Mix, anneal
from fairhc.kernels.points import as_points
from fairhc.measures.shape import unbalanced_splits
from tests.trees import chain, points_for, slow_cost, slow_fair


@pytest.mark.parametrize("epsilon", [None, Fraction(1, 4)])
@pytest.mark.parametrize("mix", [Mix(0.0), Mix(1.0), Mix(0.3)])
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
