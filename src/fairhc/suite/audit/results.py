"""The audit of one results folder, from its data to its report."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from tqdm import tqdm

from fairhc.methods.table import TABLE
from fairhc.suite.audit import stored
from fairhc.suite.audit.outcome import Findings
from fairhc.suite.audit.recompute import BatchAudit
from fairhc.suite.audit.stored import TreeKey
from fairhc.suite.audit.tables import check_tables
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.storage.records import Record, read_record

# The pairs to sum over for each data set and size. It takes some tens of seconds.
PAIR_BUDGET = 10**9
_RIVALS = [name for name, method in TABLE.items() if method.role == "rival"]


def audit_results(folder: Path, *, full: bool = False, with_report: bool = True) -> Findings:
    """Check every hash, and recompute the figures from the stored samples and trees.

    Unless `full`, sums over all pairs are recomputed for only some trees of a large sample.
    """
    findings = Findings()
    if (manifest := stored.read_manifest(folder, findings)) is not None:
        with findings.reading("manifest", folder / "manifest.json"):
            _check_figures(folder, manifest, full, findings)
            if with_report:
                _check_report(folder, manifest, findings)
    return findings


def _check_figures(folder: Path, manifest: Record, full: bool, findings: Findings) -> None:
    tables = stored.read_data(folder, manifest, findings)
    chosen = _choose_trees(manifest["batches"], findings, full=full)
    measured: dict[TreeKey, Record] = {}
    covered: Counter[str] = Counter()
    for batch in tqdm(manifest["batches"], "Auditing", unit="batch", leave=False, disable=None):
        samples = stored.read_samples(folder, batch, manifest["config"]["seed"], tables, findings)
        audit = BatchAudit(folder, manifest["config"], batch, findings)
        audit.check(samples, chosen)
        measured |= audit.measured
        covered += audit.covered
    check_tables(folder, manifest, measured, findings)
    trees = sum(map(bool, stored.stored_hashes(*manifest["batches"]).values()))
    cuts = f"the tightest cuts for {covered['cut']:,}, " if covered["cut"] else ""
    findings.notes.append(
        f"The run has {trees:,} trees. Recomputed fairness and shape for "
        f"{covered['counted']:,}, {cuts}and cost for {covered['costed']:,}."
    )
    if any(len(batch["flat"]) > 1 for batch in manifest["batches"]):
        findings.notes.append(f"Recomputed the figures of {covered['flat']:,} flat clusterings.")
    if covered["failures"]:
        findings.notes.append(
            f"Failed calls of a method: {covered['failures']:,}. failures.csv has the reasons."
        )


def _check_report(folder: Path, manifest: Record, findings: Findings) -> None:
    with findings.reading("report", folder / "report.json"):
        record = read_record(folder / "report.json")
        if record["tables"] != manifest["tables"]:
            findings.add("report", "The report was made from other tables than the manifest's.")
        for name, sha256 in record["files"].items():
            with findings.reading("report", folder / name):
                if hashlib.sha256((folder / name).read_bytes()).hexdigest() != sha256:
                    findings.add("report", f"{folder / name} has changed since it was made.")


def _choose_trees(batches: Iterable[Record], findings: Findings, *, full: bool) -> set[TreeKey]:
    """Those to sum over all pairs: by replicate until the budget is spent. The rest are noted."""
    ranked: dict[tuple[str, int], list[tuple[int, int, str]]] = defaultdict(list)
    for batch in batches:
        spec = SampleSpec.parse(batch["sample"])
        # The baseline of every ratio, then the results that readers quote, then the stages between.
        priority = [spec.baseline, *_RIVALS]
        # An estimate from random pairs is quick to recompute for every tree.
        for entry in () if spec.pairs else batch["trees"]:
            method = entry["method"]
            rank = priority.index(method) if method in priority else len(priority)
            trees = [(replicate, rank, entry["variant"]) for replicate in batch["replicates"]]
            ranked[batch["sample"], batch["n"]] += trees
    chosen: set[TreeKey] = set()
    for (sample, n), trees in ranked.items():
        taken = sorted(trees)[: None if full else max(2, PAIR_BUDGET // math.comb(n, 2))]
        chosen.update((sample, variant, replicate) for replicate, _, variant in taken)
        if len(taken) < len(trees):
            last = taken[-1][0]
            variants = ", ".join(variant for replicate, _, variant in taken if replicate == last)
            findings.notes.append(
                f"{sample}: cost is recomputed for {len(taken):,} of {len(trees):,} trees "
                f"(--full does all): {f'all before replicate {last}, and ' if last else ''}"
                f"in replicate {last}, {variants}."
            )
    return chosen
