"""Running a config's jobs in this process, in order, without Snakemake."""

from pathlib import Path

import yaml

from fairhc.suite.jobs import summary
from fairhc.suite.jobs.receipts import Receipts
from fairhc.suite.jobs.runner import run_job
from fairhc.suite.jobs.starting import start_run
from fairhc.suite.planning.config import resolve_config
from fairhc.suite.storage.folder import HELD_LOCKS

PROJECT = Path(__file__).parents[2]
SCHEMA = yaml.safe_load((PROJECT / "workflow/schemas/config.schema.yaml").read_text())


def resolved(*studies, **settings):
    return resolve_config({"datasets": ["diabetes"], "studies": list(studies), **settings}, SCHEMA)


def shipped(*overlay):
    """The default config, with one of workflow/configs laid over it if it is named."""
    paths = [PROJECT / "config.yaml", *(PROJECT / f"workflow/configs/{n}.yaml" for n in overlay)]
    layers = [yaml.safe_load(path.read_text()) for path in paths]
    return resolve_config(layers[0] | layers[-1], SCHEMA)


def start(folder, *studies, attempts=1, **settings):
    with HELD_LOCKS:
        return start_run(resolved(*studies, results_dir=str(folder), **settings), attempts)


def jobs_up_to(job, found=None):
    """By name, the job and all before it, each after those that it needs."""
    found = {} if found is None else found
    if job.name not in found:
        for need in job.needs:
            jobs_up_to(need, found)
        found[job.name] = job
    return found


def execute(started, job, attempt=1):
    run_job(started.layout.root, lambda _: job, attempt)


def make(started, target=summary.aggregate):
    """Run what is out of date, and return the names of those jobs."""
    receipts = Receipts(started)
    due = [job for job in jobs_up_to(target(started)).values() if not receipts.is_current(job)]
    for job in due:
        execute(started, job)
    return [job.name for job in due]


def run(folder, *studies, **settings):
    started = start(folder, *studies, **settings)
    make(started)
    return started.config
