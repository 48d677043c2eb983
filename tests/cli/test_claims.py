"""What `fairhc segment` says of its clusters is true."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.preprocessing import scale

from fairhc.analysis import baseline, effects, price
from tests.cli.running import Segmented, fairhc_command, saved


def segmented(folder, points, groups, *options):
    table = pd.DataFrame(points).add_prefix("x").assign(gender=np.resize(groups, len(points)))
    run = Segmented(folder, *options, file=saved(folder, table))
    run.text = " ".join(run.out.split())
    return run


def blobs(centres, rows, spread=1.0):
    points = np.repeat(centres, rows, axis=0)
    return points + np.random.default_rng(0).normal(0, spread, points.shape)


# Three far blobs of 100 rows, with 10, 30 and 80 women. The bounds ask for 32 to 50%.
APART = blobs([[0, 0], [12, 0], [0, 12]], 100)
SEXES = np.repeat([*"fmfmfm"], [10, 90, 30, 70, 80, 20])


@pytest.fixture(scope="module")
def costly(tmp_path_factory):
    return segmented(tmp_path_factory.mktemp("costly"), APART, SEXES, "--clusters", 3)


def own_and_nearest(points, labels):
    distances = cdist(points, pd.DataFrame(points).groupby(labels).mean())
    return distances[np.arange(len(points)), labels], distances.min(axis=1)


def test_it_says_what_k_means_would_have_done(costly):
    worst = {"attribute": "gender", "label": "f", "rows": 100, "share": 0.8}
    assert costly.summary["without_fairness"] == {
        "clusters": 3,
        "unfair_clusters": 3,
        "worst": worst | {"lower": 0.32, "upper": 0.5},
    }
    assert "in 3 of its 3 clusters. At worst, 'f' would be 80.0% of a cluster of 100" in costly.text


def test_it_says_who_paid_and_marks_their_rows(costly):
    own, nearest = own_and_nearest(scale(APART), costly.column("cluster"))
    blind, _ = own_and_nearest(scale(APART), np.repeat([0, 1, 2], 100))
    away = own > nearest
    assert away.sum() > 20 and costly.column("placed_away").tolist() == away.tolist()
    assert f"{away.sum()} of 300 rows ({away.mean():.1%}) are placed away" in costly.text
    for cost in costly.summary["who_paid"]:
        rows = cost["label"] == SEXES
        figures = [cost[key] for key in ("placed_away", "mean_distance", "k_means_mean_distance")]
        assert figures == pytest.approx([each[rows].mean() for each in (away, own, blind)])
        assert f"{cost['label']} {figures[0]:.1%} {figures[1]:.3f} {figures[2]:.3f}" in costly.text


def test_with_too_many_clusters_it_says_what_it_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(price, "_MANY_CLUSTERS", 50)
    for module in (price, effects):
        monkeypatch.setattr(module, "_MOST_DISTANCES", 1000)
    run = segmented(tmp_path, APART, ["f", "m"], "--clusters", 60)
    assert {row["placed_away"] for row in run.rows} == {""} and run.summary["who_paid"] == []
    assert run.summary["price_of_fairness"] is run.summary["structure"] is None
    assert run.text.count("too many clusters") == 2 and "Stability is measured only" in run.text


def test_the_price_from_samples_is_that_of_all_rows_and_k_means_only_gains(tmp_path, monkeypatch):
    for name in ("SEARCH_ROWS", "_CORESET_ROWS"):
        monkeypatch.setattr(baseline, name, 400)
    random = np.random.default_rng(0)
    points = random.lognormal(0, 1.2, (3000, 4))
    groups = np.where(points[:, 0] * random.lognormal(size=3000) > 1.5, "f", "m")
    run = segmented(tmp_path, points, groups, "--clusters", 7, "--effort", 0)
    curve = {
        each["clusters"]: each["k_means_variance_explained"] for each in run.summary["price_curve"]
    }
    assert (np.diff(list(curve.values())) > 0).all()
    assert curve[7] == run.summary["k_means_variance_explained"]
    for count in (4, 7, 10):
        left = KMeans(count, n_init=5, random_state=0).fit(scale(points)).inertia_
        assert curve[count] == pytest.approx(1 - left / points.size, abs=0.015)


def test_two_halves_are_not_enough_where_each_has_clusters(tmp_path):
    centres = [[55, 25, 20], [27, 55, 50], [57, 55, 50], [25, 25, 80], [42, 90, 17], [32, 90, 82]]
    run = segmented(tmp_path, blobs(centres, [22, 40, 38, 25, 35, 40], 7), ["f", "m"])
    assert 4 <= run.summary["flat"]["clusters"] <= 6 and "stand apart" in run.text


def test_a_bend_is_named_with_the_figures_of_the_curve(tmp_path):
    run = segmented(tmp_path, blobs(2.3 * np.eye(4, 12), 400), ["f", "m"])
    shares = [each["k_means_variance_explained"] for each in run.summary["price_curve"][1:4]]
    gains = re.search(
        r"Chose 4 .* adds (\S+) points .* would add (\S+)\.", run.summary["clusters_chosen"]
    )
    assert list(map(float, gains.groups())) == pytest.approx(100 * np.diff(shares), abs=0.1)


def test_independent_categories_are_few_arbitrary_clusters(tmp_path):
    random = np.random.default_rng(0)
    levels = np.column_stack([random.choice([*"abcdefgh"[:n]], 600) for n in (5, 8, 2)])
    run = segmented(tmp_path, levels, ["f", "m"])
    assert run.summary["flat"]["clusters"] <= 6 and "no number stands out" in run.text
    assert "There is little structure" in run.text and not run.summary["structure"]["found"]
    assert {each["stability_word"] for each in run.summary["profiles"]} == {"arbitrary"}


def test_a_real_cluster_is_firm_and_slices_of_a_ball_are_not(tmp_path):
    points = blobs([[0] * 8, [9] * 8], [240, 60]) * np.repeat([[1], [0.1]], [240, 60], axis=0)
    points[240:] += 8
    run = segmented(tmp_path, points, ["f", "m"], "--clusters", 4)
    *slices, real = run.summary["profiles"]
    assert (real["rows"], real["stability_word"]) == (60, "firm") and real["stability"] > 0.95
    assert all(each["stability_word"] in ("loose", "weak") for each in slices)
    assert f"firm {real['stability']:.2f}" in run.text and "There is structure" in run.text


def test_more_clusters_than_distinct_rows_get_a_warning_whose_cure_works(tmp_path):
    answers = np.repeat(np.arange(1, 6), 20)
    run = segmented(tmp_path, answers, ["f", "m"], "--clusters", 8)
    assert "only 5 distinct rows" in run.err and "Try --clusters 5." in run.summary["warnings"][0]
    cured = fairhc_command(
        "segment", tmp_path / "t.csv", "--group", "gender", "--out", tmp_path, "--clusters", 5
    )
    assert (cured.status, cured.err) == (0, "")
