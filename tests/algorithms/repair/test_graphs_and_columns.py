"""`repair` on graphs, under a cap alone, with several columns and with none."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fairhc
from fairhc.algorithms.repair import reseating
from fairhc.algorithms.repair.kernels.seats import swap_seats
from fairhc.kernels.graph import as_graph
from fairhc.measures.shape import unbalanced_splits
from tests.graphs import FORMS, communities, random_graph
from tests.trees import points_for, slow_fair

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")


def test_every_form_gives_one_tree_that_beats_fairlet_linkage():
    matrix, colors = communities(80, 0)
    start = fairhc.average_linkage(similarity=matrix)
    (tree,) = {
        fairhc.repair(start, None, colors, similarity=form(matrix), effort=0.1)
        for form in FORMS.values()
    }
    assert slow_fair(tree, colors)
    blind = fairhc.repair(start, None, None, similarity=matrix, effort=0.1)
    fairlets = fairhc.fairlet_linkage(None, colors, similarity=matrix)
    costs = fairhc.dasgupta_costs([blind, tree, fairlets], similarity=matrix)
    assert costs[0] < costs[1] < costs[2]


def test_a_graph_past_the_limit_is_refused():
    with pytest.raises(fairhc.TooLargeError, match="the most is 20,000"):
        fairhc.repair(fairhc.star(20_001), None, None, similarity=sparse.eye_array(20_001))


def test_swaps_are_priced_exactly():
    matrix = random_graph(60, 0)
    colors = np.arange(60) % 3 // 2
    tree = fairhc.fairlet_linkage(None, colors, similarity=matrix)
    bottoms = tree.bottom_clusters[np.argsort(tree.starts[tree.bottom_clusters])]
    seating = reseating._seating(tree, bottoms, as_graph(None, matrix), colors, 0)
    change = swap_seats(seating, 2000, 30.0, 3)
    after = fairhc.Hierarchy(np.append(bottoms[seating.homes], tree.parents[60:]))
    assert after != tree
    assert slow_fair(after, colors)
    assert change == pytest.approx(
        np.diff(fairhc.dasgupta_costs([tree, after], similarity=matrix))[0]
    )


def test_reseating_improves_a_large_sparse_graph(monkeypatch):
    matrix, colors = communities(1100, 0, count=10, inside=0.04, outside=0.001)
    start = fairhc.average_linkage(similarity=matrix)
    tree = fairhc.repair(start, None, colors, similarity=matrix, effort=0.1)
    monkeypatch.setattr(reseating, "_MOST_DENSITY", 0)
    without = fairhc.repair(start, None, colors, similarity=matrix, effort=0.1)
    assert fairhc.check_fairness(tree, colors)
    cost, cost_without = fairhc.dasgupta_costs([tree, without], similarity=matrix)
    assert cost < cost_without


def test_bounds_that_allow_no_split_leave_a_graph_flat():
    matrix = random_graph(20, 0, density=0.1)
    start = fairhc.average_linkage(similarity=matrix)
    assert fairhc.repair(start, None, np.arange(20) == 0, similarity=matrix) == fairhc.star(20)


def test_a_cap_alone():
    X = points_for(120)
    colors = np.argsort(np.argsort(X[:, 0])) // 30
    bounds = {"parity": 0, "upper": 1 / 3}
    caps = dict.fromkeys(range(4), Fraction(1, 3))
    start = fairhc.average_linkage(X)
    trees = [
        fairhc.repair(start, X, colors, effort=0.1, **bounds),
        fairhc.fairlet_linkage(X, colors, **bounds),
        fairhc.nearest_fair(start, colors, **bounds),
        fairhc.fair_ward(X, colors, n_clusters=3, **bounds),
    ]
    for tree in trees:
        assert slow_fair(tree, colors, lower=dict.fromkeys(range(4), 0), upper=caps)
    # Some cluster lacks a colour, which no parity above 0 would allow.
    assert fairhc.cluster_shares(trees[0], colors).counts.min() == 0


def columns_for(X, seed):
    """Two columns, of which one combination is rare."""
    noise = np.random.default_rng(seed).normal(size=(2, len(X))) * 4
    sex = X[:, 0] + noise[0] > 0
    age = np.digitize(X[:, 1] + noise[1], [-2, 2])
    sex[np.flatnonzero(age == 2)[1:]] = False
    return {"sex": sex, "age": age}


@pytest.mark.parametrize(("n", "seed"), [(9, 0), (60, 1), (200, 2), (1300, 3)])
def test_several_columns_are_each_fair_and_beat_the_nearest_fair_tree(n, seed):
    X = points_for(n, seed)
    columns = columns_for(X, seed)
    start = fairhc.average_linkage(X)
    tree = fairhc.repair(start, X, pd.DataFrame(columns), effort=0.1)
    assert all(slow_fair(tree, column) for column in columns.values())
    cost, nearest_cost = fairhc.dasgupta_costs([tree, fairhc.nearest_fair(start, columns)], X)
    assert cost <= nearest_cost
    assert len(tree.bottom_clusters) >= n // 20


def test_several_columns_with_balance_jointly_and_under_caps():
    X = points_for(200)
    columns = columns_for(X, 0)
    start = fairhc.average_linkage(X)
    balanced = fairhc.repair(start, X, columns, epsilon=0.15, effort=0.1)
    assert not len(unbalanced_splits(balanced, Fraction(3, 20)))
    assert len(balanced.bottom_clusters) >= 4
    joint = fairhc.repair(start, X, columns, joint=True, effort=0.1)
    assert slow_fair(joint, list(zip(*columns.values(), strict=True)))
    capped = fairhc.repair(start, X, columns, 0, upper={"age": 0.5}, effort=0.1)
    assert fairhc.cluster_shares(capped, columns["age"]).shares.max() <= 0.5
    assert fairhc.cluster_shares(capped, columns["sex"]).shares.max() == 1
