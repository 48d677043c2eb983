import json
import subprocess
import sys

import numpy as np
import pytest

from fairhc.cli import main
from fairhc.suite.audit.results import audit_results
from tests.suite.audit.small_run import BATCH, make_run
from tests.suite.audit.tampering import (
    assert_caught,
    edited_arrays,
    edited_json,
    edited_table,
    first_row,
    tree_entry,
)

FOLD = "fair_hc+c1+h4+k2"
MEASURES = f"measures/{BATCH}.json"
# They follow from the settings and the colours' shares, not from any tree.
NOT_RECOMPUTED = {
    *("epsilon", "depth", "passes", "h_in_effect", "k_in_effect", "broken"),
    *("cost_bound", "least_upper_bound", "promised_rate"),
}


def test_an_untouched_run_passes_with_every_tree_recomputed(original, capsys):
    assert main(["audit", str(original)]) == 0
    manifest = json.loads((original / "manifest.json").read_text())
    trees = sum(len(entry["sha256"]) for batch in manifest["batches"] for entry in batch["trees"])
    assert capsys.readouterr().out.splitlines() == [
        f"The run has {trees} trees. Recomputed fairness and shape for {trees}, "
        f"and cost for {trees}.",
        "PASSED. Nothing differs.",
    ]


def test_the_command_names_the_first_stage_and_fails(results, capsys):
    for name in ("summary.csv", f"trees/{BATCH}/{FOLD}.npz", f"trees/{BATCH}/refine+c1.npz"):
        (results / name).unlink()
    assert main(["audit", str(results)]) == 1
    assert capsys.readouterr().out.endswith("FAILED. The first stage that differs is refine.\n")
    assert main(["audit", str(results / "nowhere")]) == 2


def test_it_loads_none_of_the_code_that_it_checks(original):
    code = (
        "import sys, pathlib; from fairhc.suite.audit.results import audit_results\n"
        "assert not audit_results(pathlib.Path(sys.argv[1])).differences; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, original], text=True).split()
    checked = (
        "numba",
        *(f"fairhc.{x}" for x in ("kernels", "measures", "structure", "algorithms")),
    )
    assert [name for name in loaded if name.startswith(checked)] == []


def test_every_measured_figure_is_recomputed(results):
    """As if every measure had a bug. A measure new to the workflow fails here until audited."""
    changed = set()
    for path in results.glob("measures/**/*.json"):
        with edited_json(path) as record:
            for row in record["rows"]:
                for figure in row.keys() - {"variant", "replicate", "cuts"}:
                    value = row[figure]
                    is_number = isinstance(value, int | float)
                    row[figure] = value * (1 + 1e-7) + 1e-7 if is_number else "other"
                    changed.add(figure)
    found = [each.message for each in audit_results(results).differences if each.stage == "measure"]
    caught = {figure for figure in changed if any(f": {figure} is " in text for text in found)}
    assert changed - caught == NOT_RECOMPUTED


@pytest.mark.parametrize("rehash", [False, True])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("runs.csv", "cost_ratio"),
        ("runs.csv", "k"),
        ("summary.csv", "max_share_error"),
        ("summary.csv", "cost_ratio_ci"),
        ("summary.csv", "lower_bound_ratio"),
        ("histograms.csv", "clusters"),
    ],
)
def test_a_changed_number_is_caught_even_with_its_hash_mended(results, table, column, rehash):
    with edited_table(results, table, rehash=rehash) as rows:
        row = first_row(rows, "fair_hc")
        row[column] = float(row[column]) * 1.000001
    assert_caught(results, "aggregate", table)


def test_a_changed_verdict_is_caught(results):
    with edited_table(results, "claims.csv", rehash=False) as rows:
        rows[0]["verdict"] = "fails"
    assert_caught(results, "aggregate", "claims.csv does not have the manifest's hash")


def test_timings_may_change(results):
    with edited_table(results, "runs.csv", rehash=False) as rows:
        rows[0]["seconds"] = 99
    assert audit_results(results).differences == []


@pytest.mark.parametrize(
    ("table", "is_dropped", "message"),
    [
        ("runs.csv", lambda row: row["method"] == "make_fair", "has no row for"),
        ("runs.csv", lambda row: row["study"] + row["method"] == "by_deltastar", "star lacks"),
        (
            "runs.csv",
            lambda row: row["study"] + row["method"] + row["replicate"] == "by_deltastar1",
            "lacks or repeats a replicate",
        ),
        ("summary.csv", lambda row: row["method"] == "repair", "one row for each setting"),
    ],
)
def test_dropped_rows_are_caught(results, table, is_dropped, message):
    with edited_table(results, table) as rows:
        rows[:] = [row for row in rows if not is_dropped(row)]
    assert_caught(results, "aggregate", message)


def test_a_swapped_tree_is_caught(results):
    with edited_arrays(results / f"trees/{BATCH}/{FOLD}.npz") as trees:
        trees["parents_0"], trees["parents_1"] = trees["parents_1"], trees["parents_0"]
    assert_caught(results, "fold", "replicate 0: not the manifest's hash")


def test_a_swapped_tree_is_caught_even_with_its_hashes_mended(results):
    folder = results / "trees" / BATCH
    (folder / "repair+parity0.8.npz").write_bytes((folder / "star.npz").read_bytes())
    with edited_json(results / "manifest.json") as manifest:
        hashes = tree_entry(manifest, "star")["sha256"]
        tree_entry(manifest, "repair+parity0.8")["sha256"] = hashes
    with edited_json(results / MEASURES) as record:
        for row in record["rows"]:
            if row["variant"] == "repair+parity0.8":
                row["tree_sha256"] = hashes[row["replicate"]]
    assert_caught(results, "measure", "repair+parity0.8, replicate 0: clusters is")


FILES = {
    "manifest.json": "manifest",
    "data/diabetes.npz": "fetch",
    f"samples/{BATCH}.npz": "subsample",
    f"trees/{BATCH}/average_linkage.npz": "average_linkage",
    f"trees/{BATCH}/repair+parity0.6.npz": "repair",
    MEASURES: "measure",
    "runs.csv": "aggregate",
    "claims.csv": "aggregate",
    "report.html": "report",
}


@pytest.mark.parametrize("name", FILES)
def test_a_missing_file_is_caught(results, name):
    (results / name).unlink()
    assert_caught(results, FILES[name], f"{name} is missing")


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_is_caught(results, name):
    content = (results / name).read_bytes()
    (results / name).write_bytes(content[: len(content) // 2])
    assert_caught(results, FILES[name], name)


def test_a_run_that_went_on_without_a_data_set_fails(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FAIRHC_OFFLINE", "1")
    monkeypatch.delenv("FAIRHC_DATA", raising=False)
    findings = audit_results(make_run(tmp_path, datasets=["bank", "diabetes"], replicates=1))
    [(stage, message)] = findings.differences
    assert stage == "fetch" and "bank is missing" in message and "bank-full.csv" in message


def test_a_data_set_cut_out_of_the_manifest_is_caught(results):
    with edited_json(results / "manifest.json") as manifest:
        del manifest["datasets"]["diabetes"]
    assert_caught(results, "fetch", "diabetes is missing")


def test_a_size_that_was_never_run_is_caught(results):
    with edited_json(results / "manifest.json") as manifest:
        manifest["config"]["studies"][0]["n"] += [128, 100_000]
    [(_, message)] = audit_results(results).differences
    assert message == "runs.csv lacks study comparison on diabetes, n = 128."


@pytest.mark.parametrize(
    ("name", "array", "stage", "message"),
    [
        ("data/diabetes.npz", "X", "fetch", "not the table"),
        (f"samples/{BATCH}.npz", "X_1", "subsample", "replicate 1: not the manifest's hash"),
        (f"samples/{BATCH}.npz", "rows_1", "subsample", "not 64 rows of diabetes"),
    ],
)
def test_changed_data_is_caught(results, name, array, stage, message):
    with edited_arrays(results / name) as arrays:
        arrays[array] = np.flip(arrays[array], axis=-1)
    assert_caught(results, stage, message)


@pytest.mark.parametrize(
    ("change", "stage", "message"),
    [
        (lambda manifest: manifest["config"].update(seed=1), "subsample", "do not follow"),
        (lambda manifest: manifest.update(format_version=99), "manifest", "format version 99"),
        (lambda manifest: manifest.pop("batches"), "manifest", "by its batches"),
    ],
)
def test_a_changed_manifest_is_caught(results, change, stage, message):
    with edited_json(results / "manifest.json") as manifest:
        change(manifest)
    assert_caught(results, stage, message)


def test_a_stale_report_is_caught(results):
    with edited_json(results / "report.json") as record:
        record["tables"]["runs.csv"] = "0" * 64
    assert_caught(results, "report", "other tables")


def test_a_large_sample_is_covered_as_stated_and_in_full_on_request(results, monkeypatch):
    monkeypatch.setattr("fairhc.suite.audit.results.PAIR_BUDGET", 1)
    with edited_json(results / MEASURES) as record:
        first_row(record["rows"], "make_fair")["survival"] += 0.1
    sampled, full = audit_results(results), audit_results(results, full=True)
    assert "cost is recomputed for 2 of" in sampled.notes[0]
    assert sampled.notes[0].endswith("in replicate 0, average_linkage, repair+parity0.6.")
    assert (sampled.first_stage, full.first_stage) == ("aggregate", "measure")
