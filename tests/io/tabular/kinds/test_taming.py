"""A few far cells and rare flags are tamed. Far clusters and long tails are left alone."""

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets
from sklearn.cluster import KMeans
from sklearn.preprocessing import scale

from fairhc.io.frame import encode_frame
from fairhc.io.tabular.kinds.taming import far_cell_limits
from fairhc.io.tabular.scaling import extremes_of, scaled
from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import agreement, frame_of, read, read_column, read_later, reading


@pytest.mark.parametrize(
    ("name", "truth", "least"),
    [
        ("one-slip", None, 0.9),
        ("rare-flags", None, 0.9),
        ("heavy-tail", "heavy-tail", 0.95),
        ("flags-01", "flags-01", 0.85),
    ],
)
def test_the_planted_classes_are_found(name, truth, least):
    dataset = read(name)
    assert agreement(dataset, truth) > least
    assert not dataset.warnings


def test_a_slip_counts_as_the_nearest_other_value():
    dataset = read("one-slip")
    hours = frame_of("one-slip")[0]["hours"]
    np.testing.assert_allclose(dataset.X[:, 1], scale(hours.replace(4000, 45)))
    assert dataset.columns[1].values.max() == 4000
    assert reading(dataset, "hours")["changed_cells"] == 1
    assert "4000" not in str(dataset.readings)
    np.testing.assert_array_equal(read_later(dataset, dataset.options.path).X, dataset.X)


@pytest.mark.parametrize(
    ("name", "columns"), [("one-slip", "hours"), ("rare-flags", "on_leave,remote")]
)
def test_setting_the_kind_undoes_it(name, columns):
    dataset = read(name, "--kind", f"{columns}=number")
    np.testing.assert_allclose(dataset.X, scale(frame_of(name)[0]), atol=1e-12)


def test_a_slip_at_the_low_end(tmp_path):
    years = [*np.random.default_rng(0).integers(1990, 2020, 99).tolist(), 201]
    assert read_column(tmp_path, "year", years).columns[0].tamed().min() == min(years[:-1])


def test_a_rare_flag_weighs_the_same_in_numbers_and_in_words(tmp_path):
    flags = [int(row % 25 == 0) for row in range(100)]
    X = read(save_columns(tmp_path, a=flags, b=[["no", "yes"][flag] for flag in flags])).X
    np.testing.assert_allclose(X[:, 0], X[:, 1])
    assert np.ptp(X[:, 0]) == pytest.approx(3)


def test_a_far_cluster_survives():
    dataset = read("true-far-cluster")
    frame = frame_of("true-far-cluster")[0]
    np.testing.assert_allclose(dataset.X, scale(frame), atol=1e-12)
    labels = KMeans(3, n_init=5, random_state=0).fit_predict(dataset.X)
    assert ((labels == labels[frame["spend"].argmax()]) == (frame["spend"] > 1000)).all()
    assert not dataset.warnings


@pytest.mark.parametrize("rows", [30, 300, 12_000])
def test_ordinary_distributions_are_only_standardised(rows):
    random = np.random.default_rng(rows)
    columns = {
        "normal": random.normal(size=rows),
        "skewed": random.lognormal(0, 0.6, rows),
        "waits": random.exponential(size=rows),
        "counts": random.poisson(2, rows),
        "ages": random.integers(18, 100, rows) + 0.0,
        "signs": random.integers(-1, 2, rows),
        "small cluster": random.normal(size=rows) + 500 * (np.arange(rows) % 14 == 0),
        "flag": np.arange(rows) % 5 == 0,
    }
    frame = pd.DataFrame(columns).astype(float)
    encoder, X = encode_frame(frame, "standard")
    assert encoder.warnings == ()
    np.testing.assert_allclose(X, scale(frame), atol=1e-9)


@pytest.mark.parametrize(("spread", "paying"), [(1, 1), (1.5, 1), (2, 1), (1, 0.3)])
def test_a_long_tail_hardly_ever_loses_its_last_cell(spread, paying):
    random = np.random.default_rng(0)
    payments = random.lognormal(7, spread, (200, 300)) * (random.random((200, 300)) < paying)
    tamed = [far_cell_limits(values, extremes_of(values)) is not None for values in payments]
    assert np.mean(tamed) <= 0.02


def test_a_long_tail_is_clipped_only_if_that_is_asked_for():
    np.testing.assert_allclose(read("skewed").X, scale(frame_of("skewed")[0]), atol=1e-12)
    assert read("skewed", "--scale", "robust").X.max() < 4


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer"])
def test_clean_tables_are_only_standardised(name):
    frame = getattr(datasets, f"load_{name}")(as_frame=True).data
    encoder, X = encode_frame(frame, "standard")
    assert encoder.warnings == ()
    np.testing.assert_allclose(X, scale(frame), atol=1e-12)


def test_robust_scaling():
    normal = np.random.default_rng(0).normal(5, 3, (200, 1))
    np.testing.assert_allclose(scaled(normal, "robust"), scaled(normal, "standard"))
    frame = pd.DataFrame({"flag": [1] + [0] * 49, "word": ["y"] + ["n"] * 49, "same": 7})
    encoder, X = encode_frame(frame, "robust")
    np.testing.assert_allclose(X, np.column_stack([X[:, 1], X[:, 1], np.zeros(50)]))
    assert encoder.transform(frame[:1].assign(flag=1e9))[0, 0] < 4.5
