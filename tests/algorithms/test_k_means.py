import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn import cluster, datasets
from sklearn.preprocessing import scale

from fairhc.algorithms.k_means import KMeans
from fairhc.analysis.baseline import Baseline


def baseline(X, width=1):
    return Baseline(X, [slice(at, at + width) for at in range(0, X.shape[1], width)])


def chosen(X, width=1):
    return baseline(X, width).cluster_count()


def indicators(codes, levels):
    return np.eye(levels)[codes].reshape(len(codes), -1)


@pytest.mark.parametrize("count", [3, 8])
def test_it_is_as_tight_as_scikit_learns(count):
    X = scale(datasets.load_wine().data)
    fit = KMeans(X).best_of(count, starts=10)
    means = np.array([X[fit.labels == label].mean(axis=0) for label in range(count)])
    assert fit.squares == pytest.approx(((X - means[fit.labels]) ** 2).sum())
    assert fit.squares <= 1.02 * cluster.KMeans(count, n_init=10, random_state=0).fit(X).inertia_


def test_a_weight_is_as_good_as_repeating_the_point():
    random = np.random.default_rng(0)
    X = random.normal(size=(30, 3))
    times = random.integers(1, 5, 30)
    weighted = KMeans(X, times.astype(float))
    repeated = KMeans(X.repeat(times, axis=0))
    assert weighted.descend(X[:4]).centres == pytest.approx(repeated.descend(X[:4]).centres)
    least = [times @ cdist(X, X[:count], "sqeuclidean").min(axis=1) for count in (1, 4)]
    assert weighted.squares_at([X[:1], X[:4]]) == pytest.approx(least)


def test_the_path_falls_and_ends_when_nothing_is_left():
    X = np.repeat([[-4.0], [-1.0], [0.0], [5.0]], 3, axis=0)
    assert [fit.squares for fit in KMeans(X).path(9)] == pytest.approx([126, 26, 1.5, 0])


@pytest.mark.parametrize(
    ("sizes", "features"),
    [([100, 100], 1), ([300, 50, 25], 2), ([200, 80, 40, 20, 20], 30), ([15] * 12, 5)],
)
def test_blobs_are_evident(sizes, features):
    X, _ = datasets.make_blobs(sizes, features, center_box=(-100, 100), random_state=0)
    assert chosen(X) == (len(sizes), "apart")


@pytest.mark.parametrize(
    ("load", "counts"),
    [
        (datasets.load_iris, {2, 3}),
        (datasets.load_wine, {3}),
        (datasets.load_breast_cancer, {2}),
    ],
)
def test_published_classes_are_found_and_beat_noise(load, counts):
    found = baseline(scale(load().data))
    count, reason = found.cluster_count()
    assert count in counts and reason != "elbow" and found.structure(count).found


@pytest.mark.parametrize("other", ["normal", "uniform"])
def test_clusters_in_one_column_count_though_shuffling_keeps_them(other):
    random = np.random.default_rng(1)
    split = 9 * random.integers(2, size=600) + random.normal(size=600)
    assert chosen(scale(np.c_[split, getattr(random, other)(size=(600, 2))])) == (2, "apart")


@pytest.mark.parametrize("classes", [3, 5])
def test_classes_of_answers_are_found_and_not_each_pattern(classes):
    random = np.random.default_rng(classes)
    usual = random.integers(4, size=(classes, 10))[random.integers(classes, size=500)]
    codes = np.where(random.random(usual.shape) < 0.8, usual, random.integers(4, size=usual.shape))
    assert chosen(indicators(codes, 4), 4).number == classes


NOISES = {
    "normal": lambda random, shape: random.normal(size=shape),
    "uniform": lambda random, shape: random.random(shape),
    "skewed": lambda random, shape: random.lognormal(size=shape),
    "correlated": lambda random, shape: (
        random.normal(size=shape) + random.normal(size=(shape[0], 1))
    ),
    "scores": lambda random, shape: random.integers(5, size=shape).astype(float),
    "categories": lambda random, shape: indicators(random.integers(4, size=shape), 4),
}


@pytest.mark.parametrize("features", [1, 2, 30])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_gets_few_clusters_and_shows_little_structure(kind, features):
    X = NOISES[kind](np.random.default_rng(0), (300, features))
    found = baseline(X, X.shape[1] // features)
    count, reason = found.cluster_count()
    assert 2 <= count <= 8 and reason == "elbow" and not found.structure(count).found


def test_a_few_outliers_do_not_use_up_the_clusters():
    X = np.vstack([np.random.default_rng(0).normal(size=(300, 2)), [[500, 500]] * 2])
    assert chosen(X).number >= 4


def test_equal_points_are_one_cluster():
    assert chosen(np.ones((10, 2))).number == 1
