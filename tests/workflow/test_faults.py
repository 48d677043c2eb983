import contextlib
import json
import os
import re
import signal

import psutil
from filelock import FileLock

from fairhc.suite.storage.layout import Layout
from tests.workflow.checkout import SMOKE, rules_in, smoke_with

TABLES = "results/runs.csv"
REFINED = "results/trees/diabetes/n96/r0-1/refine+c1.npz"


def kill_everything(process):
    """As a power cut would: no process gets the chance to tidy up."""
    os.kill(process.pid, signal.SIGSTOP)
    for each in [*psutil.Process(process.pid).children(recursive=True), process]:
        with contextlib.suppress(psutil.NoSuchProcess):
            each.kill()
    process.communicate()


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


def test_a_truncated_tree_stops_the_run_and_the_stated_cure_works(done):
    expected, tree = done.runs(), done.root / REFINED
    tree.write_bytes(tree.read_bytes()[:-200])
    output = done.run(fails=True, env={"FAIRHC_BRIEF": "1"})
    assert f"{REFINED} is cut short or damaged. Delete it" in output
    assert re.search(r"Error in rule \w+:\n(    .*\n)+    log: results/logs/", output)
    assert "Report:" not in output
    assert "Traceback" not in output
    tree.unlink()
    done.run(TABLES)
    assert done.runs().equals(expected)


def test_a_truncated_table_is_never_drawn(done):
    table = done.results / "runs.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-5]))
    figure = Layout("results").figure("sweep", "by_k", "png")
    assert "runs.csv is cut short or changed" in done.run(figure, fails=True)
    assert not (done.root / figure).exists()


def test_a_full_disk_stops_the_run_and_leaves_no_half_file(done):
    # A limit on file size, for the jobs alone, makes their writes fail part of the way through.
    with (done.root / "src/sitecustomize.py").open("w") as hook:
        hook.write(
            "import os, resource\n"
            "if 'FAIRHC_THREADS' in os.environ:\n"
            "    resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))\n"
        )
    before, tables = done.stamps(), (done.results / "runs.csv").read_bytes()
    done.configure(smoke_with("by_k", k=[2, 4, 8]))
    output = done.run(TABLES, fails=True)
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
