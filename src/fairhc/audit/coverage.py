"""Which trees have their sums over all pairs recomputed, where there are too many to do all."""

import math
from collections import defaultdict
from collections.abc import Iterable

from fairhc.audit.outcome import Findings
from fairhc.audit.stored import Record
from fairhc.experiment.planning.batches import SampleSpec
from fairhc.methods.table import TABLE

# For each data set and size. It takes some tens of seconds.
PAIR_BUDGET = 10**9
_RIVALS = [name for name, method in TABLE.items() if method.role == "rival"]

# A sample's name, a variant's name and a replicate.
TreeKey = tuple[str, str, int]


def choose_trees(batches: Iterable[Record], findings: Findings, *, full: bool) -> set[TreeKey]:
    """Take trees replicate by replicate until the budget is spent, and note any that are left."""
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
