"""SciPy's own functions accept our linkage matrices, and cut them without breaking fairness."""

import numpy as np
import pytest
from scipy.cluster import hierarchy

import fairhc
from tests.io.sample_trees import blocks_of, clusters_of, random_tree

RNG = np.random.default_rng(0)
X = RNG.normal(size=(90, 2))
COLORS = (X[:, 0] + RNG.normal(size=90) > 0.5).astype(int)


@pytest.fixture(scope="module", params=["repair", "fair_hc", "star"])
def tree(request):
    start = fairhc.average_linkage(X)
    if request.param == "repair":
        return fairhc.repair(start, X, COLORS)
    return fairhc.star(90) if request.param == "star" else fairhc.fair_hc(start, COLORS, 1, 4, 2)


def test_dendrogram_draws_every_cluster_in_one_piece(tree):
    Z = tree.to_linkage()
    assert hierarchy.is_valid_linkage(Z) and hierarchy.is_monotonic(Z)
    place = np.argsort(hierarchy.dendrogram(Z, no_plot=True)["leaves"])
    for cluster in clusters_of(tree):
        assert np.ptp(place[list(cluster)]) + 1 == len(cluster)


def test_fcluster_gives_whole_clusters_or_nothing_but_single_points(tree):
    Z = tree.to_linkage()
    cuts = [hierarchy.fcluster(Z, count, "maxclust") for count in range(1, 91)]
    cuts += [hierarchy.fcluster(Z, height, "distance") for height in np.arange(0, 91, 0.5)]
    clusters = clusters_of(tree)
    for labels in cuts:
        assert blocks_of(labels) <= clusters or labels.max() == 90


def test_our_cut_is_fclusters_wherever_that_reaches_the_count(tree):
    Z = tree.to_linkage()
    for height in np.unique(Z[:, 2]):
        theirs = hierarchy.fcluster(Z, height, "distance")
        assert blocks_of(fairhc.cut(tree, theirs.max())) == blocks_of(theirs)


@pytest.mark.parametrize("seed", range(10))
def test_merging_ties_undoes_to_linkage(seed):
    tree = random_tree(30, seed)
    back = fairhc.Hierarchy.from_linkage(tree.to_linkage(), merge_ties=True)
    assert clusters_of(back) == clusters_of(tree)
