import numpy as np
import pytest
from sklearn import cluster, datasets
from sklearn.preprocessing import scale

from fairhc.algorithms.cluster_count import choose_count, most_clusters
from fairhc.algorithms.k_means import KMeans


def chosen(X):
    points = X - X.mean(axis=0)
    return choose_count(points, KMeans(points).path(most_clusters(len(points))))


@pytest.mark.parametrize("count", [3, 8])
def test_it_is_as_tight_as_scikit_learns(count):
    X = scale(datasets.load_wine().data)
    fit = KMeans(X).best_of(count, starts=10)
    means = np.array([X[fit.labels == label].mean(axis=0) for label in range(count)])
    assert fit.squares == pytest.approx(((X - means[fit.labels]) ** 2).sum())
    assert fit.squares <= 1.02 * cluster.KMeans(count, n_init=10, random_state=0).fit(X).inertia_


def test_the_path_falls_and_ends_when_nothing_is_left():
    X = np.repeat([[-4.0], [-1.0], [0.0], [5.0]], 3, axis=0)
    assert [fit.squares for fit in KMeans(X).path(9)] == pytest.approx([126, 26, 1.5, 0])


@pytest.mark.parametrize(
    ("sizes", "features"),
    [([100, 100], 1), ([300, 50, 25], 2), ([200, 80, 40, 20, 20], 30), ([15] * 12, 5)],
)
def test_blobs_are_evident(sizes, features):
    X, _ = datasets.make_blobs(sizes, features, center_box=(-100, 100), random_state=0)
    assert chosen(X) == (len(sizes), True)


@pytest.mark.parametrize("features", [1, 2, 30])
@pytest.mark.parametrize("kind", ["normal", "uniform", "lognormal"])
def test_points_without_structure_get_a_usable_number(kind, features):
    count, evident = chosen(getattr(np.random.default_rng(0), kind)(size=(300, features)))
    assert 3 <= count <= 12 and not evident


def test_a_few_outliers_do_not_use_up_the_clusters():
    X = np.vstack([np.random.default_rng(0).normal(size=(300, 2)), [[500, 500]] * 2])
    assert chosen(X).number >= 4


def test_equal_points_are_one_cluster():
    assert chosen(np.ones((10, 2))).number == 1
