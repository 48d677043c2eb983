from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import fairhc
from fairhc import FairHCError, fairlet_linkage, make_fair
from fairhc.algorithms.rivals import fairlet_linkage as fairlets
from tests.trees import chain, members, points_for, random_tree, slow_fair, splits, trees

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")


@given(trees(most=400), st.integers(1, 3))
def test_make_fair_splits_evenly(tree, n_colors):
    n = tree.n_leaves
    result = make_fair(tree, np.arange(n) % n_colors)
    assert members(result)[-1] == set(range(n))
    for size, children in splits(result):
        # Each child is h / 4 parts, each within 1 / (4 h) of 1 / h.
        even = len(children) == 4 and all(3 * size <= 16 * child <= 5 * size for child in children)
        assert even or set(children) == {1}


@pytest.mark.parametrize("tree", [chain(2048), fairhc.rebalance(chain(2048))])
def test_make_fair_mixes_separated_colours(tree):
    colors = np.arange(2048) < 1024
    result = make_fair(tree, colors)
    assert fairhc.cluster_count(result) >= 21
    assert fairhc.max_share_error(result, colors) < 0.3 < fairhc.max_share_error(tree, colors)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"h": 10}, "multiple of 4"), ({"h": 4}, "at least 8"), ({"epsilon": 0.1}, "below 1/16")],
)
def test_make_fair_checks_its_conditions(arguments, cause):
    with pytest.raises(FairHCError, match=cause):
        make_fair(random_tree(40, 0), [0, 1] * 20, **arguments)


@given(st.integers(1, 120), st.integers(1, 4), st.sampled_from([5, 8, 9, 10]), st.booleans())
def test_fairlet_linkage_is_fair(n, n_colors, tenths, ties):
    colors = np.random.default_rng(n).geometric(0.4, size=n) % n_colors
    tree = fairlet_linkage(points_for(n, ties=ties), colors, tenths / 10)
    assert tree.n_leaves == n
    assert slow_fair(tree, colors, Fraction(tenths, 10))


@pytest.mark.parametrize(("rare", "common"), [(37, 219), (72, 184), (48, 52), (10, 20), (13, 17)])
def test_there_are_as_many_fairlets_as_can_be(rare, common):
    def fair(a, b):
        shares = (Fraction(a, a + b) / rare, Fraction(b, a + b) / common)
        return all(Fraction(4, 5) <= share * (rare + common) <= Fraction(5, 4) for share in shares)

    kinds = [(a, b) for a in range(1, 6) for b in range(1, 30) if fair(a, b)]
    most = np.full((rare + 1, common + 1), -np.inf)
    most[0, 0] = 0
    for a, b in np.ndindex(most.shape):
        most[a, b] = max(
            [most[a, b]] + [most[a - i, b - j] + 1 for i, j in kinds if i <= a and j <= b]
        )
    tree = fairlet_linkage(points_for(rare + common), [0] * rare + [1] * common)
    assert len(tree.bottom_clusters) == most[-1, -1]


def test_no_swap_is_left_that_would_tighten_the_fairlets(monkeypatch):
    monkeypatch.setattr(fairlets, "_NEGLIGIBLE", 0.0)
    X = points_for(80)
    colors = X[:, 0] > 2
    tree = fairlet_linkage(X, colors)
    groups = [set(tree.leaves(node).tolist()) for node in tree.bottom_clusters]

    def spread(*sets):
        return sum(pdist(X[list(points)]).sum() for points in sets)

    assert len(groups) > 10
    for a, b in combinations(groups, 2):
        for swap in ({x, y} for x in a for y in b if colors[x] == colors[y]):
            assert spread(a ^ swap, b ^ swap) >= spread(a, b) - 1e-6


def test_huge_fairlets_still_follow_the_points():
    blob = np.arange(3000) % 3
    X = points_for(3000) + 100 * np.eye(3)[blob]
    tree = fairlet_linkage(X, np.arange(3000) < 3)
    assert [len(set(blob[tree.leaves(node)])) for node in tree.bottom_clusters] == [1, 1, 1]


def test_three_colours_get_nearly_one_fairlet_for_each_rare_point():
    colors = np.repeat([0, 1, 2], [602, 283, 115])
    assert len(fairlet_linkage(points_for(1000), colors).bottom_clusters) > 0.8 * 115
