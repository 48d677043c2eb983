"""A finished run, read back and checked against its manifest."""

import re
from functools import cached_property
from typing import Any

import pandas as pd

from fairhc.experiment.planning.batches import SYNTHETIC
from fairhc.experiment.planning.plan import variant_named
from fairhc.experiment.planning.variants import AVERAGE_LINKAGE, Variant
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import read_record
from fairhc.experiment.storage.tables import read_table
from fairhc.methods.declaration import Method

Study = dict[str, Any]


class Results:
    def __init__(self, folder: str) -> None:
        self.layout = Layout(folder)
        self.manifest = read_record(self.layout.manifest)
        self.runs, self.summary, self.histograms, self.cuts, self.claims = (
            read_table(self.layout, name, self.manifest["tables"])
            for name in ("runs.csv", "summary.csv", "histograms.csv", "cuts.csv", "claims.csv")
        )
        for table in (self.runs, self.summary):
            table["label"] = table.method.map(self.label)

    def declared(self, method: str) -> Method | None:
        """The method's entry in the table of methods, unless it is the config's own."""
        return variant_named(self.manifest["config"], method).declared

    def label(self, method: str) -> str:
        return entry.label if (entry := self.declared(method)) else method

    def studies(self, *kinds: str) -> list[Study]:
        """The studies of these kinds that had any data to run on."""
        ran = set(self.summary.study)
        every = self.manifest["config"]["studies"]
        return [study for study in every if study["kind"] in kinds and study["name"] in ran]

    def means(self, study: Study) -> pd.DataFrame:
        """The summary of the trees that a study asked for by name."""
        return self.summary[(self.summary.study == study["name"]) & ~self.summary.intermediate]

    def trees(self, study: Study) -> pd.DataFrame:
        return self.runs[(self.runs.study == study["name"]) & ~self.runs.intermediate]

    def baseline(self, study: Study) -> str:
        """The method whose trees the study's methods start from and are measured against."""
        return study.get("baseline", AVERAGE_LINKAGE)

    def title(self, dataset: str) -> str:
        if dataset == SYNTHETIC:
            return "Synthetic"
        title = self.manifest["datasets"][dataset]["title"]
        if dataset in self.manifest["config"]["custom_datasets"]:
            return title
        # A comma inside a title would confuse a list of them.
        return re.sub(r", (.*)", r" (\1)", title)

    def place(self, dataset: str, n: int) -> str:
        return f"{self.title(dataset)}, n = {n:,}"

    def rarest_color(self, dataset: str) -> str:
        counts = self.manifest["datasets"][dataset]["colors"]
        return min(counts, key=counts.get)

    def stage_seconds(self, sample: str, variant: str) -> dict[str, float]:
        """Mean seconds of each stage that leads to a tree, by method, average linkage included."""
        return {
            stage.method: self._timings[sample, stage.name]["stage_seconds"]
            for stage in Variant.parse(variant).chain
        }

    def seconds(self, sample: str, variant: str) -> float:
        """Mean seconds of a method's own stages, as in the `seconds` of runs.csv."""
        return sum(self._own(sample, variant, "stage_seconds"))

    def peak_memory_mb(self, sample: str, variant: str) -> float:
        return max(self._own(sample, variant, "peak_memory_mb"))

    def _own(self, sample: str, variant: str, measure: str) -> list[float]:
        stages = Variant.parse(variant).own_stages
        return [self._timings[sample, stage.name][measure] for stage in stages]

    @cached_property
    def _timings(self) -> dict[tuple[str, str], dict[str, Any]]:
        rows = read_record(self.layout.timings)["trees"]
        return {(row["sample"], row["variant"]): row for row in rows}
