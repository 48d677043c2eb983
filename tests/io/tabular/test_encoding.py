"""The weight of a category, the place of a gap, and the scales."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.preprocessing import minmax_scale, scale

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import cycle, read, read_later, reading, refused

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.normal(size=300).round(4).tolist()


@pytest.mark.parametrize("levels", [2, 3, 12, 64, 100])
def test_a_category_weighs_as_much_as_a_number(tmp_path, levels):
    path = save_columns(tmp_path, x=NOISE, job=cycle([f"job {k}" for k in range(levels)], 300))
    for name in ("standard", "range", "none"):
        dataset = read(path, "--scale", name)
        number, job = (dataset.X[:, span].var(axis=0).sum() for span in dataset.spans)
        assert job == pytest.approx(number)
        np.testing.assert_array_equal(read_later(dataset, path).X, dataset.X)
    assert dataset.X.shape[1] == len(dataset.feature_names) <= 65


@pytest.mark.parametrize("usual", [["a"], ["a", "b", "c"]])
def test_a_rare_level_is_no_further_than_any_other(tmp_path, usual):
    values = ["rare", *cycle(usual)]
    distances = pdist(read(save_columns(tmp_path, kind=values)).X)
    differ = pdist(np.unique(values, return_inverse=True)[1][:, None]) > 0
    assert not distances[~differ].any()
    assert distances[differ] == pytest.approx(distances.max())
    assert distances.max() <= 3 + 1e-9


def test_gaps_lie_at_the_mean_and_are_counted(tmp_path):
    path = save_columns(
        tmp_path,
        x=[1, "NA", 5, "inf", 3, 3],
        job=["a", "None", "?", "a", "None", "b"],
        rare=[1, 2, "", "", "", ""],
    )
    dataset = read(path)
    assert dataset.filled == {"x": 2, "job": 1}
    assert dataset.left_out == {"rare": "mostly empty"}
    assert reading(dataset, "x")["note"] == "2 gaps filled with the mean"
    assert dataset.feature_names == ("x", "job=a", "job=b", "job=None")
    np.testing.assert_allclose([dataset.X[1, 0], *dataset.X[2, 1:]], 0, atol=1e-12)
    assert read(path, "--drop-missing").row_numbers.tolist() == [1, 5, 6]


@pytest.mark.parametrize(("name", "expected"), [("standard", scale), ("range", minmax_scale)])
def test_scaling_equals_scikit_learn(tmp_path, name, expected):
    dataset = read(save_columns(tmp_path, a=[1, 50, 7], same=[0.1] * 3), "--scale", name)
    np.testing.assert_allclose(dataset.X, expected([[1, 0.1], [50, 0.1], [7, 0.1]]), atol=1e-12)


def test_cosine_distance(tmp_path):
    vectors = RANDOM.normal(size=(6, 3)).round(4)
    path = save_columns(tmp_path, **dict(zip("abc", vectors.T.tolist(), strict=True)))
    X = read(path, "--metric", "cosine").X
    np.testing.assert_allclose(pdist(X, "sqeuclidean"), 2 * pdist(vectors, "cosine"))
    path = save_columns(tmp_path, a=[0, 1, 2], b=[0, 1, 1])
    assert "0 in 1 row" in read(path, "--metric", "cosine").warnings[0]
    assert "two or more" in refused(path, "--features", "a", "--metric", "cosine")
