import json

import pytest

from fairhc.errors import FairHCError
from fairhc.suite.audit.results import audit_results
from fairhc.suite.planning.plan import method_rules
from fairhc.suite.report.results import Results
from tests.suite.pipeline import run

STUDY = {"name": "s", "kind": "comparison", "n": 16, "methods": {}}


def run_custom(tmp_path, body):
    file = tmp_path / "mine.py"
    file.write_text(f"import warnings, fairhc\n\n\ndef build(tree, X, seed):\n    {body}\n")
    run(tmp_path, STUDY, replicates=2, custom_methods={"mine": {"function": f"{file}:build"}})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return tree.parents", "returned ndarray, not a fairhc.Hierarchy"),
        ("return fairhc.star(5)", "returned a tree of 5 leaves for 16 points"),
    ],
)
def test_a_wrong_result_is_refused(tmp_path, body, message):
    with pytest.raises(FairHCError, match=message):
        run_custom(tmp_path, body)


def test_a_method_may_overwrite_its_points_and_its_warnings_reach_the_manifest(tmp_path):
    run_custom(tmp_path, "X[:] = 0; warnings.warn('rare', fairhc.FairHCWarning); return tree")
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["warnings"] == ["diabetes at n = 16: rare"]


def test_it_takes_the_place_of_a_newer_built_in_method_of_its_name(tmp_path):
    (tmp_path / "mine.py").write_text("def keep(tree):\n    return tree\n")
    mine = {"fair_ward": {"function": f"{tmp_path}/mine.py:keep"}}
    study = STUDY | {"methods": {"fair_ward": {}}}
    config = run(tmp_path, study, replicates=1, custom_methods=mine)
    own = Results(str(tmp_path)).runs.query("method == 'fair_ward'")
    assert own[["variant", "label", "cost_ratio"]].to_numpy().tolist() == [["fair_ward"] * 2 + [1]]
    assert [rule for rule, names in method_rules(config).items() if "fair_ward" in names] == [
        "custom_method"
    ]
    assert audit_results(tmp_path, with_report=False).differences == []
