# The checked config, and the run that the jobs belong to.

from contextlib import contextmanager
from functools import cache

import yaml
from snakemake.utils import update_config

from fairhc.errors import FairHCError
from fairhc.suite.jobs.starting import join_run, preview_run, start_run
from fairhc.suite.planning.config import resolve_config
from fairhc.suite.planning.methods import methods_of
from fairhc.suite.storage.interpreters import missing_pythons
from fairhc.suite.storage.layout import TABLES, Layout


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
    CONFIG = resolve_config(written_config(), read_yaml("workflow/schemas/config.schema.yaml"))

METHODS = methods_of(CONFIG)
LAYOUT = Layout(CONFIG["results_dir"])
TABLE_FILES = [LAYOUT.path(name) for name in TABLES]


wildcard_constraints:
    dataset=r"[\w-]+",
    batch=r"[\w-]+/n[^/]+/r\d+-\d+",


def results_folder(wildcards=None):
    """Where the results really go: Snakemake puts a module's `prefix` before every file."""
    return str(Path(MANIFEST).parent)


@cache
def current_run():
    """The run, which starts when its first job is planned. Only then is its kind known."""
    config = CONFIG | {"results_dir": results_folder()}
    pins = PINS if USES_CONDA else None
    with stop_on_bad_input():
        if not IS_MAIN_PROCESS:
            return join_run(config, pins)
        if not runs_jobs():
            # An environment may yet be built between a dry run and the run.
            for problem in missing_pythons(METHODS):
                logger.warning(f"Warning: {problem}")
            return preview_run(config, pins)
        # Snakemake submits this path unquoted, so every job would fail with "not found".
        if submits_jobs() and " " in sys.executable:
            raise FairHCError(
                f"A cluster run needs a path to Python without spaces, unlike {sys.executable}. "
                "Create the environment elsewhere; the checkout can stay where it is."
            )
        return start_run(config, attempts_allowed(), pins)
