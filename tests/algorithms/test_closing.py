"""Closing the clusters whose splits are unfair."""

import numpy as np
from hypothesis import given, settings

import fairhc
from tests.trees import cluster_sets, points_for, slow_fair, trees


@settings(max_examples=40)
@given(trees(fewest=2))
def test_the_result_is_fair_and_keeps_every_fair_split(tree):
    colors = tree.starts[: tree.n_leaves] % 2
    closed = fairhc.close_unfair(tree, colors, 0.5)
    assert slow_fair(closed, colors, 0.5)
    assert cluster_sets(closed) <= cluster_sets(tree)
    unfair = fairhc.check_fairness(tree, colors, 0.5).unfair_clusters
    bottoms = {frozenset(closed.leaves(node).tolist()) for node in closed.bottom_clusters}
    for node in tree.clusters:
        if frozenset(tree.leaves(node).tolist()) in bottoms:
            children = tree.children(node)
            assert (tree.sizes[children] == 1).any() or np.isin(children, unfair).any()


def test_fairlets_that_were_split_come_back():
    colors = np.arange(60) % 3
    fair = fairhc.fairlet_linkage(points_for(60), colors)
    assert not fairhc.check_fairness(fair.binarized(), colors)
    assert fairhc.close_unfair(fair.binarized(), colors) == fair
