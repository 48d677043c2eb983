import shutil

import numpy as np
import pytest

from fairhc.suite.audit.results import audit_results
from tests.suite.audit.small_run import make_run
from tests.suite.audit.tampering import (
    assert_caught,
    edited_arrays,
    edited_json,
    edited_table,
    first_row,
)
from tests.suite.audit.test_reference import compared

CUT = "diabetes/n48+standard/r0-0"
LARGE = "diabetes/n450+range+noise0.05+from_ward_linkage+pairs1000/r0-0"
STUDIES = [
    {
        **{"name": "cuts", "kind": "cuts", "n": 48, "scale": "standard", "clusters": [2, 3, 9]},
        "methods": {"fair_hc": {"c": 1, "h": 4, "k": 2}, "fairlet_linkage": {"tolerance": 0.3}},
    },
    {
        **{"name": "large", "kind": "scaling", "n": 450, "scale": "range", "noise": 0.05},
        **{"baseline": "ward_linkage", "pairs": 1000, "methods": {"make_fair": {}}},
    },
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("cuts"), studies=STUDIES, replicates=1)


def test_an_untouched_run_passes_with_every_tree_recomputed(original):
    assert audit_results(original).describe().splitlines() == [
        "The run has 10 trees. Recomputed fairness and shape for 10, the tightest cuts for 7, and "
        "cost for 10.",
        "PASSED. Nothing differs.",
    ]


@pytest.mark.parametrize("column", ["kmeans_ratio", "sum_of_squares", "smallest", "clusters"])
def test_a_changed_cut_is_caught_in_its_table(results, column):
    with edited_table(results, "cuts.csv") as rows:
        row = first_row(rows, "average_linkage")
        row[column] = float(row[column]) * 1.000001
    assert_caught(results, "aggregate", "cuts.csv")


def linkage_cuts(record):
    return first_row(record["rows"], "average_linkage")["cuts"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: linkage_cuts(record)["3"].update(smallest=48), "smallest is 48"),
        (lambda record: linkage_cuts(record)["9"].update(fair=True), "fair is True"),
        (lambda record: linkage_cuts(record)["3"].update(nodes=[0, 1, 94]), "no such cut"),
        (lambda record: linkage_cuts(record).pop("3"), "but exist for [2, 3, 9]"),
        (
            lambda record: record["flat"]["unfair k-means"][0]["cuts"]["2"].update(
                sum_of_squares=1
            ),
            "k-means",
        ),
    ],
)
def test_a_wrongly_measured_cut_is_caught(results, change, message):
    with edited_json(results / f"measures/{CUT}.json") as record:
        change(record)
    assert_caught(results, "measure", message)


@pytest.mark.parametrize("figure", ["cost", "cost_ratio_error", "survival", "estimated"])
def test_a_wrong_estimate_is_caught(results, figure):
    with edited_json(results / f"measures/{LARGE}.json") as record:
        first_row(record["rows"], "make_fair")[figure] *= 1.000001
    assert_caught(results, "measure", f": {figure} is ")


@pytest.mark.parametrize(
    ("name", "array", "change", "stage", "message"),
    [
        (f"samples/{CUT}", "rows_0", np.flip, "subsample", "not 48 rows of diabetes"),
        (f"samples/{LARGE}", "rows_0", np.flip, "subsample", "not 450 rows of diabetes"),
        (f"samples/{LARGE}", "pairs_0", lambda pairs: pairs % 200, "subsample", "random pairs"),
        (f"kmeans/{CUT}", "labels_0", np.flip, "kmeans", "not the manifest's hash"),
    ],
)
def test_changed_arrays_are_caught(results, name, array, change, stage, message):
    with edited_arrays(results / f"{name}.npz") as arrays:
        arrays[array] = change(arrays[array])
    assert_caught(results, stage, message)


def test_k_means_must_be_the_references_on_the_same_platform(original, tmp_path):
    reference = shutil.copytree(original, tmp_path / "reference")
    assert compared(original, reference).differences == []
    with edited_json(reference / "manifest.json") as manifest:
        manifest["batches"][0]["flat"][0]["sha256"] = ["0" * 64]
    assert compared(original, reference).first_stage == "kmeans"
