from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairhc import FairHCError, Hierarchy, cut
from fairhc.algorithms.cut import describe_lopsided, labels_of, tightest_cuts
from tests.trees import chain, members, points_for, slow_squares, trees, with_lone_nodes


def possible_counts(tree, node):
    children = tree.children(node)
    if len(children) in (0, tree.sizes[node]):
        return {1}
    return {1} | set(map(sum, product(*(possible_counts(tree, child) for child in children))))


@given(trees(most=30, widest=(2, 4, 6)), st.integers(1, 20))
def test_gives_the_nearest_count_that_any_cut_has(tree, wanted):
    labels = cut(tree, wanted)
    counts = sorted(possible_counts(tree, tree.root))
    assert labels.max() + 1 == min(counts, key=lambda count: abs(count - wanted))
    parts = {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}
    assert parts <= set(members(tree))


def test_needs_a_positive_count():
    with pytest.raises(FairHCError, match="n_clusters"):
        cut(chain(4), 0)


def least_squares(tree, X):
    """The least sum of squares at each count, by trying every cut."""
    below = members(tree)

    def cuts(node):
        children = tree.children(node)
        whole = [(1, slow_squares(X, below[node]))]
        if len(children) in (0, len(below[node])):
            return whole
        return whole + [
            tuple(map(sum, zip(*c, strict=True))) for c in product(*map(cuts, children))
        ]

    return dict(sorted(cuts(tree.root), reverse=True))


@given(trees(most=36, widest=(2, 2, 3, 6)), st.integers(1, 14), st.integers(0, 99), st.booleans())
def test_the_tightest_cut_equals_brute_force(tree, wanted, seed, ties):
    tree = with_lone_nodes(tree, seed) if seed % 3 == 0 else tree
    X = points_for(tree.n_leaves, seed, ties) ** 3
    least = least_squares(tree, X)

    def squares(labels):
        parts = [frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)]
        assert set(parts) <= set(members(tree))
        return sum(slow_squares(X, part) for part in parts)

    labels = cut(tree, wanted, X=X)
    cuts = tightest_cuts(tree, X, wanted)
    count = min(sorted(least), key=lambda count: abs(count - wanted))
    assert list(dict.fromkeys(labels)) == list(range(count))
    assert squares(labels) == pytest.approx(least[count])
    assert {k: squares(labels_of(tree, nodes)) for k, nodes in cuts.items()} == pytest.approx(
        {k: value for k, value in least.items() if k <= wanted}
    )


FAR_APART = np.repeat([0.0, 1, 2, 1000, 1200], 2)[:, None]
PAIRS = Hierarchy([10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15, 17, 16, 16, 17, 18, 18, 18])


@pytest.mark.parametrize("offset", [0, 1e15])
def test_the_tightest_cut_ignores_an_offset(offset):
    assert cut(PAIRS, 4, X=FAR_APART + offset)[::2].tolist() == [0, 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("X", "expected"),
    [
        (FAR_APART[1:], "10 leaves but X has 9 rows"),
        (FAR_APART[:, 0], "two dimensions"),
        (np.where(FAR_APART == 2, np.nan, FAR_APART), "nan in row 4"),
        (np.where(FAR_APART == 0, np.inf, FAR_APART), "inf in row 0"),
        ([["a"]] * 10, "real numbers"),
    ],
)
def test_bad_points(X, expected):
    with pytest.raises(FairHCError, match=expected):
        cut(PAIRS, 3, X=X)


@pytest.mark.parametrize(
    ("nodes", "cause"), [([15, 12], "point 6 is in 0"), ([18, 10], "point 0 is in 2")]
)
def test_nodes_that_are_no_cut_are_refused(nodes, cause):
    with pytest.raises(FairHCError, match=cause):
        labels_of(PAIRS, nodes)


def test_only_lopsided_clusters_are_described():
    assert describe_lopsided(np.repeat([0, 1, 2], [6, 2, 2])) is None
    assert describe_lopsided(np.zeros(10, int)) is None
    assert "has 38 of the 40 rows" in describe_lopsided(np.repeat([0, 1, 2], [38, 1, 1]))
    assert "the smallest 2." in describe_lopsided(np.repeat([0, 1, 2], [70, 28, 2]))
