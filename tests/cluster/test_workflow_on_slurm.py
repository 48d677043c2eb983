"""The workflow under the Slurm profile, on a real one-node Slurm."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fairhc.suite.audit.reference import compare_runs
from fairhc.suite.audit.results import audit_results
from fairhc.suite.storage.records import read_arrays
from fairhc.suite.storage.stored_run import open_run
from tests.cluster.one_node_slurm import CONF, one_node_slurm, wait_until
from tests.suite import pipeline
from tests.workflow.checkout import KILLED_ONCE, SMOKE, Checkout

pytestmark = pytest.mark.cluster

PROFILE = (
    *("--profile", "workflow/profiles/slurm"),
    # The test cluster keeps no accounts, and answers at once.
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "3"),
)


@pytest.fixture
def slurm():
    with one_node_slurm() as env:
        yield env


def start_on(slurm, checkout, *targets):
    """The checkout's path has spaces. Python's must not: Snakemake submits it unquoted."""
    environment = checkout.root.with_name("venv")
    if not environment.exists():
        environment.symlink_to(sys.prefix)
    command = [environment / "bin" / Path(sys.executable).name, "-m", "snakemake", *targets]
    command += [*PROFILE, "--configfile", "test.yaml"]
    env = slurm | {"FAIRHC_OFFLINE": "1"}
    return subprocess.Popen(command, cwd=checkout.root, env=env, stderr=subprocess.PIPE, text=True)


def run_on(slurm, checkout, *targets):
    process = start_on(slurm, checkout, *targets)
    _, output = process.communicate(timeout=600)
    job_logs = [
        log.read_text()[-3000:] for log in checkout.root.glob(".snakemake/slurm_logs/*/*.log")
    ]
    assert process.returncode == 0, "\n".join([output[-3000:], *job_logs])
    return output


def submissions(slurm):
    """The state, megabytes and minutes of each job, in order, as Slurm itself has them."""
    jobs = []
    show = ["scontrol", "--oneliner", "show", "jobs"]
    for line in re.findall("JobId=.*", subprocess.check_output(show, env=slurm, text=True)):
        job = dict(re.findall(r"(\w+)=(\S*)", line))
        memory, (hours, minutes, _) = job["MinMemoryNode"], job["TimeLimit"].split(":")
        megabytes = float(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]
        jobs.append((job["JobState"], megabytes, 60 * int(hours) + int(minutes)))
    return jobs


def test_the_smoke_run_gives_the_results_of_a_local_run(slurm, tmp_path):
    local, remote = Checkout.create(tmp_path / "local"), Checkout.create(tmp_path / "remote")
    local.configure(SMOKE)
    remote.configure(SMOKE)
    local.run("results/manifest.json")
    output = run_on(slurm, remote)

    manifests = [json.loads((x.results / "manifest.json").read_text()) for x in (local, remote)]
    assert manifests[0] | {"git": None} == manifests[1] | {"git": None}
    assert remote.runs().equals(local.runs())
    findings = audit_results(remote.results)
    compare_runs(remote.results, local.results, findings)
    assert findings.differences == []

    # One for each batch and one for the summary; the download stayed on this side.
    expected = len(manifests[1]["batches"]) + 1
    assert [state for state, *_ in submissions(slurm)] == ["COMPLETED"] * expected
    assert re.search(r"^localrule fetch:", output, re.MULTILINE)


def test_a_job_whose_method_is_killed_is_submitted_again_with_twice_the_memory_and_time(
    slurm, tmp_path
):
    checkout = Checkout.create(tmp_path)
    (checkout.root / "mine.py").write_text(KILLED_ONCE)
    mine = {"function": "mine.py:build", "timeout": 60}
    checkout.configure(SMOKE | {"custom_methods": {"mine": mine}})
    trees = "results/trees/diabetes/n96/r0-1/mine.npz"
    run_on(slurm, checkout, trees, "--default-resources", "slurm_partition=test")

    (state, megabytes, minutes), second = submissions(slurm)
    assert state == "FAILED"
    assert second == ("COMPLETED", 2 * megabytes, 2 * minutes)
    assert read_arrays(checkout.root / trees)[0]["failures"] == {}


def test_jobs_left_in_the_queue_by_a_killed_run_do_not_spoil_the_next(slurm, tmp_path):
    study = {"name": "s", "kind": "comparison", "n": 32, "methods": {}}
    settings = {"datasets": ["diabetes"], "replicates": 2, "batch_size": 1}
    checkout = Checkout.create(tmp_path)
    checkout.configure(settings | {"studies": [study]})

    def set_partition(state):
        update = ["scontrol", "update", "PartitionName=test", f"State={state}"]
        subprocess.run(update, env=slurm, check=True)

    # A partition that is down takes jobs, and starts none.
    set_partition("DOWN")
    with start_on(slurm, checkout, "results/runs.csv", "--config", "seed=1") as killed:
        wait_until(lambda: len(submissions(slurm)) == 2, 120)
        killed.kill()
    with start_on(slurm, checkout, "results/runs.csv", "--config", "seed=2") as second:
        wait_until(lambda: len(submissions(slurm)) == 4, 120)
        set_partition("UP")
        _, output = second.communicate(timeout=600)
    assert second.returncode == 0, output[-3000:]

    assert [state for state, *_ in submissions(slurm)] == ["FAILED"] * 2 + ["COMPLETED"] * 3
    pipeline.run(tmp_path / "fresh", study, seed=2, **settings)
    fresh = open_run(tmp_path / "fresh")
    assert open_run(checkout.results).manifest["tables"] == fresh.manifest["tables"]


def test_a_python_whose_path_has_a_space_is_refused_before_any_submission(slurm, tmp_path):
    checkout = Checkout.create(tmp_path)
    checkout.configure(SMOKE)
    output = checkout.run(*PROFILE, env=slurm | {"SLURM_CONF": str(CONF)}, fails=True)
    assert "without spaces" in output
    assert submissions(slurm) == []
