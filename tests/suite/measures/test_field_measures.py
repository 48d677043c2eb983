"""The field's measures against their definitions, and the audit's hold on each."""

import math
import shutil
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

from fairhc import Hierarchy
from fairhc.suite.audit.results import audit_results
from fairhc.suite.measures.clusters import dendrogram_purity
from tests.suite.audit.tampering import edited_json, first_row
from tests.suite.pipeline import run

BATCH, N = "planted-90/n60+robust/r0-0", 60
STUDY = {
    **{"name": "s", "kind": "cuts", "datasets": "planted-90", "n": N, "scale": "robust"},
    **{"clusters": [2, 5], "methods": {"ward_linkage": {}, "make_fair": {"h": 8}}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    run(folder, STUDY, STUDY | {"name": "estimated", "pairs": 100_000}, replicates=1)
    return folder


@pytest.fixture
def sample(folder):
    with np.load(folder / f"samples/{BATCH}.npz") as arrays:
        return arrays["X_0"], arrays["codes_0"], arrays["classes_0"]


def rows(folder, name, method, study="s"):
    return pd.read_csv(folder / name).query("study == @study and method == @method")


def smallest_clusters(tree):
    clusters = sorted((set(tree.leaves(node)) for node in tree.clusters), key=len)
    every = combinations(range(tree.n_leaves), 2)
    return {pair: next(each for each in clusters if each.issuperset(pair)) for pair in every}


@pytest.mark.parametrize("method", ["ward_linkage", "make_fair", "star"])
def test_a_trees_figures_follow_their_definitions(folder, sample, method):
    X, _, classes = sample
    row = rows(folder, "runs.csv", method).iloc[0]
    with np.load(folder / f"trees/{BATCH}/{row.variant}.npz") as arrays:
        tree = Hierarchy(arrays["parents_0"])
    clusters = smallest_clusters(tree)
    sizes = np.array(list(map(len, clusters.values())))
    assert row.revenue == pytest.approx(((N - sizes) / (1 + pdist(X))).sum())
    parts = [set(tree.leaves(node)) for node in range(tree.n_nodes)]
    in_parts = np.array(
        [
            sum(max(len(part) for part in parts if end in part and part < whole) for end in pair)
            for pair, whole in clusters.items()
        ]
    )
    assert row.value == pytest.approx((in_parts + 2 / 3 * (sizes - in_parts)) @ pdist(X))
    alike = [(i, list(own)) for (i, j), own in clusters.items() if classes[i] == classes[j]]
    purities = [np.mean(classes[own] == classes[i]) for i, own in alike]
    assert row.dendrogram_purity == pytest.approx(np.mean(purities))
    base = rows(folder, "runs.csv", "average_linkage").iloc[0]
    assert row.value_ratio == pytest.approx(row.value / base.value)
    assert row.revenue_ratio == pytest.approx(row.revenue / base.revenue)
    estimate = rows(folder, "runs.csv", method, "estimated").iloc[0]
    assert (estimate.value, estimate.revenue) == pytest.approx((row.value, row.revenue), rel=0.02)


def test_purity_is_higras(sample):
    higra = pytest.importorskip("higra")
    X, _, classes = sample
    tree = Hierarchy.from_linkage(linkage(X, "single"))
    theirs = higra.dendrogram_purity(higra.Tree(tree.parents), classes)
    assert dendrogram_purity(tree, classes) == pytest.approx(theirs)
    assert dendrogram_purity(tree, np.arange(N)) is None


@pytest.mark.parametrize("count", [2, 5])
def test_a_cuts_figures_follow_their_definitions(folder, sample, count):
    X, codes, classes = sample
    labels = fcluster(linkage(X, "ward"), count, "maxclust")
    mixes = pd.crosstab(labels, codes).to_numpy()
    sizes, overall = mixes.sum(axis=1, keepdims=True), np.bincount(codes) / N
    misses = np.maximum(0.8 * overall * sizes - mixes, mixes - overall / 0.8 * sizes)
    factors = mixes / sizes / overall
    squares = [
        math.dist(x, X[labels == own].mean(axis=0)) ** 2 for x, own in zip(X, labels, strict=True)
    ]
    by_group = pd.Series(squares).groupby(codes).mean().tolist()
    expected = {
        "balance": min(min(mix) / max(mix) for mix in mixes),
        "proportional_balance": min(factors.min(), 1 / factors.max()),
        "breach": max(0, misses.max()),
        "worst_group_squares": max(by_group),
        "adjusted_rand": adjusted_rand_score(classes, labels),
    }
    row = rows(folder, "cuts.csv", "ward_linkage").set_index("clusters").loc[count]
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    groups = rows(folder, "groups.csv", "ward_linkage").query("clusters == @count")
    assert groups.mean_squares.tolist() == pytest.approx(by_group)


def test_the_audit_agrees(folder):
    assert audit_results(folder, with_report=False).differences == []


@pytest.mark.parametrize(
    "figure",
    [
        *("revenue", "revenue_ratio", "value", "value_ratio", "dendrogram_purity", "filled"),
        *("balance", "proportional_balance", "breach", "worst_group_squares", "adjusted_rand", "A"),
    ],
)
def test_the_audit_catches_a_change_in_each(folder, tmp_path, figure):
    results = shutil.copytree(folder, tmp_path / "results")
    with edited_json(results / f"measures/{BATCH}.json") as record:
        row = first_row(record["rows"], "ward_linkage")
        places = row, row["cuts"]["2"], row["cuts"]["2"]["group_squares"]
        next(place for place in places if figure in place)[figure] += 0.01
    findings = audit_results(results, with_report=False)
    assert findings.first_stage == "measure"
    assert any(figure in difference.message for difference in findings.differences)
