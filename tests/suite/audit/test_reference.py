import shutil

import pytest

from fairhc.cli import main
from fairhc.suite.audit.outcome import Findings
from fairhc.suite.audit.reference import compare_runs
from tests.suite.audit.small_run import make_run
from tests.suite.audit.tampering import edited_json, edited_table, first_row, tree_entry

REPAIR = "repair+parity0.6"


@pytest.fixture
def reference(original, tmp_path):
    """Only what results/reference/ holds."""
    folder = tmp_path / "reference"
    folder.mkdir()
    for name in ("manifest.json", "summary.csv", "claims.csv"):
        shutil.copy(original / name, folder)
    return folder


def compared(results, reference, **options):
    findings = Findings()
    compare_runs(results, reference, findings, **options)
    return findings


def change_reference(reference, *variants, elsewhere):
    with edited_json(reference / "manifest.json") as manifest:
        for variant in variants:
            tree_entry(manifest, variant)["sha256"][0] = "0" * 64
        if elsewhere:
            manifest["platform"]["processor"] = "another"


def test_a_rerun_in_other_batches_agrees(reference, tmp_path, capsys):
    rerun = make_run(tmp_path, batch_size=1)
    assert main(["audit", str(rerun), "--reference", str(reference)]) == 0
    assert "every tree must be identical" in capsys.readouterr().out


def test_another_seed_differs_from_the_config_on(reference, tmp_path, capsys):
    assert main(["audit", str(make_run(tmp_path, seed=1)), "--reference", str(reference)]) == 1
    output = capsys.readouterr().out
    assert "config: seed is 1, but 0 in the reference" in output
    assert "subsample: diabetes/n64, replicate 0 is not the reference's" in output
    assert output.endswith("differs is config.\n")


def test_a_subset_agrees_only_when_it_is_declared_and_still_catches_a_change(reference, tmp_path):
    part = make_run(tmp_path, only_studies=["comparison"])
    assert compared(part, reference, subset=True).differences == []
    assert compared(part, reference).first_stage == "config"
    change_reference(reference, REPAIR, elsewhere=False)
    assert compared(part, reference, subset=True).first_stage == "repair"


@pytest.mark.parametrize(
    ("variants", "elsewhere", "stage"),
    [
        ([REPAIR], False, "repair"),
        ([REPAIR, "rebalance", "average_linkage"], False, "average_linkage"),
        ([REPAIR, "rebalance", "average_linkage"], True, None),
        # No platform excuses another result from the same input when no distance is looked at.
        (["rebalance"], True, "rebalance"),
    ],
)
def test_trees_must_be_identical_unless_rounding_explains_it(
    original, reference, variants, elsewhere, stage
):
    change_reference(reference, *variants, elsewhere=elsewhere)
    assert compared(original, reference).first_stage == stage


@pytest.mark.parametrize(
    ("variants", "factor", "interval", "stage"),
    [
        ([REPAIR], 1.015, 0, None),
        ([REPAIR], 1.03, 0, "aggregate"),
        ([REPAIR], 1.03, 0.5, None),
        ([], 1.000001, None, "aggregate"),
    ],
)
def test_elsewhere_only_the_means_of_changed_trees_may_move(
    original, reference, variants, factor, interval, stage
):
    change_reference(reference, *variants, elsewhere=True)
    with edited_table(reference, "summary.csv") as rows:
        row = first_row(rows, "repair")
        row["cost_ratio"] = float(row["cost_ratio"]) * factor
        if interval is not None:
            row["cost_ratio_ci"] = interval
    assert compared(original, reference).first_stage == stage


def test_other_data_differs_on_any_platform(original, reference):
    change_reference(reference, elsewhere=True)
    with edited_json(reference / "manifest.json") as manifest:
        manifest["datasets"]["diabetes"]["fingerprint"] = "0" * 64
    assert compared(original, reference).first_stage == "fetch"


@pytest.mark.parametrize(("rehash", "message"), [(True, "The verdict on"), (False, "hash")])
def test_another_verdict_differs(original, reference, rehash, message):
    with edited_table(reference, "claims.csv", rehash=rehash) as rows:
        rows[0]["verdict"] = "fails"
    assert message in compared(original, reference).differences[0].message


def test_a_missing_reference_is_no_pass(original, reference):
    (reference / "manifest.json").unlink()
    assert compared(original, reference).first_stage == "manifest"
