"""Each operator against its definition in terms of sets of points."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fairhc import (
    FairHCError,
    Hierarchy,
    abstract_levels,
    delete_insert,
    fold_trees,
    star,
    tree_rebalance,
)
from tests.trees import chain, cluster_sets, members, node_of, pair_sizes, trees

binary_trees = trees(fewest=3, most=25, widest=(2,))


def proper(sets):
    return {points for points in sets if len(points) > 1}


def growth(before, after):
    return pair_sizes(after) / np.maximum(pair_sizes(before), 1)


@given(binary_trees, st.data())
def test_tree_rebalance(tree, data):
    below, log = members(tree), []
    node = data.draw(st.integers(0, tree.root - 1))
    ancestor = data.draw(st.sampled_from([v for v, s in enumerate(below) if s > below[node]]))
    moved, whole = below[node], below[ancestor]
    result = tree_rebalance(tree, node, ancestor, log=log)
    expected = {s - moved if moved < s < whole else s for s in below} | {whole - moved}
    assert cluster_sets(result) == proper(expected)
    assert growth(tree, result).max() <= (log[0].cost if log else 1)


@given(binary_trees, st.data())
def test_delete_insert(tree, data):
    below, log = members(tree), []
    node = data.draw(st.integers(0, tree.root - 1))
    target = data.draw(st.sampled_from([v for v, s in enumerate(below) if not s & below[node]]))
    moved, beside = below[node], below[target]
    result = delete_insert(tree, node, target, log=log)
    rest = {s - moved for s in below}
    expected = {s | moved if s >= beside else s for s in rest} | {s for s in below if s <= moved}
    assert cluster_sets(result) == proper(expected | {beside})
    assert growth(tree, result)[list(moved)].max() <= log[0].cost


@given(trees(fewest=2), st.integers(0, 3), st.integers(0, 3) | st.none(), st.data())
def test_abstract_levels(tree, top, span, data):
    below, log = members(tree), []
    node = data.draw(st.integers(tree.n_leaves, tree.root))
    bottom = None if span is None else top + span
    result = abstract_levels(tree, top, bottom, node=node, log=log)
    depth = {s: sum(s < other <= below[node] for other in below) for s in below}
    kept = {s for s in below if depth[s] <= top or (bottom is not None and depth[s] > bottom)}
    assert cluster_sets(result) == proper(kept)
    assert growth(tree, result).max() == (log[0].cost if log else 1)


def test_fold_matches_children_by_shape():
    # Both subtrees have a flat child and a divided one, but in opposite orders.
    tree = Hierarchy([*np.repeat(range(14, 21), 2), 23, 21, 21, 22, 22, 24, 25, 23, 24, 25, 25, 25])
    log = []
    folded = fold_trees(tree, [node_of(tree, range(6)), node_of(tree, range(6, 12))], log=log)
    expected = [
        range(14),
        range(12),
        {12, 13},
        {0, 1, 10, 11},
        range(2, 10),
        {2, 3, 6, 7},
        {4, 5, 8, 9},
    ]
    assert cluster_sets(folded) == set(map(frozenset, expected))
    assert log[0].cost == growth(tree, folded).max() == 2


@given(trees(fewest=6))
def test_folding_bottom_clusters_merges_them(tree):
    flat = abstract_levels(tree, 1)
    nodes = [node for node in flat.children(flat.root).tolist() if node >= flat.n_leaves]
    assume(len(nodes) > 1)
    union = frozenset().union(*(members(flat)[node] for node in nodes))
    assert cluster_sets(fold_trees(flat, nodes)) == {union, frozenset(range(tree.n_leaves))}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tree_rebalance(star(4), 0, 4), "binary"),
        (lambda: tree_rebalance(chain(4), 3, 4), "not above"),
        (lambda: tree_rebalance(chain(4), -1, 4), "no node -1"),
        (lambda: delete_insert(chain(4), 5, 0), "overlap"),
        (lambda: delete_insert(chain(4), 0, 5), "overlap"),
        (lambda: abstract_levels(chain(4), 2, 1), "top <= bottom"),
        (lambda: fold_trees(chain(5), [5, 6]), "one parent"),
        (lambda: fold_trees(chain(5), [0, 1]), "inner nodes"),
        (lambda: fold_trees(Hierarchy([5, 5, 6, 7, 7, 6, 8, 8, 8]), [6, 7]), "one shape"),
    ],
)
def test_misuse_is_refused(call, cause):
    with pytest.raises(FairHCError, match=cause):
        call()
