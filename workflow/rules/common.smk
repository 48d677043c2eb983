# The checked config, the plan, the command of a job, and the start and end of a run.

import atexit
import os
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import yaml

from fairhc.errors import FairHCError
from fairhc.experiment.jobs import calls
from fairhc.experiment.storage import sources
from fairhc.experiment.planning.config import resolve_config
from fairhc.experiment.storage.layout import TABLES, Layout
from fairhc.experiment.storage.lock import hold_results
from fairhc.experiment.planning.plan import datasets_of, make_plan


@contextmanager
def stop_on_bad_input():
    """End the run with the message alone, where Snakemake would bury it in a traceback."""
    try:
        yield
    except FairHCError as error:
        logger.error(f"Error: {error}")
        sys.exit(1)


CHECKOUT = Path(workflow.basedir)
ENVIRONMENT = str(CHECKOUT / "environment.yml")

with stop_on_bad_input():
    schema = yaml.safe_load((CHECKOUT / "workflow/schemas/config.schema.yaml").read_bytes())
    CONFIG = resolve_config(config, schema)
    EXPECTED_PLAN = make_plan(CONFIG, sources.expected_rows(CONFIG))

LAYOUT = Layout(CONFIG["results_dir"])
TABLE_FILES = [LAYOUT.path(name) for name in TABLES]
SOURCE_FILES = [LAYOUT.source(name) for name in datasets_of(CONFIG)]

# Jobs use Snakemake's own Python, even if its environment is not active. They are shell commands
# because `script:` fails when the path of that Python holds a space.
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
RUN_STEP = "FAIRHC_THREADS={threads} python3 -P -m fairhc.experiment.jobs.runner {params.call:q} {log:q}"


wildcard_constraints:
    dataset=r"[\w-]+",
    batch=r"[\w-]+/n[^/]+/r\d+-\d+",


@cache
def fetched_plan():
    with stop_on_bad_input():
        return sources.plan_fetched(CONFIG)


def current_plan():
    """The plan for the data sets that could be had. A dry run shows the plan that is hoped for."""
    if workflow.dryrun:
        return EXPECTED_PLAN
    if workflow.is_main_process:
        for name in datasets_of(CONFIG):
            checkpoints.fetch.get(dataset=name)
    return fetched_plan()


@cache
def fetch_call(dataset):
    """Cached, since it reads the record that the job is about to replace."""
    return calls.fetch_call(CONFIG, dataset)


def prepare_run():
    with stop_on_bad_input():
        # Snakemake submits this path unquoted, so every job would fail with "not found".
        if workflow.non_local_exec and " " in sys.executable:
            raise FairHCError(
                f"A cluster run needs a path to Python without spaces, unlike {sys.executable}. "
                "Create the environment elsewhere; the checkout can stay where it is."
            )
        hold_results(CONFIG["results_dir"])


def print_closing_notices():
    for notice in sources.closing_notices(CONFIG):
        print(notice, file=sys.stderr)


# Not `onsuccess`, which a run with nothing to do would skip.
if workflow.is_main_process and not workflow.dryrun:
    atexit.register(print_closing_notices)
