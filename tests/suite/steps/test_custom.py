import datetime
import json
from pathlib import Path

import pandas as pd
import pytest

from fairhc.errors import FairHCError
from fairhc.suite.audit.results import audit_results
from fairhc.suite.jobs import graph
from fairhc.suite.planning.methods import methods_of, rule_of
from fairhc.suite.report.results import Results
from fairhc.suite.steps.hosting import KilledError
from fairhc.suite.storage.records import read_arrays
from tests.suite.pipeline import execute, make, resolved, run, start

STUDY = {"name": "s", "kind": "comparison", "n": 16, "methods": {}}


BATCH = "diabetes/n16/r0-1"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def custom(body, arguments="tree, X, colors, seed", **entry):
    imports = "import json, os, signal, sys, warnings\nimport numpy as np\nimport fairhc"
    Path("mine.py").write_text(f"{imports}\n\n\ndef build({arguments}):\n    {body}\n")
    return {"replicates": 2, "custom_methods": {"mine": {"function": "mine.py:build", **entry}}}


def run_custom(folder, body):
    run(folder, STUDY, **custom(body))


def own_runs(folder):
    return pd.read_csv(Path(folder, "runs.csv")).query("method == 'mine'")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return np.zeros(16, int)", "mine failed: returned no tree: .* set `flat: true`"),
        ("raise KeyError(7)", "mine failed: raised KeyError: 7"),
        ("return fairhc.star(5)", "returned a tree of 5 leaves for 16 points"),
    ],
)
def test_a_wrong_result_stops_the_run(tmp_path, body, message):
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
    assert rule_of("fair_ward", methods_of(config)) == "custom_method"
    assert audit_results(tmp_path, with_report=False).differences == []


def test_global_generators_are_seeded_so_batches_change_no_tree():
    settings = custom("return fairhc.average_linkage(np.random.rand(len(X), 2))")
    run("together", STUDY, **settings)
    run("apart", STUDY, batch_size=1, **settings)
    hashes = own_runs("together").tree_sha256.tolist()
    assert own_runs("apart").tree_sha256.tolist() == hashes
    assert len(set(hashes)) == 2


def test_it_is_judged_at_the_parity_in_its_options():
    body = "return fairhc.repair(tree, X, colors, parity)"
    settings = custom(body, "tree, X, colors, parity", options={"parity": 0.4})
    run("results", STUDY | {"n": 64}, **settings)
    runs = own_runs("results")
    assert runs.parity.tolist() == [0.4, 0.4]
    assert runs.fair.all() and (runs.max_share_error > 0.15).all()


def test_it_is_warmed_up_on_few_points_and_then_called_once_for_each_replicate():
    run_custom("results", "print(len(X), file=open('calls', 'a')); return tree")
    assert Path("calls").read_text().split() == ["8", "16", "16"]


@pytest.mark.parametrize("ending", ["sys.exit(0)", "return fairhc.star(3)"])
def test_a_forked_child_does_not_answer_for_its_parent(ending):
    run_custom("results", f"if os.fork() == 0: {ending}\n    os.wait()\n    return tree")
    assert own_runs("results").cost_ratio.tolist() == [1, 1]


def test_options_arrive_as_they_were_typed():
    options = {"rate": "1e-3", "since": datetime.date(2024, 5, 1), "word": "e5"}
    body = "json.dump(given, open('given', 'w')); return tree"
    run("results", STUDY, **custom(body, "tree, **given", options=options))
    expected = {"rate": 0.001, "since": "2024-05-01", "word": "e5"}
    assert json.loads(Path("given").read_text()) == expected
    with pytest.raises(FairHCError, match=r"options\.rate: inf cannot be stored"):
        resolved(STUDY, **custom(body, "tree, **given", options={"rate": float("inf")}))


def test_many_long_options_fit_in_a_files_name():
    grid = {f"a_rather_long_option_{at}": "quite_a_long_value" for at in range(9)}
    grid["z"] = [1, 2]
    body = "return tree if given['z'] == 1 else fairhc.star(tree.n_leaves)"
    run("results", STUDY | {"methods": {"mine": grid}}, **custom(body, "tree, **given"))
    runs = own_runs("results")
    assert runs.variant.str.len().min() > 255
    assert runs.clusters.tolist() == [15, 15, 1, 1]
    assert audit_results(Path("results"), with_report=False).differences == []


def test_a_signal_fails_the_job_until_the_last_attempt():
    settings = custom("os.kill(os.getpid(), signal.SIGKILL)", timeout=60)
    started = start("results", STUDY, attempts=3, **settings)
    job = graph.build(started, BATCH, "mine")
    make(started, lambda _: job.needs[-1])
    trees = Path("results", *job.outputs)
    with pytest.raises(KilledError, match="signal 9"):
        execute(started, job, attempt=2)
    assert not trees.exists()
    execute(started, job, attempt=3)
    assert read_arrays(trees)[0]["failures"]["0"]["tree"].startswith("crashed with signal 9")


def test_no_path_of_this_machine_reaches_the_manifest_or_a_table(tmp_path):
    (tmp_path / "t.csv").write_text(
        "x,g\n" + "".join(f"{i * i % 31},{'ab'[i % 2]}\n" for i in range(20))
    )
    settings = custom("open(data)", "data", options={"data": "/opt/private/x.npy"}, timeout=60)
    settings["custom_methods"]["mine"]["function"] = f"{tmp_path}/mine.py:build"
    settings["custom_datasets"] = {"t": {"path": f"{tmp_path}/t.csv", "group": "g"}}
    run(tmp_path / "results", STUDY, **settings)
    for name in ("manifest.json", "failures.csv"):
        text = Path("results", name).read_text()
        assert "x.npy" in text
        assert "/opt/" not in text and str(tmp_path) not in text
