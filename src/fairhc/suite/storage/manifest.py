"""The record of a run: what was asked for, where it ran, and a hash of everything it made."""

import platform
import re
import subprocess
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.plan import Config, Plan
from fairhc.suite.storage.interpreters import installed_packages
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import Record
from fairhc.suite.storage.sources import read_sources


def make_manifest(
    config: Config, plan: Plan, measures: Mapping[Batch, Any], hashes: Record
) -> Record:
    warnings = (
        f"{batch.sample.dataset} at n = {batch.sample.n:,}: {warning}"
        for batch, record in measures.items()
        for warning in record["warnings"]
    )
    details = Path("/proc/cpuinfo")
    processor = details.exists() and re.search(r"model name\s*: (.+)", details.read_text())
    return {
        "config": config,
        "datasets": {
            name: {"file": Layout().table(name)} | source
            for name, source in read_sources(config).items()
        },
        "left_out": plan.left_out,
        "warnings": list(dict.fromkeys(warnings)),
        "git": git_state(Path(__file__).parents[4]),
        "packages": _package_versions(),
        "method_packages": {
            name: installed_packages(entry["python"])
            for name, entry in config["custom_methods"].items()
            if "python" in entry
        },
        "platform": {
            "system": platform.system(),
            "machine": platform.machine(),
            "processor": processor[1] if processor else platform.processor(),
            "libc": " ".join(platform.libc_ver()).strip(),
            "python": platform.python_version(),
        },
        "tables": hashes,
        "batches": [_describe(batch, plan, record) for batch, record in measures.items()],
    }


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


def _describe(batch: Batch, plan: Plan, record: Record) -> dict[str, Any]:
    relative, rows = Layout(), record["rows"]
    flat = [
        {"variant": name, "counts": counts, "file": relative.labels(batch.name, name)}
        | {"sha256": [own["sha256"] for own in record["flat"][name]]}
        for name, counts in plan.flat(batch).items()
    ]
    return {
        "sample": batch.sample.name,
        "dataset": batch.sample.dataset,
        "n": batch.sample.n,
        "ratio": batch.sample.ratio,
        "probabilities": batch.sample.probabilities,
        "replicates": list(batch.replicates),
        "seeds": record["seeds"],
        "file": relative.sample(batch.name),
        "sha256": record["sample_sha256"],
        "kmeans": flat[0] if flat else None,
        "flat": flat[1:],
        "trees": [
            {
                "variant": variant.name,
                "method": variant.method,
                "input": variant.input and variant.input.name,
                "file": relative.trees(batch.name, variant.name),
                "sha256": [rows[variant.name, r]["tree_sha256"] for r in batch.replicates],
            }
            for variant in plan.batches[batch]
        ],
    }


def _package_versions() -> dict[str, str]:
    unused = re.compile(r'extra == "(?!workflow|spss)')
    needed = [line for line in metadata.requires("fairhc") or () if not unused.search(line)]
    names = {"fairhc", "llvmlite", *(re.split(r"[^\w.-]", line)[0].lower() for line in needed)}
    installed = {each.name.lower(): each.version for each in metadata.distributions()}
    return {name: installed[name] for name in sorted(names) if name in installed}
