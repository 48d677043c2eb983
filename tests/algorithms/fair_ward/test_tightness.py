"""`fair_ward` against exact optima, SciPy's linear program and known classes."""

import itertools

import numpy as np
import pytest
from sklearn.datasets import load_wine, make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

import fairhc
from benchmarks.fair_k_means import fair_k_means
from fairhc import cut, fair_segments, fair_ward, sum_of_squares
from fairhc.algorithms.fair_ward import flat
from tests.trees import cluster_sets


def leaning(n, seed=0, width=3):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, width)) + 3 * rng.integers(2, size=(n, width))
    return X, X[:, 0] + rng.normal(0, 3, n) > 3


def least_squares(X, colors, k, parity):
    """Over every labelling."""
    labellings = np.array([(0, *rest) for rest in itertools.product(range(k), repeat=len(X) - 1)])
    inside = labellings[:, None, :] == np.arange(k)[:, None]
    sizes = inside.sum(axis=2)
    fair = True
    for color in set(colors):
        counts = inside @ (colors == color).astype(int)
        share = np.mean(colors == color)
        fair &= (parity * share * sizes <= counts + 1e-9) & (
            counts * parity <= share * sizes + 1e-9
        )
    allowed = (fair & (sizes >= 2)).all(axis=1)
    between = (((inside[allowed] @ X) ** 2).sum(axis=2) / sizes[allowed]).sum(axis=1)
    return (X**2).sum() - between.max()


@pytest.mark.parametrize(("n", "k", "parity"), [(12, 2, 0.8), (9, 3, 0.8), (10, 3, 0.6)])
def test_tiny_cases_reach_the_exact_optimum_or_come_close(n, k, parity):
    ratios = []
    for seed in range(5):
        colors = np.arange(n) % 3 == 0
        X = np.random.default_rng(seed).normal(size=(n, 2)) + colors[:, None]
        labels = fair_segments(X, colors, parity, n_clusters=k).labels
        ratios.append(sum_of_squares(X, labels) / least_squares(X, colors, k, parity))
    assert min(ratios) == pytest.approx(1) == np.median(ratios)
    assert max(ratios) < 1.02


def test_cuts_are_near_fair_k_means_run_for_each_alone():
    X, colors = leaning(500)
    tree = fair_ward(X, colors)
    for k in (2, 4, 8):
        reference = fair_k_means(X, [colors], k)
        assert sum_of_squares(X, cut(tree, k, X=X)) < 1.05 * reference
        assert sum_of_squares(X, fair_segments(X, colors, n_clusters=k).labels) < 1.01 * reference


def test_two_columns_are_near_the_linear_program():
    X, sex = leaning(600)
    race = np.digitize(X[:, 1] + np.random.default_rng(1).normal(0, 3, 600), [2, 4])
    labels = fair_segments(X, {"sex": sex, "race": race}, n_clusters=4).labels
    assert sum_of_squares(X, labels) < 1.015 * fair_k_means(X, [sex, race], 4)


@pytest.mark.parametrize("n_clusters", [None, 3])
def test_classes_that_are_fair_already_are_found(n_clusters):
    centres = [[0, 0], [60, 0], [1e7, 1e7]]
    blobs = make_blobs([600, 100, 50], centers=centres, shuffle=False, random_state=0)
    wine, kinds = load_wine(return_X_y=True)
    for X, truth, least in ((*blobs, 1.0), (scale(wine), kinds, 0.79)):
        tree = fair_ward(X, np.arange(len(X)) % 2, n_clusters=n_clusters, effort=0.5)
        assert adjusted_rand_score(truth, cut(tree, 3, X=X)) >= least


def test_a_sample_does_not_miss_a_small_far_cluster(monkeypatch):
    monkeypatch.setattr(flat, "_FIRST_SAMPLE", 100)
    monkeypatch.setattr(flat, "_LAST_SAMPLE", 400)
    X, truth = make_blobs([5000, 4], centers=[[0, 0], [300, 0]], shuffle=False, random_state=0)
    labels = fair_segments(X, np.arange(len(X)) % 2, n_clusters=2).labels
    assert np.array_equal(labels, truth)


def test_groups_that_lie_apart_are_matched_by_what_else_they_share():
    X, truth = make_blobs(
        400, centers=[[0, 0], [0, 9], [9, 0], [9, 9]], shuffle=False, random_state=0
    )
    colors = np.arange(400) % 2
    labels = fair_segments(np.column_stack((X, 100 * colors)), colors, 1, n_clusters=4).labels
    assert adjusted_rand_score(truth, labels) == 1


@pytest.mark.parametrize("spread", [0, 1])
def test_it_divides_down_to_small_clusters_in_a_shallow_tree(spread):
    X = spread * np.random.default_rng(0).normal(size=(3000, 4))
    tree = fair_ward(X, np.arange(3000) % 3 == 0, n_clusters=3, effort=0)
    assert (
        tree.sizes[tree.bottom_clusters].mean() < 2 * 3
    )  # Three points is the least that is fair.
    assert tree.depths.max() < 25


@pytest.mark.parametrize("n_clusters", [None, 5])
def test_row_order_and_spelling_change_nothing(n_clusters):
    X, _ = leaning(240)
    X[:, 1:] = X[:, 1:].round()
    colors = np.arange(240) % 3
    order = np.random.default_rng(0).permutation(240)
    tree = fair_ward(X, colors, n_clusters=n_clusters, effort=0.2)
    names = np.array(["z", "B", "a"])[colors[order]]
    again = fair_ward(np.asfortranarray(X[order]), names, n_clusters=n_clusters, effort=0.2)
    assert {frozenset(order[list(each)].tolist()) for each in cluster_sets(again)} == cluster_sets(
        tree
    )


def test_equal_rows_are_interchangeable():
    rng = np.random.default_rng(0)
    rows = np.column_stack((rng.integers(4, size=(200, 2)), np.arange(200) % 2))

    def contents(rows):
        tree = fair_ward(rows[:, :2], rows[:, 2], effort=0)
        return sorted(sorted(rows[list(each)].tolist()) for each in cluster_sets(tree))

    assert contents(rows) == contents(rng.permutation(rows))


def test_the_seed_decides_the_result_and_threads_do_not():
    X, colors = leaning(6000, width=50)
    trees = []
    try:
        for threads, seed in ((1, 0), (3, 0), (3, 1)):
            fairhc.set_threads(threads)
            trees.append(fair_ward(X, colors, n_clusters=6, effort=0, seed=seed))
    finally:
        fairhc.set_threads(None)
    assert trees[0] == trees[1] != trees[2]
