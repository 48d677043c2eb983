"""Recomputing a batch's figures, and holding them against those that the workflow measured."""

from collections import Counter
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.audit.cluster_figures import cluster_figures
from fairhc.audit.coverage import TreeKey
from fairhc.audit.cut_figures import cut_problems, flat_problems
from fairhc.audit.outcome import Findings, agree
from fairhc.audit.pair_figures import estimated_figures, lower_bound, pair_figures
from fairhc.audit.plain_tree import PlainTree
from fairhc.audit.stored import Record, StoredSample, read_hashed
from fairhc.experiment.planning.batches import SampleSpec
from fairhc.experiment.planning.variants import KMEANS, STAR, Variant
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import read_versioned


class BatchAudit:
    """`measured` has the workflow's figures of each tree, and `kmeans` those of k-means.

    `covered` counts the trees that have been "counted", "costed" and "cut" anew.
    """

    def __init__(self, folder: Path, batch: Record, findings: Findings) -> None:
        self._folder, self._batch, self._findings = folder, batch, findings
        self._spec = SampleSpec.parse(batch["sample"])
        self._has_cost_scale = False
        self._counts = batch["kmeans"]["counts"] if batch["kmeans"] else []
        first, last = batch["replicates"][0], batch["replicates"][-1]
        self._path = folder / Layout().measures(f"{batch['sample']}/r{first}-{last}")
        self.measured: dict[TreeKey, Record] = {}
        self.kmeans: dict[TreeKey, Record] = {}
        self.covered: Counter[str] = Counter()
        with findings.reading("measure", self._path):
            self._read_measures()

    def check(self, samples: Mapping[int, StoredSample], chosen: Set[TreeKey]) -> None:
        """Every sound tree on a sound sample; its sums over all pairs only if it is `chosen`."""
        stored = [
            (entry, self._read(entry, entry["method"], "parents")) for entry in self._batch["trees"]
        ]
        labels = self._read(self._batch["kmeans"], "kmeans", "labels") if self._counts else {}
        for replicate, sample in samples.items():
            own = [(entry, each[replicate]) for entry, each in stored if replicate in each]
            self._check_trees(replicate, sample, own, chosen)
            if replicate in labels:
                key = self._batch["sample"], KMEANS, replicate
                self._report(key, self._kmeans_problems(key, sample, labels[replicate]))
        for key, sha256 in tree_hashes(self._batch).items():
            with self._findings.reading("measure", self._path):
                self._compare(key, {"tree_sha256": sha256, **self._ratios(key)})

    def _read(self, entry: Record, stage: str, array: str) -> dict[int, NDArray[np.integer]]:
        return read_hashed(self._folder, self._batch, entry, stage, array, self._findings)

    def _read_measures(self) -> None:
        version, record = read_versioned(self._path)
        self._has_cost_scale, sample = version >= 2, self._batch["sample"]
        keys = [(sample, row["variant"], row["replicate"]) for row in record["rows"]]
        if Counter(keys) != Counter(list(tree_hashes(self._batch))):
            raise ValueError("it does not list the manifest's trees")
        if self._counts:
            own = zip(self._batch["replicates"], record["kmeans"], strict=True)
            self.kmeans = {(sample, KMEANS, replicate): each for replicate, each in own}
        self.measured = dict(zip(keys, record["rows"], strict=True))

    def _check_trees(
        self,
        replicate: int,
        sample: StoredSample,
        stored: list[tuple[Record, NDArray[np.integer]]],
        chosen: Set[TreeKey],
    ) -> None:
        spec, wanted, shared_sizes = self._spec, {}, {}
        for entry, parents in stored:
            tree, name = None, entry["variant"]
            with self._findings.reading(entry["method"], self._folder / entry["file"]):
                tree = PlainTree(parents.tolist(), spec.n)
            if tree is None:
                continue
            key, variant = (self._batch["sample"], name, replicate), Variant.parse(name)
            self._compare(
                key, cluster_figures(tree, variant, sample.codes, sample.draws, spec.probabilities)
            )
            self.covered["counted"] += 1
            if counts := variant.cut_counts(self._counts):
                self._report(key, self._cut_problems(key, tree, sample, counts))
                self.covered["cut"] += 1
            if sample.pairs is not None:
                shared_sizes[name] = tree.sizes_shared_by(*sample.pairs)
            elif key in chosen:
                wanted[name] = tree

        over_pairs = {}
        if spec.baseline in shared_sizes:
            assert sample.pairs is not None
            over_pairs = estimated_figures(sample.X, sample.pairs, shared_sizes, spec.baseline)
        elif spec.baseline in wanted:
            over_pairs = self._over_all_pairs(replicate, sample, wanted)
        for name, figures in over_pairs.items():
            self._compare((self._batch["sample"], name, replicate), figures)
        self.covered["costed"] += len(over_pairs)

    def _over_all_pairs(
        self, replicate: int, sample: StoredSample, trees: Mapping[str, PlainTree]
    ) -> dict[str, dict[str, Any]]:
        baseline, before = self._spec.baseline, {}
        for name in trees:
            variant = replace(Variant.parse(name), baseline=baseline)
            if variant.method in ("rebalance", "refine") and variant.chain[-2].name in trees:
                before[name] = variant.chain[-2].name
        figures = pair_figures(sample.X, trees, baseline, before)
        row = self.measured.get((self._batch["sample"], baseline, replicate), {})
        if row.get("lower_bound_ratio") is not None:
            figures[baseline]["lower_bound_ratio"] = (
                lower_bound(sample.X) / figures[baseline]["cost"]
            )
        return figures

    def _ratios(self, key: TreeKey) -> dict[str, Any]:
        """The figures that follow from the measured ones, which are checked in their turn."""
        if key not in self.measured:
            return {}
        sample, _, replicate = key
        baseline, star = (
            self.measured[sample, name, replicate] for name in (self._spec.baseline, STAR)
        )
        ratios = {"cost_ratio": self.measured[key]["cost"] / baseline["cost"]}
        if self._has_cost_scale:
            all_similarity = star["cost"] / self._spec.n
            ratios |= {
                "random_cost_ratio": 2 * (self._spec.n + 1) / 3 * all_similarity / baseline["cost"],
                "lower_bound_ratio": baseline["lower_bound_ratio"],
                "estimated": self._spec.pairs > 0,
            }
        return ratios

    def _cut_problems(
        self, key: TreeKey, tree: PlainTree, sample: StoredSample, counts: list[int]
    ) -> Iterator[str]:
        if row := self.measured.get(key):
            yield from cut_problems(
                tree, sample, Variant.parse(key[1]).settings, counts, row["cuts"]
            )

    def _kmeans_problems(
        self, key: TreeKey, sample: StoredSample, labels: NDArray[np.integer]
    ) -> Iterator[str]:
        if key not in self.kmeans:
            return
        for count, own in zip(self._counts, labels, strict=True):
            clusters = [np.flatnonzero(own == label) for label in np.unique(own)]
            if len(clusters) > count or len(own) != self._spec.n:
                yield f"its labels are not {count} clusters of the sample."
            yield from flat_problems(
                clusters, sample, {}, count, self.kmeans[key]["cuts"][str(count)]
            )

    def _compare(self, key: TreeKey, expected: Record) -> None:
        if row := self.measured.get(key):
            self._report(
                key,
                (
                    f"{figure} is {row[figure]}, but the audit finds {value}."
                    for figure, value in expected.items()
                    if not agree(row[figure], value)
                ),
            )

    def _report(self, key: TreeKey, problems: Iterator[str]) -> None:
        with self._findings.reading("measure", self._path):
            for problem in problems:
                self._findings.add(
                    "measure", f"{self._path}, {key[1]}, replicate {key[2]}: {problem}"
                )


def tree_hashes(batch: Record) -> dict[TreeKey, str]:
    return {
        (batch["sample"], entry["variant"], replicate): sha256
        for entry in batch["trees"]
        for replicate, sha256 in zip(batch["replicates"], entry["sha256"], strict=True)
    }
