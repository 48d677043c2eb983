"""Recomputing a batch's figures, and holding them against those that the workflow measured."""

from collections import Counter
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np

from fairhc.methods.declaration import is_isolated
from fairhc.suite.audit.cluster_figures import cluster_figures, dendrogram_purity
from fairhc.suite.audit.cut_figures import cut_problems, flat_problems
from fairhc.suite.audit.outcome import Findings, disagreements
from fairhc.suite.audit.pair_figures import estimated_figures, lower_bound, pair_figures
from fairhc.suite.audit.plain_tree import PlainTree
from fairhc.suite.audit.stored import Record, StoredSample, TreeKey, read_hashed, stored_hashes
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.planning.plan import variant_named
from fairhc.suite.planning.variants import KMEANS, STAR, Variant
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import read_record


class BatchAudit:
    """`measured` has the workflow's figures of each tree and of each flat method's labels.

    `covered` counts the trees that have been "counted", "costed" and "cut" anew, the "flat"
    clusterings likewise, and the recorded "failures".
    """

    def __init__(self, folder: Path, config: Record, batch: Record, findings: Findings) -> None:
        self._folder, self._config, self._batch, self._findings = folder, config, batch, findings
        self._spec = SampleSpec.parse(batch["sample"])
        self._counts = batch["flat"][0]["counts"] if batch["flat"] else []
        first, last = batch["replicates"][0], batch["replicates"][-1]
        self._path = folder / Layout().measures(f"{batch['sample']}/r{first}-{last}")
        self.measured: dict[TreeKey, Record] = {}
        self.covered: Counter[str] = Counter()
        with findings.reading("measure", self._path):
            self._read_measures()

    def check(self, samples: Mapping[int, StoredSample], chosen: Set[TreeKey]) -> None:
        """Every sound tree on a sound sample; its sums over all pairs only if it is `chosen`."""
        stored = [(entry, self._read(entry, "parents")) for entry in self._batch["trees"]]
        for replicate, sample in samples.items():
            own = [(entry, each[replicate]) for entry, each in stored if replicate in each]
            built = [(entry, parents) for entry, parents in own if parents is not None]
            self._check_trees(replicate, sample, built, chosen)
        for entry in self._batch["flat"]:
            for replicate, labels in self._read(entry, "labels").items():
                key = self._batch["sample"], entry["variant"], replicate
                if key in self.measured and replicate in samples:
                    rows = dict(zip(map(str, entry["counts"]), labels, strict=False))
                    self._report(key, self._label_problems(key, samples[replicate], rows))
        for key, sha256 in stored_hashes(self._batch).items():
            with self._findings.reading("measure", self._path):
                self._compare(key, {"tree_sha256": sha256, **self._ratios(key)})

    def _read(self, entry: Record, array: str) -> dict[int, Any]:
        """The sound arrays. Their files' failures must be those that were measured."""
        stored = read_hashed(self._folder, self._batch, entry, array, self._findings)
        variant = variant_named(self._config, entry["variant"])
        custom = self._config["custom_methods"].get(variant.method, {})
        may_fail = is_isolated(custom) or (variant.declared and variant.declared.flat)
        for replicate, (_, failures) in stored.items():
            key = self._batch["sample"], variant.name, replicate
            self.covered["failures"] += len(failures)
            if failures and not may_fail:
                self._findings.add(variant.method, f"{entry['file']}: this method cannot fail.")
            if row := self.measured.get(key):
                self._report(key, disagreements({"failures": {}, **row}, {"failures": failures}))
        return {replicate: values for replicate, (values, _) in stored.items()}

    def _read_measures(self) -> None:
        record, sample = read_record(self._path), self._batch["sample"]
        keys = [(sample, row["variant"], row["replicate"]) for row in record["rows"]]
        if Counter(keys) != Counter(list(stored_hashes(self._batch))):
            raise ValueError("it does not list the manifest's trees")
        flat = {KMEANS: record.get("kmeans"), **record.get("flat", {})}
        rows, replicates = record["rows"], self._batch["replicates"]
        for entry in self._batch["flat"]:
            keys += [(sample, entry["variant"], replicate) for replicate in replicates]
            rows += flat[entry["variant"]]
        self.measured = dict(zip(keys, rows, strict=True))

    def _check_trees(
        self, replicate: int, sample: StoredSample, stored: list[Any], chosen: Set[TreeKey]
    ) -> None:
        """`stored` has each tree's entry in the manifest, and its parents."""
        spec, wanted, before, shared_sizes = self._spec, {}, {}, {}
        for entry, parents in stored:
            tree, name = None, entry["variant"]
            with self._findings.reading(entry["method"], self._folder / entry["file"]):
                tree = PlainTree(parents.tolist(), spec.n)
            if tree is None:
                continue
            key, variant = (self._batch["sample"], name, replicate), Variant.parse(name)
            figures = cluster_figures(tree, variant, sample.codes, sample.draws, spec.probabilities)
            purity = sample.classes and dendrogram_purity(tree, sample.classes)
            self._compare(key, figures | {"dendrogram_purity": purity})
            self.covered["counted"] += 1
            if (counts := variant.cut_counts(self._counts)) and key in self.measured:
                cuts = self.measured[key].get("cuts", {})
                self._report(key, cut_problems(tree, sample, variant.settings, counts, cuts))
                self.covered["cut"] += 1
            if sample.pairs is not None:
                shared_sizes[name] = tree.sizes_shared_by(*sample.pairs)
            elif key in chosen:
                wanted[name] = tree
                if variant.method in ("rebalance", "refine"):
                    before[name] = Variant.parse(name, spec.baseline).chain[-2].name

        over_pairs = {}
        if spec.baseline in shared_sizes:
            over_pairs = estimated_figures(sample.X, sample.pairs, shared_sizes, spec.baseline)
        elif spec.baseline in wanted:
            before = {name: before[name] for name in before if before[name] in wanted}
            over_pairs = pair_figures(sample.X, wanted, spec.baseline, before)
            row = self.measured.get((self._batch["sample"], spec.baseline, replicate), {})
            if row.get("lower_bound_ratio") is not None:
                own = over_pairs[spec.baseline]
                own["lower_bound_ratio"] = lower_bound(sample.X) / own["cost"]
        for name, figures in over_pairs.items():
            self._compare((self._batch["sample"], name, replicate), figures)
        self.covered["costed"] += len(over_pairs)

    def _ratios(self, key: TreeKey) -> dict[str, Any]:
        """The figures that follow from the measured ones, which are checked in their turn."""
        if not self.measured.get(key, {}).get("tree_sha256"):
            return {}
        sample, _, replicate = key
        baseline, star = (
            self.measured[sample, name, replicate] for name in (self._spec.baseline, STAR)
        )
        # A pair's points outside its cluster are all n, as in the star, less those inside.
        ratios = {"revenue": star["cost"] - self.measured[key]["cost"]}
        for objective in baseline.keys() & {"cost", "revenue", "value"}:
            unit = baseline[objective]
            ratios[f"{objective}_ratio"] = self.measured[key][objective] / unit if unit else None
        # Version 1 of the measures has no scale for the cost.
        if "estimated" in baseline:
            all_similarity = star["cost"] / self._spec.n
            ratios |= {
                "random_cost_ratio": 2 * (self._spec.n + 1) / 3 * all_similarity / baseline["cost"],
                "lower_bound_ratio": baseline["lower_bound_ratio"],
                "estimated": self._spec.pairs > 0,
            }
        return ratios

    def _label_problems(self, key: TreeKey, sample: StoredSample, labels: Record) -> Iterator[str]:
        """`labels` has a row for each count, of -1 where the method failed."""
        row, settings = self.measured[key], Variant.parse(key[1]).settings
        found = {count: own for count, own in labels.items() if own.min() >= 0}
        if list(row["cuts"]) != list(found) or set(row.get("failures", ())) != {*labels} - {*found}:
            yield f"it has labels for {', '.join(found) or 'no'} clusters, unlike its figures."
            return
        for count, own in found.items():
            clusters = [np.flatnonzero(own == label) for label in np.unique(own)]
            if len(clusters) > int(count) or len(own) != self._spec.n:
                yield f"its labels are not {count} clusters of the sample."
            yield from flat_problems(clusters, sample, settings, int(count), row["cuts"][count])
            self.covered["flat"] += 1

    def _compare(self, key: TreeKey, expected: Record) -> None:
        if row := self.measured.get(key):
            self._report(key, disagreements(row, expected))

    def _report(self, key: TreeKey, problems: Iterator[str]) -> None:
        with self._findings.reading("measure", self._path):
            where = f"{self._path}, {key[1]}, replicate {key[2]}"
            for problem in problems:
                self._findings.add("measure", f"{where}: {problem}")
