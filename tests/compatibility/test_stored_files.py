"""What users stored with a release opens whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fairhc
from fairhc.cli import main
from tests.compatibility.recorded import HERE, SEGMENT, assert_holds, people


@pytest.mark.parametrize("name", ["tree.npz", "tree.nwk"])
def test_a_stored_tree_has_the_figures_of_its_summary(release, workplace, name, capsys):
    path = release / "cluster" / name
    summary = json.loads((release / "cluster/summary.json").read_text())
    tree = fairhc.load_tree(path, [f"p{row}" for row in range(1, 49)])
    assert fairhc.dasgupta_cost(tree, people()[0]) == pytest.approx(summary["cost"], rel=1e-9)

    command = [
        "check",
        "people.csv",
        "--group",
        "team",
        "--id",
        "id",
        "--json",
        "--tree",
        str(path),
        "--scale=none",
        f"--features={','.join(summary['features'])}",
    ]
    assert main(command) == (0 if summary["fair"] else 1)
    figures = ("rows", "fair", "cost_ratio", "max_share_error", "clusters", "groups", "features")
    assert_holds(json.loads(capsys.readouterr().out), {key: summary[key] for key in figures})


def test_a_results_folder_passes_its_audit_and_serves_as_a_reference(results, capsys):
    reference = shutil.copytree(results, results.with_name("reference"))
    assert main(["audit", "results", "--reference", str(reference)]) == 0
    printed = capsys.readouterr().out
    manifest = json.loads((results / "manifest.json").read_text())
    trees = sum(len(entry["sha256"]) for batch in manifest["batches"] for entry in batch["trees"])
    assert f"fairness and shape for {trees}, " in printed
    assert f"and cost for {trees}." in printed
    assert "Warning" not in printed


def test_its_audit_can_still_fail(results, capsys):
    path = next(results.glob("trees/diabetes/*/*/repair*.npz"))
    with np.load(path) as stored:
        arrays = dict(stored)
    np.savez(path, **arrays | {"parents_0": arrays["parents_1"]})
    assert main(["audit", "results"]) == 1
    assert "The first stage that differs is repair" in capsys.readouterr().out


def test_a_stored_segmentation_opens_and_a_new_one_has_its_keys_and_columns(workplace):
    folder = HERE / "0.2.0/segment"
    tree = fairhc.load_tree(folder / "tree.npz", [f"p{row}" for row in range(1, 49)])
    assert fairhc.check_fairness(tree, people()[1]).fair

    assert main(SEGMENT) == 0
    old, new = (json.loads((at / "summary.json").read_text()) for at in (folder, Path("segment")))
    assert old.keys() <= new.keys()
    old, new = (list(pd.read_csv(at / "clusters.csv")) for at in (folder, Path("segment")))
    assert new[: len(old)] == old
