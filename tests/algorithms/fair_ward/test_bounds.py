"""Whatever the input, `fair_ward` returns a fair tree or says why there is none."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairhc
from fairhc import FairHCError, FairHCWarning, InfeasibleBoundsError, fair_segments, fair_ward
from fairhc.algorithms.fair_sizes import next_share
from fairhc.algorithms.fair_ward import nearest_cluster_count
from fairhc.measures.attributes import protected_attributes
from tests.trees import cluster_sets, slow_fair

pytestmark = pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")
PARITIES = st.sampled_from([Fraction(1, 2), Fraction(4, 5), Fraction(19, 20), Fraction(1)])
# No effort skips most of the search, and the default takes ten times as long.
EFFORTS = st.sampled_from([1, 0, 0])


@st.composite
def tables(draw, most=70):
    """One or two columns, with ties, constant features, rare groups and groups that lie apart."""
    n = draw(st.integers(1, most))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    mixes = st.sampled_from([[1], [1, 1], [2, 1], [12, 1], [3, 2, 1], [9, 9, 9, 1]])
    columns = {
        name: rng.permutation(np.resize(np.repeat(range(len(mix)), mix), n))
        for name, mix in enumerate(draw(st.lists(mixes, min_size=1, max_size=2)))
    }
    X = rng.normal(size=(n, draw(st.integers(1, 10)))) * draw(st.sampled_from([0, 1, 1, 1e-200]))
    if draw(st.booleans()):
        X = X.round()
    X[:, 0] = X[:, 0] * draw(st.booleans()) + draw(st.sampled_from([0, 0, 1e6])) * columns[0]
    return X, columns


def fair_counts(counts, totals, parity):
    size = sum(counts)
    n = sum(totals)
    return all(
        parity * total * size <= count * n and parity * count * n <= total * size
        for count, total in zip(counts, totals, strict=True)
    )


def can_partition(totals, k, parity, sizes):
    """By going through every way to take one fair cluster after another."""
    fair = [
        counts
        for counts in itertools.product(*(range(total + 1) for total in totals))
        if sum(counts) in sizes and fair_counts(counts, totals, parity)
    ]
    left = {tuple(totals)}
    for _ in range(k):
        left = {tuple(np.subtract(rest, counts).tolist()) for rest in left for counts in fair}
        left = {rest for rest in left if min(rest) >= 0}
    return (0,) * len(totals) in left


@given(tables(), PARITIES, EFFORTS)
def test_every_cluster_is_fair(table, parity, effort):
    X, columns = table
    tree = fair_ward(X, columns, parity, effort=effort)
    assert tree.n_leaves == len(X)
    assert all(slow_fair(tree, column, parity) for column in columns.values())


@given(tables(most=50), PARITIES)
def test_no_bottom_cluster_can_be_split_fairly(table, parity):
    X, columns = table
    tree = fair_ward(X, columns, parity, effort=0)
    kinds, codes = np.unique(list(columns.values()), axis=1, return_inverse=True)
    member = np.array([column == label for column in kinds for label in set(column)]).T
    overall = np.bincount(codes) @ member
    (top, bottom) = parity.as_integer_ratio()
    for node in tree.bottom_clusters:
        totals = np.bincount(codes[tree.leaves(node)], minlength=len(member))
        if np.prod(totals + 1.0) < 1e5:
            lefts = np.indices(totals + 1).reshape(len(totals), -1).T
            sides = np.stack((lefts, totals - lefts))
            counts = sides @ member * len(X)
            even = sides.sum(axis=2, keepdims=True) * overall
            fair = (top * even <= bottom * counts) & (top * counts <= bottom * even)
            assert not (fair.all(axis=2) & (sides.sum(axis=2) >= 2)).all(axis=0).any()


@given(tables(), PARITIES, st.integers(1, 9), EFFORTS)
def test_the_cut_has_the_clusters_asked_for_or_the_nearest_is_named(table, parity, k, effort):
    X, columns = table
    try:
        tree, labels = fair_segments(X, columns, parity, n_clusters=k, effort=effort)
    except InfeasibleBoundsError as error:
        k = error.cures[-1]["n_clusters"]
        tree, labels = fair_segments(X, columns, parity, n_clusters=k, effort=effort)
    assert labels.max() + 1 == k
    assert np.array_equal(labels, fairhc.cut(tree, k, X=X))
    assert all(slow_fair(tree, column, parity) for column in columns.values())


@given(
    st.lists(st.integers(1, 9), min_size=2, max_size=3),
    st.integers(2, 5),
    PARITIES,
    st.integers(2, 5),
    st.integers(0, 6),
    EFFORTS,
)
def test_sizes_are_refused_just_when_no_partition_has_them(totals, k, parity, low, spread, effort):
    colors = np.repeat(range(len(totals)), totals)
    X = np.random.default_rng(0).normal(size=(len(colors), 2)) + colors[:, None]
    asked = {"parity": parity, "n_clusters": k, "min_size": low, "max_size": low + spread}
    if not can_partition(totals, k, parity, range(low, low + spread + 1)):
        with pytest.raises(InfeasibleBoundsError, match="cannot make"):
            fair_segments(X, colors, **asked, effort=0)
        return
    tree, labels = fair_segments(X, colors, **asked, effort=effort)
    assert sorted(set(labels)) == list(range(k))
    for label in range(k):
        assert low <= np.sum(labels == label) <= low + spread
        assert frozenset(np.flatnonzero(labels == label).tolist()) in cluster_sets(tree)
    assert slow_fair(tree, colors, parity)


def test_every_cure_that_the_error_names_works():
    X = np.random.default_rng(0).normal(size=(170, 2))
    colors = np.arange(170) < 55
    asked = {"parity": 0.95, "n_clusters": 12, "min_size": 14, "max_size": 15}
    with pytest.raises(InfeasibleBoundsError, match="at least 5 of colour True, which has 55") as e:
        fair_segments(X, colors, **asked)
    cures = e.value.cures
    firsts = ["round_bounds", "parity", "min_size", "n_clusters"]
    assert [next(iter(cure)) for cure in cures] == firsts
    for cure in cures:
        assert fair_segments(X, colors, **asked | cure, effort=0).tree.n_leaves == 170
    with pytest.raises(InfeasibleBoundsError):
        fair_segments(X, colors, **asked | {"parity": cures[1]["parity"] + 0.01})


def test_a_lower_parity_is_no_cure_for_bounds_set_by_hand():
    half = {"a": 0.5, "b": 0.5}
    asked = {"lower": half, "upper": half, "n_clusters": 10, "min_size": 3, "max_size": 3}
    X = np.random.default_rng(0).normal(size=(30, 2))
    with pytest.raises(InfeasibleBoundsError) as e:
        fair_segments(X, "ab" * 15, **asked)
    assert e.value.cures
    for cure in e.value.cures:
        assert "parity" not in cure
        assert fair_segments(X, "ab" * 15, **asked | cure).tree.n_leaves == 30


def test_only_a_run_without_presolve_proves_that_there_is_no_plan(monkeypatch):
    import scipy.optimize

    real = scipy.optimize.milp
    asked = []

    def mistaken(*arguments, options, **named):
        asked.append(options["presolve"])
        if options["presolve"]:
            return scipy.optimize.OptimizeResult(x=None, status=2, message="It is infeasible.")
        return real(*arguments, options=options, **named)

    monkeypatch.setattr(scipy.optimize, "milp", mistaken)
    # Even sizes cannot be fair here, so the program is needed.
    labels = fair_segments(np.arange(9.0)[:, None], "aaabbbbbb", 1, n_clusters=2).labels
    assert sorted(np.bincount(labels)) == [3, 6]
    assert False in asked


@pytest.mark.parametrize(("parity", "women"), [(0.8, 1000), (0.55, 660)])
def test_many_small_clusters_of_one_size(parity, women):
    X = np.random.default_rng(0).normal(size=(2000, 2))
    colors = np.argsort(np.argsort(X[:, 0] + 3 * X[::-1, 1])) < women
    sizes = {"n_clusters": 400, "min_size": 5, "max_size": 5}
    tree, labels = fair_segments(X, colors, parity, effort=0.1, **sizes)
    assert np.bincount(labels).tolist() == [5] * 400
    assert slow_fair(tree, colors, Fraction(str(parity)))
    assert fairhc.sum_of_squares(X, labels) < 0.03 * fairhc.sum_of_squares(X, labels * 0)


def test_columns_bounded_apart_allow_tighter_clusters_than_their_combinations():
    rng = np.random.default_rng(1)
    groups = pd.DataFrame({"sex": rng.random(400) < 0.3, "race": rng.random(400) < 0.2})
    X = rng.normal(size=(400, 2)) + groups.to_numpy()
    apart, joint = (
        fair_ward(X, groups, n_clusters=6, effort=0.1, joint=joint) for joint in (False, True)
    )
    assert slow_fair(joint, list(zip(groups.sex, groups.race, strict=True)))
    assert all(slow_fair(apart, groups[name].tolist()) for name in groups)
    assert fairhc.check_fairness(apart, groups)
    assert not fairhc.check_fairness(apart, groups, joint=True)
    squares = [fairhc.sum_of_squares(X, fairhc.cut(tree, 6, X=X)) for tree in (apart, joint)]
    assert squares[0] < squares[1]


def test_bounds_set_by_hand_reach_their_column():
    rng = np.random.default_rng(2)
    groups = {"sex": np.resize(["f", "m"], 120), "band": rng.choice(["f", "old"], 120)}
    X = rng.normal(size=(120, 2)) + (groups["sex"] == "f")[:, None]
    tree = fair_ward(X, groups, 0.5, {"sex": {"f": 0.5}}, {"m": 0.5}, effort=0)
    assert slow_fair(tree, groups["sex"], Fraction(1))
    with pytest.raises(FairHCError, match="several columns have"):
        fair_ward(X, groups, lower={"f": 0.1})
    with pytest.raises(InfeasibleBoundsError, match="Column 'band'"):
        fair_ward(X, groups, lower={"old": 0.9})


@settings(max_examples=200)
@given(st.fractions(0, 1), st.integers(1, 40))
def test_a_bound_is_drawn_in_to_the_next_share_that_a_cluster_can_have(bound, n):
    shares = (Fraction(-(-size * bound // 1), size) for size in range(1, n + 1))
    assert next_share(bound, n) == min(shares)


def test_the_nearest_number_of_clusters_that_can_be_made():
    attributes = protected_attributes(["a"] * 5 + ["b"] * 55, None, 0.8, None, None)
    assert [nearest_cluster_count(attributes, k) for k in (3, 5, 9)] == [3, 5, 5]
    assert nearest_cluster_count(attributes, 1, max_size=30) == 2


def test_a_rare_colour_is_named_whichever_bound_forces_large_clusters():
    X = np.arange(200.0)[:, None]
    colors = ["a", "b"] * 99 + ["rare"] * 2
    with pytest.warns(FairHCWarning, match="'rare' has only 2 of 200 points and every cluster"):
        fair_ward(X, colors, effort=0)
    with pytest.warns(FairHCWarning, match="'rare' has only 2 of 200.*at least 80 points"):
        fair_ward(X, colors, lower={"rare": 0}, effort=0)
    with warnings.catch_warnings(action="error"):
        fair_ward(X, colors, lower={"rare": 0}, upper={"rare": 0.5}, effort=0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"effort": -1}, "effort"),
        ({"seed": 0.5}, "seed"),
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": 3}, "two points or more.*n_clusters=2"),
        ({"colors": {"a": "abab", "b": "xxxy"}, "n_clusters": 2}, "1 of colour 'y' of 'b'"),
        ({"min_size": 2}, "give n_clusters too"),
        ({"n_clusters": 2, "min_size": 3, "max_size": 2}, "min_size is 3, above max_size"),
        ({"n_clusters": 2, "min_size": 3}, "do not add up.*min_size=2"),
        ({"colors": "aba"}, "3 colours for 4 points"),
        ({"X": [[0], [1], [np.nan], [3]]}, "row 2"),
        ({"colors": {"sex": "abab"}, "lower": {"age": {"a": 0}}}, "column 'age'"),
        ({"round_bounds": "a"}, r"a list of colours, such as \['a'\]"),
        ({"round_bounds": ["c"]}, "colour 'c', which no point has"),
        ({"colors": {"sex": "abab"}, "round_bounds": {"age": ["a"]}}, "column 'age'"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(FairHCError, match=cause):
        fair_segments(**{"X": [[0], [1], [2], [3]], "colors": "abab", **arguments})


@pytest.mark.parametrize("limit", ["min_size", "max_size"])
def test_the_function_that_returns_no_labels_refuses_limits_on_size(limit):
    with pytest.raises(FairHCError, match="tree, labels = fair_segments"):
        fair_ward([[0], [1], [2], [3]], "abab", n_clusters=2, **{limit: 2})
