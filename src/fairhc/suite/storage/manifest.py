"""The record of a run: what was asked for, where it ran, and a hash of everything it made."""

import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fairhc
from fairhc.io.paths import without_paths
from fairhc.suite.jobs import graph
from fairhc.suite.jobs.machine import this_machine
from fairhc.suite.jobs.receipts import read_receipt
from fairhc.suite.jobs.run import LIBRARY, Run
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.plan import datasets_of
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.machines import PLATFORM_KEYS
from fairhc.suite.storage.portable import portable_config
from fairhc.suite.storage.records import Record, read_record

_WITHIN = Layout()


def make_manifest(run: Run, measures: Mapping[Batch, Any], hashes: Record) -> Record:
    warnings = (
        f"{batch.sample.dataset} at n = {batch.sample.n:,}: {warning}"
        for batch, record in measures.items()
        for warning in record["warnings"]
    )
    machines = _Machines(run)
    batches = [_describe(run, batch, record, machines) for batch, record in measures.items()]
    here = this_machine()
    return {
        "config": portable_config(run.config),
        "datasets": {name: _source(run, name) for name in datasets_of(run.config)},
        "left_out": run.plan.left_out,
        "warnings": list(dict.fromkeys(warnings)),
        "git": git_state(LIBRARY.parents[1]),
        "packages": dict(sorted({"fairhc": fairhc.__version__, **run.packages}.items())),
        "method_packages": {
            name: run.method_packages[name]
            for name, method in run.methods.items()
            if method.guest and method.guest.python
        },
        "platform": {key: here[key] for key in PLATFORM_KEYS},
        "machines": machines.seen,
        "tables": hashes,
        "batches": batches,
    }


def sources_of(run: Run) -> dict[str, dict[str, Any]]:
    """What is known of each data set, whether or not it could be had."""
    return run.missing | {name: read_record(run.layout.source(name)) for name in run.rows}


def git_state(checkout: Path) -> dict[str, Any]:
    """The commit, and whether there are changes since. Both are None outside a git checkout."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(checkout), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        # Without this test, a package installed inside another project would claim its commit.
        if (checkout / ".git").exists():
            return {
                "commit": git("rev-parse", "HEAD"),
                "dirty": bool(git("status", "--porcelain", ":!results")),
            }
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"git could not tell the commit: {error}")
    return {"commit": None, "dirty": None}


class _Machines:
    """The distinct machines in the jobs' receipts."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.seen: list[Record] = []

    def index_of(self, job: graph.Job) -> int:
        machine = read_receipt(self._run, job)["machine"]
        if machine not in self.seen:
            self.seen.append(machine)
        return self.seen.index(machine)


def _source(run: Run, name: str) -> Record:
    if name in run.missing:
        return run.missing[name] | {"reason": without_paths(run.missing[name]["reason"])}
    source = read_record(run.layout.source(name))
    del source["format_version"]
    source["warnings"] = list(map(without_paths, source["warnings"]))
    source["notes"] = list(map(without_paths, source["notes"]))
    return {"file": _WITHIN.table(name)} | source


def _describe(run: Run, batch: Batch, record: Record, machines: _Machines) -> dict[str, Any]:
    for job in (graph.subsample(run, batch.name), graph.measure(run, batch.name)):
        machines.index_of(job)
    flat = [
        {
            "variant": variant.name,
            "counts": counts,
            "file": _WITHIN.labels(batch.name, variant.name),
            "machine": machines.index_of(graph.build(run, batch.name, variant.name)),
            "sha256": [row["sha256"] for row in record["flat"][variant.name]],
        }
        for variant, counts in run.plan.flat[batch].items()
    ]
    trees = [
        {
            "variant": variant.name,
            "method": variant.method,
            "input": variant.input and variant.input.name,
            "file": _WITHIN.trees(batch.name, variant.name),
            "machine": machines.index_of(graph.build(run, batch.name, variant.name)),
            "sha256": [record["rows"][variant.name, r]["tree_sha256"] for r in batch.replicates],
        }
        for variant in run.plan.batches[batch]
    ]
    return {
        "sample": batch.sample.name,
        "dataset": batch.sample.dataset,
        "n": batch.sample.n,
        "ratio": batch.sample.ratio,
        "probabilities": batch.sample.probabilities,
        "replicates": list(batch.replicates),
        "seeds": record["seeds"],
        "file": _WITHIN.sample(batch.name),
        "sha256": record["sample_sha256"],
        "flat": flat,
        "trees": trees,
    }
