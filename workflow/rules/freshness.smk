# Making Snakemake redo what is out of date, whatever it remembers.
#
# The library judges each job by its receipt (src/fairhc/suite/jobs/receipts.py). Every job has one
# more input, which is written anew at each start. It is `ancient` for a job that is current, and
# newer than the outputs of any other, so that Snakemake runs that one.

import uuid

from fairhc.suite.jobs.receipts import Receipts

SIGNAL = Path(".snakemake", "fairhc", "out-of-date")
if IS_MODULE:
    # Or the module's `prefix` would be put before it.
    SIGNAL = SIGNAL.absolute()
if IS_MAIN_PROCESS:
    # Snakemake ignores a newer input whose content it knows.
    write_text(SIGNAL, f"{uuid.uuid4()}\n")

COARSEST_CLOCK_SECONDS = 2
# The names of the jobs that the targets need.
ASKED_FOR = set()


@cache
def receipts():
    return Receipts(current_run())


def job_for(describe, *names):
    """A job of this run, as a function of `graph` or `summary` describes it."""
    with stop_on_bad_input():
        return describe(current_run(), *names)


def freshness(job):
    ASKED_FOR.add(job.name)
    if not IS_MAIN_PROCESS:
        return ancient(str(SIGNAL))
    now = SIGNAL.stat().st_mtime
    if receipts().is_current(job):
        # Snakemake fails a job whose input is dated ahead, as a copy from elsewhere can be.
        backdate(job.outputs, now)
        return ancient(str(SIGNAL))
    # A coarse clock can make an old result look no older than the signal.
    backdate(job.outputs, now - COARSEST_CLOCK_SECONDS)
    return str(SIGNAL)


def backdate(outputs, latest):
    for name in outputs:
        path = Path(results_folder(), name)
        if runs_jobs() and path.exists() and path.stat().st_mtime > latest:
            os.utime(path, (latest, latest))
