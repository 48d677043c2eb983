import json
import re
import subprocess

from filelock import FileLock

from fairhc.suite.storage.records import read_arrays
from tests.workflow.checkout import (
    KILLED_ONCE,
    SMOKE,
    kill_everything,
    limit_jobs_files,
    rules_in,
    smoke_with,
)

TABLES = "results/runs.csv"
STAR = "results/trees/diabetes/n96/r0-1/star.npz"


def test_a_killed_run_resumes_and_no_setting_of_the_machine_changes_a_result(finished, fresh):
    """Against the smoke run, this also has one core, batches of one and another hash seed."""
    studies = ["comparison", "stochastic"]
    fresh.configure(SMOKE | {"batch_size": 1, "only_studies": studies})
    process = fresh.start(TABLES, cores=1, env={"PYTHONHASHSEED": "2"})
    outputs, completed = [], []
    for line in process.stdout:
        if line.strip().startswith("output:"):
            outputs = line.replace(",", "").split()[1:]
        elif line.startswith("Finished jobid"):
            completed += [name.removeprefix("results/") for name in outputs if ".npz" in name]
        elif len(completed) >= 8 and "resources:" in line:
            break
    kill_everything(process)
    assert not (fresh.results / "runs.csv").exists()
    before = fresh.stamps()

    fresh.run(TABLES, cores=1, env={"PYTHONHASHSEED": "3"})
    assert set(completed) <= set(before)
    assert fresh.remade_since(before).isdisjoint(completed)
    expected = finished.runs()
    assert fresh.runs().equals(expected[expected.study.isin(studies)].reset_index(drop=True))


def test_a_truncated_tree_or_table_is_made_again(done):
    expected = done.runs()
    for name in (STAR, TABLES):
        (done.root / name).write_bytes((done.root / name).read_bytes()[:-200])
    assert rules_in(done.run(TABLES)) == {"star", "measure", "aggregate"}
    assert done.runs().equals(expected)


def test_a_failed_job_shows_its_cause_and_a_command_that_can_be_pasted(done):
    (done.root / "mine.py").write_text("def build(tree):\n    raise KeyError('odd')\n")
    done.configure(SMOKE | {"custom_methods": {"mine": {"function": "mine.py:build"}}})
    output = done.run(fails=True, env={"FAIRHC_BRIEF": "1"})
    assert "Error: mine failed: raised KeyError: 'odd'" in output
    assert "Report:" not in output
    assert "Traceback" not in output
    command = re.search(r"shell:\s+(FAIRHC_THREADS=.*)", output)[1]
    assert "workflow/run_job.py build diabetes/n96/r0-1 mine " in command
    pasted = subprocess.run(command, shell=True, cwd=done.root, capture_output=True, text=True)
    assert pasted.returncode == 1 and "KeyError: 'odd'" in pasted.stderr


def test_a_method_that_is_killed_is_tried_again(done):
    (done.root / "mine.py").write_text(KILLED_ONCE)
    mine = {"function": "mine.py:build", "timeout": 60}
    done.configure(SMOKE | {"custom_methods": {"mine": mine}})
    trees = "results/trees/diabetes/n96/r0-1/mine.npz"
    assert "crashed with signal 9" in done.run(trees, "--retries=1")
    assert read_arrays(done.root / trees)[0]["failures"] == {}


def test_a_full_disk_stops_the_run_and_leaves_no_half_file(done):
    full_disk = limit_jobs_files(done.root / "hooks")
    before, tables = done.stamps(), (done.results / "runs.csv").read_bytes()
    done.configure(smoke_with("by_k", k=[2, 4, 8]))
    output = done.run(TABLES, fails=True, env=full_disk)
    assert "a file could not be read or written" in output
    assert rules_in(output) == {"fold"}
    assert done.stamps() == before
    assert not list(done.results.rglob("*.partial*"))
    assert (done.results / "runs.csv").read_bytes() == tables


def test_two_runs_cannot_share_a_results_folder(done):
    manifest = json.loads((done.results / "manifest.json").read_text())
    with FileLock(done.results / ".lock"):
        output = done.run("--config", "seed=1", fails=True)
    assert "Another run is writing to results" in output
    assert json.loads((done.results / "manifest.json").read_text()) == manifest
