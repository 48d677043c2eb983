"""Rounding loosens only the groups that have to give, as brute force finds them."""

import functools
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairhc
from fairhc import FairHCWarning, InfeasibleBoundsError, fair_segments, fair_ward
from fairhc.algorithms.rare_groups import least_rounding, round_rare_groups
from fairhc.measures.attributes import protected_attributes, rounded_groups
from tests.algorithms.fair_ward.test_bounds import EFFORTS, PARITIES, tables
from tests.trees import cluster_sets

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")


def all_groups(columns):
    return {(name, label) for name, column in columns.items() for label in set(column)}


def named_groups(result):
    return {(name, label) for name, labels in result.rounded.items() for label in labels}


def within_bounds(members, columns, parity, rounded):
    """Whether these rows meet the bounds, of which those of the `rounded` groups are rounded."""
    for name, label in all_groups(columns):
        column = list(columns[name])
        count = sum(column[row] == label for row in members)
        even = Fraction(column.count(label) * len(members), len(column))
        fewest = even * parity
        most = even / parity
        if (name, label) in rounded:
            fewest = math.floor(fewest)
            most = math.ceil(most)
        if not fewest <= count <= most:
            return False
    return True


def holds_everywhere(result, columns, parity):
    """Whether every cluster is exact in all groups but those that the result names."""
    rounded = named_groups(result)
    clusters = cluster_sets(result.tree)
    return all(within_bounds(members, columns, parity, rounded) for members in clusters)


def can_partition(columns, k, parity, sizes, rounded):
    """By going through every way to take one fair cluster after another."""
    rows_of_kind = {}
    for row, kind in enumerate(zip(*columns.values(), strict=True)):
        rows_of_kind.setdefault(kind, []).append(row)
    kinds = list(rows_of_kind.values())
    fair = []
    for counts in itertools.product(*(range(len(rows) + 1) for rows in kinds)):
        members = [row for rows, count in zip(kinds, counts, strict=True) for row in rows[:count]]
        if len(members) in sizes and within_bounds(members, columns, parity, rounded):
            fair.append(counts)

    @functools.cache
    def divides(left, parts):
        if parts == 0 or min(left) < 0:
            return not any(left)
        return any(divides(tuple(np.subtract(left, counts)), parts - 1) for counts in fair)

    return divides(tuple(map(len, kinds)), k)


@st.composite
def rosters(draw):
    """Up to three columns, on few enough rows for brute force."""
    n = draw(st.integers(4, 13))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    mixes = st.sampled_from([[0.5, 0.5], [0.75, 0.25], [0.5, 0.35, 0.15]])
    return {
        name: rng.choice(len(mix), n, p=mix).tolist()
        for name, mix in enumerate(draw(st.lists(mixes, min_size=1, max_size=3)))
    }


@settings(max_examples=100)
@given(rosters(), PARITIES, st.integers(2, 5), st.booleans())
def test_just_what_has_to_give_is_rounded_and_only_the_impossible_is_refused(
    columns, parity, k, equal
):
    n = len(columns[0])
    X = np.random.default_rng(0).normal(size=(n, 2))
    asked = {"parity": parity, "n_clusters": k, "effort": 0, "round_bounds": True}
    sizes = range(2, n + 1)
    if equal:
        sizes = range(max(2, n // k), math.ceil(n / k) + 1)
        asked |= {"min_size": max(1, n // k), "max_size": math.ceil(n / k)}

    if not can_partition(columns, k, parity, sizes, all_groups(columns)):
        with pytest.raises(InfeasibleBoundsError, match="cannot make") as refusal:
            fair_segments(X, columns, **asked)
        for cure in refusal.value.cures:
            assert fair_segments(X, columns, **asked | cure).tree.n_leaves == n
        return
    result = fair_segments(X, columns, **asked)
    assert result.labels.max() + 1 == k
    assert all(size in sizes for size in np.bincount(result.labels))
    assert holds_everywhere(result, columns, parity)
    rounded = named_groups(result)
    for group in rounded:
        assert not can_partition(columns, k, parity, sizes, rounded - {group})


def test_columns_whose_rounded_bounds_pull_against_each_other_are_refused():
    # Each pair needs one of each label of each column, and no two of these rows differ in all.
    columns = {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "c": [0, 1, 1, 0]}
    assert not can_partition(columns, 2, 1, [2], all_groups(columns))
    with pytest.raises(InfeasibleBoundsError, match=r"cannot make.*pull against each other"):
        fair_segments(np.eye(4), columns, 1, n_clusters=2, round_bounds=True)


@given(tables(), PARITIES, EFFORTS, st.sampled_from([True, "all"]))
def test_a_whole_tree_is_exact_in_every_group_that_it_does_not_name(table, parity, effort, which):
    X, columns = table
    result = fair_segments(X, columns, parity, effort=effort, round_bounds=which)
    assert holds_everywhere(result, columns, parity)
    assert fairhc.check_fairness(result.tree, columns, parity, round_bounds=result.rounded)
    assert which is True or named_groups(result) == all_groups(columns)


@given(st.lists(st.integers(1, 12), min_size=2, max_size=7), PARITIES, EFFORTS, st.data())
def test_one_column_allows_any_sizes_that_add_up(totals, parity, effort, data):
    colors = np.repeat(range(len(totals)), totals)
    n = len(colors)
    k = data.draw(st.integers(1, n // 2))
    low = n // k
    high = math.ceil(n / k) + data.draw(st.sampled_from([0, 0, 2]))
    X = np.random.default_rng(0).normal(size=(n, 2)) + colors[:, None]
    asked = {"n_clusters": k, "min_size": low, "max_size": high, "effort": effort}
    result = fair_segments(X, colors, parity, **asked, round_bounds=True)
    sizes = np.bincount(result.labels)
    assert len(sizes) == k and low <= sizes.min() and sizes.max() <= high
    flat = {frozenset(np.flatnonzero(result.labels == label).tolist()) for label in range(k)}
    assert flat <= set(cluster_sets(result.tree))
    assert holds_everywhere(result, {None: colors}, parity)


@pytest.mark.parametrize(
    ("men", "expected"), [(8, [1] * 8), (9, [1] * 7 + [2]), (7, [0] + [1] * 7)]
)
def test_men_who_lie_together_are_spread_over_the_teams_as_far_as_they_go(men, expected):
    is_man = np.arange(40) < men
    columns = {"gender": np.where(is_man, "man", "woman"), "origin": ["home"] * 39 + ["abroad"]}
    X = np.random.default_rng(0).normal(size=(40, 2)) + 5 * is_man[:, None]
    result = fair_segments(X, columns, n_clusters=8, min_size=5, max_size=5, round_bounds=True)
    assert sorted(np.bincount(result.labels[is_man], minlength=8)) == expected
    assert result.rounded["origin"] == ("abroad",)
    assert ("man" in result.rounded.get("gender", ())) == (men != 8)


@pytest.mark.parametrize("k", [None, 4])
def test_bounds_that_can_be_met_give_the_tree_that_they_give_without_rounding(k):
    X = np.random.default_rng(0).normal(size=(90, 2))
    result = fair_segments(X, "aab" * 30, n_clusters=k, effort=0, round_bounds=True)
    assert result.rounded == {}
    assert result.tree == fair_ward(X, "aab" * 30, n_clusters=k, effort=0)


@settings(max_examples=25)
@given(rosters(), st.integers(2, 4))
def test_which_groups_give_way_does_not_depend_on_their_names(columns, k):
    X = np.random.default_rng(0).normal(size=(len(columns[0]), 2))
    renamed = {name: [-label for label in column] for name, column in columns.items()}
    asked = {"n_clusters": min(k, len(X) // 2), "effort": 0, "round_bounds": True}
    first = fair_segments(X, columns, **asked)
    second = fair_segments(X, renamed, **asked)
    assert first.tree == second.tree
    assert named_groups(first) == {(name, -label) for name, label in named_groups(second)}


def test_three_columns_are_served_where_even_halving_does_not_mix_them():
    rng = np.random.default_rng(1)
    mixes = [[0.6, 0.3, 0.07, 0.03], [0.5, 0.35, 0.15], [0.5, 0.5]]
    columns = {name: rng.choice(len(mix), 90, p=mix).tolist() for name, mix in enumerate(mixes)}
    X = rng.normal(size=(90, 2))
    result = fair_segments(X, columns, 1, n_clusters=27, effort=0, round_bounds="all")
    assert result.labels.max() + 1 == 27
    assert holds_everywhere(result, columns, 1)


def test_hundreds_of_teams_with_rare_groups_are_fair_and_tight():
    rng = np.random.default_rng(0)
    colors = rng.permutation(np.repeat(range(5), [700, 420, 70, 9, 1]))
    X = rng.normal(size=(1200, 2)) + 0.3 * colors[:, None]
    sizes = {"n_clusters": 300, "min_size": 4, "max_size": 4}
    result = fair_segments(X, colors, 1, effort=0.1, **sizes, round_bounds=True)
    assert np.bincount(result.labels).tolist() == [4] * 300
    assert holds_everywhere(result, {None: colors.tolist()}, 1)
    assert fairhc.sum_of_squares(X, result.labels) < 0.1 * fairhc.sum_of_squares(X, 0 * colors)


def test_a_lone_person_is_named_and_rounding_is_offered_first():
    X = np.random.default_rng(0).normal(size=(32, 3))
    colors = ["f"] * 14 + ["m"] * 17 + ["x"]
    with pytest.raises(InfeasibleBoundsError, match="colour 'x', which has 1 in all") as refusal:
        fair_segments(X, colors, n_clusters=8, min_size=4, max_size=4)
    with pytest.warns(FairHCWarning, match="'x' has only 1 of 32") as warned:
        assert len(fair_ward(X, colors).clusters) == 1
    for cures in (refusal.value.cures, warned[0].message.cures):
        assert cures[0] == {"round_bounds": True}
    for cure in warned[0].message.cures:
        assert len(fair_ward(X, colors, **cure).bottom_clusters) >= 6
    assert fair_segments(X, colors, round_bounds=True).rounded == {None: ("x",)}


def test_the_check_rounds_outwards_and_no_further():
    # Of 4 in 8, parity 1 allows 1 or 2 in a cluster of three, and so not 3.
    tree = fairhc.Hierarchy([8, 8, 8, 9, 9, 9, 9, 9, 10, 10, 10])
    assert fairhc.check_fairness(tree, "aababbab", 1, round_bounds=True)
    assert not fairhc.check_fairness(tree, "aababbab", 1)
    assert not fairhc.check_fairness(tree, "aababbab", 1, round_bounds=["a"])
    assert not fairhc.check_fairness(tree, "aaabbbab", 1, round_bounds=True)


def test_a_group_is_rare_if_it_cannot_reach_every_cluster():
    colors = "ab" * 20 + "ccc" + "d"
    attributes = protected_attributes(colors, None, 0.8, None, None)
    assert rounded_groups(round_rare_groups(attributes, 3)) == {None: ("d",)}
    assert rounded_groups(round_rare_groups(attributes, 4)) == {None: ("c", "d")}
    freed = protected_attributes(colors, None, 0.8, {"d": 0}, {"d": 1})
    assert rounded_groups(round_rare_groups(freed, 3)) == {}


def test_of_two_groups_that_cannot_both_be_exact_the_rarer_gives_way():
    attributes = protected_attributes("aaabbc", None, 0.8, None, None)
    found = least_rounding(attributes, lambda each: bool({"a", "b"} & {*each[0].bounds.rounded}))
    assert rounded_groups(found) == {None: ("b",)}
    assert least_rounding(attributes, lambda _: False) is None


def test_pickles_keep_the_rounded_groups_and_those_of_0_3_0_round_all():
    result = fair_segments(np.eye(9), "ababababx", n_clusters=2, round_bounds=True)
    assert pickle.loads(pickle.dumps(result)).rounded == result.rounded == {None: ("x",)}
    # Version 0.3.0 wrote this for RoundedBounds(("a", "b"), (0, 0), (0, 0), (1, 1)).
    stored = (
        b"\x80\x02cfairhc.measures.bounds\nRoundedBounds\n(X\x01\x00\x00\x00aX\x01\x00\x00\x00b\x86"
        b"K\x00K\x00\x86K\x00K\x00\x86K\x01K\x01\x86t\x81."
    )
    assert pickle.loads(stored).rounded == ("a", "b")
