"""Recomputing a batch's figures, and holding them against those that the workflow measured."""

from collections import Counter
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

from fairhc.audit.cluster_figures import cluster_figures
from fairhc.audit.coverage import TreeKey
from fairhc.audit.outcome import Findings, agree
from fairhc.audit.pair_figures import pair_figures
from fairhc.audit.plain_tree import PlainTree
from fairhc.audit.stored import Record, StoredSample, read_parents
from fairhc.experiment.planning.variants import AVERAGE_LINKAGE, Variant
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import read_record

_BASELINE = AVERAGE_LINKAGE


def recompute_batch(
    folder: Path,
    batch: Record,
    samples: Mapping[int, StoredSample],
    chosen: Set[TreeKey],
    findings: Findings,
) -> dict[TreeKey, dict[str, Any]]:
    """The figures of every sound tree on a sound sample; those over pairs only if `chosen`."""
    stored = [(entry, read_parents(folder, batch, entry, findings)) for entry in batch["trees"]]
    figures = {}
    for replicate, sample in samples.items():
        trees = {}
        for entry, parents in stored:
            if replicate in parents:
                with findings.reading(entry["method"], folder / entry["file"]):
                    trees[entry["variant"]] = PlainTree(parents[replicate].tolist(), batch["n"])
        wanted = [name for name in trees if (batch["sample"], name, replicate) in chosen]
        over_pairs = _over_pairs(sample, trees, wanted)
        for name, tree in trees.items():
            figures[batch["sample"], name, replicate] = over_pairs.get(name, {}) | cluster_figures(
                tree, Variant.parse(name), sample.codes, sample.draws, batch["probabilities"]
            )
    return figures


def check_measures(
    folder: Path, batch: Record, recomputed: Mapping[TreeKey, Record], findings: Findings
) -> dict[TreeKey, Record]:
    """Compare the batch's measures with `recomputed`, and return them."""
    name = f"{batch['sample']}/r{batch['replicates'][0]}-{batch['replicates'][-1]}"
    path = folder / Layout().measures(name)
    hashes = tree_hashes(batch)
    with findings.reading("measure", path):
        rows = read_record(path)["rows"]
        keys = [(batch["sample"], row["variant"], row["replicate"]) for row in rows]
        if Counter(keys) != Counter(list(hashes)):
            raise ValueError("it does not list the manifest's trees")
        measured = dict(zip(keys, rows, strict=True))
        for key, row in measured.items():
            sample, variant, replicate = key
            expected = {
                "tree_sha256": hashes[key],
                "cost_ratio": row["cost"] / measured[sample, _BASELINE, replicate]["cost"],
                **recomputed.get(key, {}),
            }
            for figure, value in expected.items():
                if not agree(row[figure], value):
                    findings.add(
                        "measure",
                        f"{path}, {variant}, replicate {replicate}: {figure} is {row[figure]}, "
                        f"but the audit finds {value}.",
                    )
        return measured
    return {}


def tree_hashes(batch: Record) -> dict[TreeKey, str]:
    return {
        (batch["sample"], entry["variant"], replicate): sha256
        for entry in batch["trees"]
        for replicate, sha256 in zip(batch["replicates"], entry["sha256"], strict=True)
    }


def _over_pairs(
    sample: StoredSample, trees: Mapping[str, PlainTree], wanted: list[str]
) -> dict[str, dict[str, Any]]:
    if _BASELINE not in wanted:
        return {}
    before = {}
    for variant in map(Variant.parse, wanted):
        if variant.method in ("rebalance", "refine") and variant.chain[-2].name in wanted:
            before[variant.name] = variant.chain[-2].name
    return pair_figures(sample.X, {name: trees[name] for name in wanted}, _BASELINE, before)
