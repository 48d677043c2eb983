# The checked config, the plan, and the start of a run.

import sys
from contextlib import contextmanager
from functools import cache

import yaml
from snakemake.utils import update_config

from fairhc.errors import FairHCError
from fairhc.suite.jobs import calls
from fairhc.suite.planning.config import resolve_config
from fairhc.suite.planning.plan import datasets_of, make_plan
from fairhc.suite.storage import sources
from fairhc.suite.storage.interpreters import missing_pythons
from fairhc.suite.storage.layout import TABLES, Layout
from fairhc.suite.storage.lock import hold_results


@contextmanager
def stop_on_bad_input():
    """End the run with the message alone, where Snakemake would bury it in a traceback."""
    try:
        yield
    except FairHCError as error:
        logger.error(f"Error: {error}")
        sys.exit(1)


def read_yaml(name):
    return yaml.safe_load((CHECKOUT / name).read_bytes())


def written_config():
    if not IS_MODULE:
        return config
    # Snakemake passes over a module's own config file, so lay the given values over it here.
    written = read_yaml("config.yaml")
    update_config(written, config)
    return written


with stop_on_bad_input():
    schema = read_yaml("workflow/schemas/config.schema.yaml")
    CONFIG = resolve_config(written_config(), schema)
    LAYOUT = Layout(CONFIG["results_dir"])
    if IS_MODULE:
        # Snakemake puts a module's `prefix` before the rules' files, and the jobs must follow.
        CONFIG["results_dir"] = str(workflow.modifier.modify_path(CONFIG["results_dir"]))
    EXPECTED_PLAN = make_plan(CONFIG, sources.expected_rows(CONFIG))

# A dry run goes on, as an environment may be built between it and the run.
if workflow.is_main_process:
    for problem in missing_pythons(CONFIG):
        logger.warning(f"Warning: {problem}")

TABLE_FILES = [LAYOUT.path(name) for name in TABLES]
SOURCE_FILES = [LAYOUT.source(name) for name in datasets_of(CONFIG)]


wildcard_constraints:
    dataset=r"[\w-]+",
    batch=r"[\w-]+/n[^/]+/r\d+-\d+",


def runs_jobs():
    """False for a dry run, a graph or a summary. Not known until the rules have been read."""
    return workflow.executor_plugin is not None and not workflow.dryrun


@cache
def fetched_plan():
    with stop_on_bad_input():
        return sources.plan_fetched(CONFIG)


@cache
def shown_plan():
    """For a graph, a summary or Snakemake's report, which tell of the last run if there was one."""
    all_fetched = len(sources.read_sources(CONFIG)) == len(SOURCE_FILES)
    return fetched_plan() if all_fetched else EXPECTED_PLAN


def current_plan():
    """The plan for the data sets that could be had. A dry run shows the plan that is hoped for."""
    if not runs_jobs():
        return EXPECTED_PLAN if workflow.dryrun else shown_plan()
    prepare_module()
    lift_rate_limit()
    if workflow.is_main_process:
        for name in datasets_of(CONFIG):
            checkpoints.fetch.get(dataset=name)
    return fetched_plan()


def lift_rate_limit():
    """Snakemake's default of 100 jobs a second, which no flag turns off and no local run reaches.

    Under a limit, every job that ends leaves a timer that wakes the scheduler each second from
    then on. That took a tenth of the default run's processor time.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    is_default = limit and (limit.max_jobs, limit.timespan) == (100, 1)
    if is_default and workflow.local_exec and not IS_MODULE:
        workflow.scheduling_settings.max_jobs_per_timespan = None


@cache
def fetch_call(dataset):
    """Cached, since it reads the record that the job is about to replace."""
    prepare_module()
    return calls.fetch_call(CONFIG, dataset)


@cache
def prepare_run():
    with stop_on_bad_input():
        # Snakemake submits this path unquoted, so every job would fail with "not found".
        if workflow.non_local_exec and " " in sys.executable:
            raise FairHCError(
                f"A cluster run needs a path to Python without spaces, unlike {sys.executable}. "
                "Create the environment elsewhere; the checkout can stay where it is."
            )
        if missing := missing_pythons(CONFIG):
            raise FairHCError("\n  ".join(["The config cannot be run:", *missing]))
        hold_results(CONFIG["results_dir"])


def prepare_module():
    """A module's `onstart` is never called, so it prepares when its jobs are planned."""
    if IS_MODULE and runs_jobs() and workflow.is_main_process:
        prepare_run()
