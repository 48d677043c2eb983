import hashlib
import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fairhc
from fairhc.suite.steps import sampling
from fairhc.suite.storage.manifest import git_state
from tests.suite.pipeline import run

STUDIES = (
    {"name": "folds", "kind": "grid", "n": 128, "c": 1, "delta": [0.4, 0.45], "k": [2, 8]},
    {"name": "passes", "kind": "grid", "n": 128, "c": 1, "h": 8, "k": 2, "pass_per_color": True},
    {"name": "rivals", "kind": "comparison", "n": 40, "methods": {"repair": {"parity": 0.6}}},
    {"name": "random", "kind": "stochastic", "n": 160, "c": 1, "slack": 0.95, "draws": 60},
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    run(folder, *STUDIES, replicates=3, batch_size=2)
    return folder


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def stored(folder, row):
    """A row's sample and tree, read as the docs describe, with NumPy alone."""
    manifest = json.loads((folder / "manifest.json").read_text())
    (batch,) = (
        batch
        for batch in manifest["batches"]
        if batch["sample"] == row.sample and row.replicate in batch["replicates"]
    )
    (trees,) = (trees for trees in batch["trees"] if trees["variant"] == row.variant)
    with np.load(folder / batch["file"]) as samples, np.load(folder / trees["file"]) as parents:
        suffix = f"_{row.replicate}"
        own = {key.removesuffix(suffix): samples[key] for key in samples if key.endswith(suffix)}
        return own, fairhc.Hierarchy(parents["parents" + suffix])


def test_every_row_describes_its_stored_tree(folder):
    for row in table(folder, "runs").itertuples():
        sample, tree = stored(folder, row)
        cost = fairhc.dasgupta_cost(tree, sample["X"])
        baseline = fairhc.dasgupta_cost(fairhc.average_linkage(sample["X"]), sample["X"])
        assert row.cost_ratio == pytest.approx(cost / baseline)
        assert row.max_share_error == pytest.approx(fairhc.max_share_error(tree, sample["codes"]))
        assert row.clusters == len(tree.clusters)
        assert row.tree_sha256 == hashlib.sha256(tree.parents.astype("<i8").tobytes()).hexdigest()


def test_the_stages_in_turn_give_the_librarys_fair_hc(folder):
    folds = table(folder, "runs").query("method == 'fair_hc'")
    assert set(folds.passes[folds.study == "passes"]) == {2}
    assert set(folds.broken.dropna()) == {"j < i"}
    for row in folds.itertuples():
        sample, tree = stored(folder, row)
        start = fairhc.average_linkage(sample["X"])
        settings = {"c": row.c, "h": int(row.h), "k": int(row.k), "passes": int(row.passes)}
        assert tree == fairhc.fair_hc(start, sample["codes"], **settings)


def test_fair_is_judged_at_the_methods_own_parity(folder):
    repaired = table(folder, "runs").query("method == 'repair'")
    assert repaired.fair.all()
    sample, tree = stored(folder, next(repaired.itertuples()))
    assert not fairhc.check_fairness(tree, sample["codes"], 0.8).fair


def test_fair_colourings_are_counted_as_one_would_by_hand(folder):
    for row in table(folder, "runs").query("method == 'stochastically_fair'").itertuples():
        sample, tree = stored(folder, row)
        shares = [sample["draws"][:, tree.leaves(node)].mean(axis=1) for node in tree.clusters]
        gaps = np.abs(np.array(shares) / 0.5 - 1).max(axis=0)
        assert row.clusters > 1
        assert row.fair_draws == (gaps <= 0.95).sum()
        assert row.slack_used == pytest.approx(gaps.max())


def test_a_lopsided_colouring_is_counted_as_unfair(tmp_path, monkeypatch):
    synthesize = sampling._synthesize

    def lopsided(*arguments):
        sample = synthesize(*arguments)
        sample.draws[1:31] = 0
        return sample

    monkeypatch.setattr(sampling, "_synthesize", lopsided)
    run(tmp_path, STUDIES[-1], replicates=1)
    assert table(tmp_path, "runs").fair_draws.max() == 30
    assert table(tmp_path, "claims").set_index("key").verdict["stochastic_fairness"] == "fails"


def test_the_summary_gives_student_intervals(folder):
    runs, summary = table(folder, "runs"), table(folder, "summary")
    ratios = runs.cost_ratio[runs.method == "repair"]
    low, high = stats.ttest_1samp(ratios, 0).confidence_interval()
    (row,) = summary[summary.method == "repair"].itertuples()
    assert (row.cost_ratio, row.cost_ratio_ci) == pytest.approx(
        ((low + high) / 2, (high - low) / 2)
    )
    assert summary.replicates.sum() == len(runs)


def test_histograms_count_each_cluster_once(folder):
    keys = ["study", "sample", "variant"]
    trees = table(folder, "runs").query("not intermediate").drop_duplicates([*keys, "replicate"])
    counted = table(folder, "histograms").groupby(keys).clusters.sum()
    assert counted.equals(trees.groupby(keys).clusters.sum())


def test_a_rerun_has_the_same_manifest_though_not_the_same_timings(folder, tmp_path):
    before = {name: (folder / name).read_text() for name in ("manifest.json", "timings.json")}
    folder = tmp_path
    run(folder, *STUDIES, replicates=3, batch_size=2)
    manifest, earlier = (
        json.loads((folder / "manifest.json").read_text()),
        json.loads(before["manifest.json"]),
    )
    assert manifest | {"git": None} == earlier | {"git": None}
    assert (folder / "timings.json").read_text() != before["timings.json"]
    assert manifest["packages"]["numpy"] == np.__version__
    assert manifest["datasets"]["diabetes"]["source"] == "scikit-learn"


def test_git_state(tmp_path):
    def git(*arguments):
        command = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    assert git_state(tmp_path) == {"commit": None, "dirty": None}
    git("init", "-q")
    git("commit", "-q", "--allow-empty", "-m", "First")
    assert git_state(tmp_path) == {"commit": git("rev-parse", "HEAD"), "dirty": False}
    (tmp_path / "new.py").touch()
    assert git_state(tmp_path)["dirty"] is True
