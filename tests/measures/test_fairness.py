from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairhc
from fairhc import FairHCError, Hierarchy, check_fairness
from fairhc.measures.colors import encode_colors
from tests.trees import chain, cluster_sets, members, slow_fair, splits, trees


@given(trees(fewest=2), st.integers(1, 4))
def test_shares_and_shape_equal_brute_force(tree, n_colors):
    colors = np.random.default_rng(0).integers(n_colors, size=tree.n_leaves)
    mix = fairhc.cluster_shares(tree, colors)
    below = members(tree)
    expected = [[np.mean(colors[list(below[v])] == c) for c in mix.labels] for v in mix.nodes]
    assert {below[node] for node in mix.nodes} == cluster_sets(tree)
    assert mix.shares == pytest.approx(np.array(expected))
    worst = np.abs(np.array(expected) - expected[-1]).max()
    assert fairhc.max_share_error(tree, colors) == pytest.approx(worst)
    assert fairhc.cluster_count(tree) == len(cluster_sets(tree))
    flat = [size for size, children in splits(tree) if len(children) == size]
    assert fairhc.largest_bottom_cluster(tree) == max(flat)
    gaps = [abs(c / size - 1 / len(kids)) for size, kids in splits(tree) for c in kids if size >= 5]
    assert fairhc.relative_balance(tree, 5) == pytest.approx(max(gaps, default=0))


def test_check_agrees_with_the_definition_both_ways():
    tree = Hierarchy([10] * 2 + [11] * 3 + [12] * 5 + [13, 13, 14, 14, 14])
    colorings = [[bits >> point & 1 for point in range(10)] for bits in range(1024)]
    verdicts = [check_fairness(tree, colors, 0.6).fair for colors in colorings]
    assert verdicts == [slow_fair(tree, colors, Fraction(3, 5)) for colors in colorings]
    assert 0 < sum(verdicts) < len(verdicts)


def test_a_share_exactly_on_its_bound_is_fair():
    # In floats, 0.8 * (3 / 8) exceeds 3 / 10.
    tree = Hierarchy([16] * 10 + [17] * 6 + [18, 18, 18])
    colors = "aaabbbbbbb" + "aaabbb"
    loose = {"upper": {"a": 0.5}, "lower": {"b": 0.5}}
    assert check_fairness(tree, colors, 0.8, **loose)
    assert check_fairness(tree, colors, 0.8 + 1e-15, **loose).unfair_clusters.tolist() == [16]


def test_the_leaf_rule():
    check = check_fairness(chain(4), "aaaa")
    assert (check.fair, check.mixed_nodes.tolist(), len(check.unfair_clusters)) == (
        False,
        [5, 6],
        0,
    )


@pytest.mark.parametrize(
    "colors",
    [
        ["x", "y", "x"],
        [False, True, False],
        [("f", 1), ("f", 2), ("f", 1)],
        [1, "1", 1],
        ["NA", "None", "NA"],
        ["female", "Male", "female"],
        pd.Series(["x", "y", "x"], index=[5, 3, 9], dtype="category"),
        iter([0.5, 2.5, 0.5]),
    ],
)
def test_labels_of_any_kind(colors):
    assert encode_colors(colors, 3)[1].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"colors": "ab"}, "2 colours for 3 points"),
        ({"colors": [1.0, np.nan, 2.0]}, "point 1 is missing"),
        ({"colors": pd.Series(["a", "b", None], dtype="string")}, "point 2 is missing"),
        ({"colors": np.zeros((3, 2, 2))}, "flat sequence"),
        ({"colors": [{1}, {2}, {3}]}, "hashable"),
        ({"colors": [[1], [2], [3, 4]]}, "one label for each column"),
        ({"parity": -0.1}, "parity"),
        ({"parity": 1.2}, "parity"),
        ({"parity": np.nan}, "finite"),
        ({"parity": "high"}, "finite"),
        ({"lower": {"c": 0.1}}, "'c', which no point has"),
        ({"upper": {"a": 30}}, "from 0 to 1"),
        ({"lower": [0.1, 0.2]}, "must map labels"),
    ],
)
def test_bad_colours_and_bounds_are_refused(arguments, cause):
    with pytest.raises(FairHCError, match=cause):
        check_fairness(chain(3), **{"colors": "aab", **arguments})
