import json

import pytest

from fairhc.errors import FairHCError
from tests.experiment.pipeline import run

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
