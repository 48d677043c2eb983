import math
from fractions import Fraction
from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairhc
from fairhc import FairHCError, fair_hc, fold_fair, rebalance, refine, stochastically_fair
from fairhc.structure.drafts import BinaryDraft
from tests.trees import (
    chain,
    cluster_sets,
    members,
    node_of,
    pair_sizes,
    points_for,
    random_tree,
    splits,
    trees,
)

epsilons = st.sampled_from([Fraction(1, 6), Fraction(1, 10), Fraction(1, 32), Fraction(3, 100)])


def replayed(name, stage, tree):
    """The stage's result, and that of giving its in-place edits to the public operator."""
    in_place, steps = getattr(BinaryDraft, name), []

    def points(draft, node):
        if draft.size[node] == 1:
            return {node}
        return points(draft, draft.larger[node]) | points(draft, draft.smaller[node])

    def recorded(draft, node, other, *rest):
        steps.append((points(draft, node), points(draft, other)))
        in_place(draft, node, other, *rest)

    with mock.patch.object(BinaryDraft, name, recorded):
        result = stage(tree)
    for first, second in steps:
        tree = getattr(fairhc, name)(tree, node_of(tree, first), node_of(tree, second))
    return result, tree.canonical(), steps


@given(trees(most=150))
def test_rebalance_meets_both_guarantees(tree):
    before, log = tree.parents.copy(), []
    result = rebalance(tree, log=log)
    assert np.array_equal(tree.parents, before)
    assert members(result)[-1] == set(range(tree.n_leaves))
    assert all(size <= 3 * child <= 2 * size for size, kids in splits(result) for child in kids)
    assert (2 * pair_sizes(result) <= 3 * pair_sizes(tree)).all()
    assert all(step.operator == "tree_rebalance" and step.cost <= 1.5 for step in log)


@given(trees(most=40, widest=(2,)))
def test_rebalance_is_made_of_the_public_operator(tree):
    result, expected, _ = replayed("tree_rebalance", rebalance, tree)
    assert result == expected


@given(trees(most=200), epsilons, st.booleans())
def test_refine_meets_its_guarantees(tree, epsilon, ties):
    balanced, log = rebalance(tree), []
    result = refine(balanced, float(epsilon), log=log)
    assert balanced == rebalance(tree)
    assert members(result)[-1] == set(range(tree.n_leaves))
    for size, children in splits(result):
        assert 2 * epsilon * size < 1 or max(children) <= (Fraction(1, 2) + epsilon) * size
    X = points_for(tree.n_leaves, ties=ties)
    assert fairhc.dasgupta_cost(result, X) <= 9 / (2 * epsilon) * fairhc.dasgupta_cost(tree, X)
    assert all(step.operator == "delete_insert" and step.cost <= 3 / epsilon for step in log)


@given(trees(most=60), epsilons)
def test_refine_is_made_of_the_public_operator(tree, epsilon):
    result, expected, steps = replayed(
        "delete_insert", partial(refine, epsilon=epsilon), rebalance(tree)
    )
    assert result == expected
    assert all(len(moved) / 2 <= len(target) < 2 * len(moved) for moved, target in steps)


@given(trees(most=200), epsilons, st.sampled_from([None, 20, 50]))
def test_flatten_keeps_the_top_levels_and_large_bottom_clusters(tree, epsilon, min_size):
    balanced = refine(rebalance(tree), epsilon)
    flat = stochastically_fair(balanced, epsilon, min_size)
    floor, n = min_size or 1 / (2 * epsilon), tree.n_leaves
    depth = max(0, math.floor(math.log(floor / n, 0.5 - epsilon) + 1e-12))
    kept = {s for s, d in zip(members(balanced), balanced.depths, strict=True) if d <= depth}
    assert cluster_sets(flat) == {points for points in kept if len(points) > 1}
    assert all(len(points) >= min(n, floor) for points in cluster_sets(flat))


def fold_by_operators(tree, colors, h, k, passes):
    pending = [frozenset(range(tree.n_leaves))]
    for points in pending:

        def children(tree, points=points):
            return [members(tree)[child] for child in tree.children(node_of(tree, points))]

        top = node_of(tree, points)
        levels = min(int(math.log2(h)), tree.depths[min(points)] - tree.depths[top] - 1)
        if 2**levels <= k**passes:
            tree = fairhc.abstract_levels(tree, 0, node=top)
            continue
        tree = fairhc.abstract_levels(tree, 0, levels - 1, node=top)
        for color in range(passes):
            ranked = sorted(
                children(tree), key=lambda s: (-np.mean(colors[list(s)] == color), min(s))
            )
            chunk = len(ranked) // k
            for rank in range(chunk):
                group = [ranked[rank + index * chunk] for index in range(k)]
                tree = fairhc.fold_trees(tree, [node_of(tree, part) for part in group])
        pending += children(tree)
    return tree


@pytest.mark.parametrize(
    ("n_colors", "h", "k", "passes"),
    [
        (2, 4, 2, None),
        (2, 8, 4, None),
        (2, 8, 2, 2),
        (3, 8, 2, None),
        (4, 16, 2, None),
        (1, 4, 2, None),
    ],
)
def test_fold_is_made_of_the_public_operators(n_colors, h, k, passes):
    colors = np.random.default_rng(h).integers(n_colors, size=400)
    flat = stochastically_fair(refine(rebalance(random_tree(400, k)), 0.1), 0.1)
    result = fold_fair(flat, colors, h, k, passes=passes)
    assert result == fold_by_operators(flat, colors, h, k, passes or n_colors - 1)
    assert fairhc.cluster_count(result) > 1


@given(trees(most=300), st.integers(1, 4), st.sampled_from([(1, 4, 2), (4, 8, 4), (1, 16, 2)]))
def test_fair_hc_on_any_tree(tree, n_colors, setting):
    n = tree.n_leaves
    colors = np.random.default_rng(0).geometric(0.5, size=n) % n_colors
    result = fair_hc(tree, colors, *setting)
    assert members(result)[-1] == set(range(n))
    assert all(set(kids) == {1} or 1 not in kids for _, kids in splits(result))
    if n > 1:
        X, mix = points_for(n), fairhc.cluster_shares(result, colors)
        bounds = fairhc.theorem_bounds(n, *setting, mix.overall)
        assert fairhc.dasgupta_cost(result, X) <= bounds.fair_hc * fairhc.dasgupta_cost(tree, X)
        assert (mix.shares <= bounds.upper).all()


def test_folding_mixes_colours_that_the_tree_separates():
    X = np.arange(1024.0)[:, None]
    tree, colors, log = fairhc.average_linkage(X), X[:, 0] < 512, []
    assert fairhc.max_share_error(tree, colors) == 0.5
    assert fairhc.max_share_error(fair_hc(tree, colors, 4, 8, 2, log=log), colors) < 0.1
    assert {"abstract_levels", "fold_trees"} <= {step.operator for step in log}


def test_one_pass_for_each_colour_gives_the_star_at_the_papers_setting():
    tree, colors = random_tree(256, 0), np.arange(256) % 8 == 0
    assert fairhc.cluster_count(fair_hc(tree, colors)) == 3
    assert fair_hc(tree, colors, passes=2) == fairhc.star(256)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: refine(chain(9), 0), "between 0 and 1/2"),
        (lambda: stochastically_fair(chain(99), 0.1), "refine"),
        (lambda: fold_fair(chain(8), "abababab", 4, 2), "flattened"),
        (lambda: fair_hc(chain(4), "abab", h=6), "power of two"),
        (lambda: fair_hc(chain(4), "abab", k=0), "at least 1"),
        (lambda: fair_hc(chain(4), "abab", c=-1), "positive"),
        (lambda: fair_hc(chain(4), "abab", passes=3), "one pass each"),
    ],
)
def test_bad_parameters_are_refused(call, cause):
    with pytest.raises(FairHCError, match=cause):
        call()
