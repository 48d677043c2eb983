"""What a run knows about each data set: whether it could be had, and where from."""

import hashlib
from pathlib import Path
from typing import Any

from fairhc.errors import FairHCError
from fairhc.io.datasets import DATASETS, local_files
from fairhc.io.datasets.loading import is_offline
from fairhc.suite.planning.plan import Config, Plan, datasets_of, make_plan
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import read_record


def read_sources(config: Config) -> dict[str, dict[str, Any]]:
    """The record of every data set that has been fetched, in the config's order."""
    layout = Layout(config["results_dir"])
    paths = {name: Path(layout.source(name)) for name in datasets_of(config)}
    return {name: read_record(path) for name, path in paths.items() if path.exists()}


def closing_notices(config: Config) -> list[str]:
    """What a user must hear at the end of a run: doubts about the data, and missing data last."""
    sources = read_sources(config).values()
    doubts = [f"Warning: {text}" for source in sources for text in source.get("warnings", ())]
    missing = (source["reason"] for source in sources if not source["available"])
    return doubts + [f"Missing from this run: {reason}" for reason in missing]


def plan_fetched(config: Config) -> Plan:
    """The plan for the data sets that were fetched, or an error if the run cannot go on."""
    sources = read_sources(config)
    missing = [source["reason"] for source in sources.values() if not source["available"]]
    if missing and config["require_all_datasets"]:
        raise FairHCError("\n".join(["`require_all_datasets` is set, and:", *missing]))
    rows = {name: source["rows"] for name, source in sources.items() if source["available"]}
    plan = make_plan(config, rows)
    if not plan.cells:
        raise FairHCError("\n".join(["Nothing is left to run.", *missing, *plan.left_out]))
    return plan


def expected_rows(config: Config) -> dict[str, int]:
    """Row counts for a plan made before fetching, which hopes for every data set not ruled out."""
    sources = read_sources(config)
    rows = {}
    for name in datasets_of(config):
        if name in sources and sources[name]["available"]:
            rows[name] = sources[name]["rows"]
        elif name in config["custom_datasets"]:
            sizes = [n for study in config["studies"] for n in study["n"] if n != "all"]
            rows[name] = max(sizes, default=1024)
        elif name not in sources or fetch_trigger(config, name) != sources[name]["trigger"]:
            rows[name] = DATASETS[name].rows
    return rows


def fetch_trigger(config: Config, name: str) -> dict[str, Any]:
    """A value that changes exactly when fetching `name` again could give something else.

    Files count by content, so that moving or touching them redoes nothing. `attempt` goes up
    while the data set is missing and downloads are allowed, so that each run tries them again.
    """
    custom = config["custom_datasets"].get(name)
    paths = [Path(custom["path"])] if custom else local_files(name)
    attempt = 0
    if earlier := read_sources(config).get(name):
        attempt = earlier["trigger"]["attempt"] + (not earlier["available"] and not is_offline())
    return {"files": {path.name: file_sha256(path) for path in paths}, "attempt": attempt}


def file_sha256(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
