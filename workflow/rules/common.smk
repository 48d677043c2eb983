# The checked config, and the functions that tie the library's plan to the rules.

import atexit
import os
import sys
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import yaml

from fairhc.errors import FairHCError
from fairhc.experiment.jobs import calls
from fairhc.experiment.planning import resources as needs
from fairhc.experiment.storage import sources
from fairhc.experiment.planning.batches import SYNTHETIC, Batch
from fairhc.experiment.planning.config import resolve_config
from fairhc.experiment.storage.layout import TABLES, Layout
from fairhc.experiment.storage.lock import hold_results
from fairhc.experiment.planning.plan import datasets_of, make_plan
from fairhc.experiment.planning.variants import Variant
from fairhc.reports.experiment import catalog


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


def batch_of(wildcards):
    return Batch.parse(wildcards.batch)


def variant_of(wildcards):
    return Variant.parse(wildcards.variant)


def variants_of(*methods):
    """A constraint on the wildcard `variant` that gives a rule the trees of these methods."""
    return rf"(?:{'|'.join(methods) or '(?!)'})(?:\+[^/]+)?"


def table_to_sample(wildcards):
    dataset = batch_of(wildcards).sample.dataset
    return [] if dataset == SYNTHETIC else LAYOUT.table(dataset)


def tree_inputs(wildcards):
    variant = variant_of(wildcards)
    inputs = {"samples": LAYOUT.sample(wildcards.batch)}
    if variant.input:
        inputs["trees"] = LAYOUT.trees(wildcards.batch, variant.input.name)
    if custom := CONFIG["custom_methods"].get(variant.method):
        inputs["code"] = custom["function"].rsplit(":", 1)[0]
    return inputs


def variants_to_measure(wildcards):
    return current_plan().batches[batch_of(wildcards)]


def measure_inputs(wildcards):
    names = [variant.name for variant in variants_to_measure(wildcards)]
    return {
        "samples": LAYOUT.sample(wildcards.batch),
        "trees": [LAYOUT.trees(wildcards.batch, name) for name in names],
        "timings": [LAYOUT.timing(wildcards.batch, name) for name in names],
    }


def aggregate_inputs(wildcards):
    batches = current_plan().batches
    return {
        "measures": [LAYOUT.measures(batch.name) for batch in batches],
        "timings": [LAYOUT.batch_timings(batch.name) for batch in batches],
    }


def step_of(wildcards):
    method = variant_of(wildcards).method
    return "custom" if method in CONFIG["custom_methods"] else method


def threads_of(step=None):
    return lambda wildcards: needs.threads_for(
        step or step_of(wildcards), batch_of(wildcards), CONFIG["max_threads"]
    )


def memory_of(step=None):
    return lambda wildcards, attempt: needs.memory_mb(
        step or step_of(wildcards), batch_of(wildcards), attempt
    )


def runtime_of(step=None):
    return lambda wildcards, attempt: needs.runtime_minutes(
        step or step_of(wildcards), batch_of(wildcards), attempt
    )


TREE_COUNT = sum(cell.replicates * len(cell.entries) for cell in EXPECTED_PLAN.cells)


def table_memory(wildcards, attempt):
    return needs.table_memory_mb(TREE_COUNT, attempt)


def table_runtime(wildcards, attempt):
    return needs.table_runtime_minutes(TREE_COUNT, attempt)


def figure_files(figure):
    return [
        LAYOUT.figure(figure, study, suffix)
        for study in catalog.studies_with(figure, CONFIG)
        for suffix in catalog.FIGURE_FORMATS
    ]


def figure_outputs(figure):
    """The files, with each PNG marked for `snakemake --report`."""
    mark = partial(report, caption="../report/figure.rst", category="Figures", subcategory=figure)
    return [mark(path) if path.endswith(".png") else path for path in figure_files(figure)]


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
