"""A finished run, read back and checked against its manifest."""

import re
from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from fairhc.structure.arrays import Floats
from fairhc.suite.claims.fair_kmeans import record_for
from fairhc.suite.planning.batches import SYNTHETIC, SampleSpec
from fairhc.suite.planning.methods import AVERAGE_LINKAGE, KMEANS
from fairhc.suite.planning.variants import Variant
from fairhc.suite.report.looks import LOOKS, SPARE_LOOKS, Look
from fairhc.suite.report.parts import settings_of, settings_text, start_of
from fairhc.suite.storage.layout import HISTOGRAM_BINS, Layout
from fairhc.suite.storage.stored_run import open_run
from fairhc.suite.storage.tables import read_table, student_quantile

Study = dict[str, Any]


class Results:
    """The tables of a results folder, with the names by which the report shows their rows.

    A row's `place` names its data set and size, `label` its method and `setting` the method's
    settings. Its `title` is the label with the setting.
    """

    def __init__(self, folder: str) -> None:
        self.layout = Layout(folder)
        run = open_run(folder)
        self.manifest = run.manifest
        self.methods = run.methods
        self.runs = self._table("runs.csv")
        self.summary = self._table("summary.csv")
        self.histograms = self._table("histograms.csv")
        self.cuts = self._table("cuts.csv")
        self.claims = self._table("claims.csv")
        self.failures = self._table("failures.csv")
        for table in (self.runs, self.summary, self.cuts):
            pairs = zip(table.dataset, table.n, strict=True)
            table["place"] = [f"{self.title(dataset)}, n = {n:,}" for dataset, n in pairs]
        for table in (self.runs, self.summary):
            table["label"] = table.method.map(self.label)
            table["setting"] = [settings_text(settings_of(row)) for row in table.itertuples()]
            table["title"] = table.label + (" (" + table.setting + ")").replace(" ()", "")
        timings = run.record(Layout().timings)["trees"]
        self._timings = {(row["sample"], row["variant"]): row for row in timings}

    def label(self, method: str) -> str:
        return self.methods[method].label

    def look(self, method: str) -> Look:
        """A built-in method's own, and else a spare one."""
        own = {name: LOOKS[name] for name in LOOKS if not self.methods[name].guest}
        if method in own:
            return own[method]
        others = [name for name, each in self.methods.items() if each.role != "stage"]
        position = [name for name in others if name not in own].index(method)
        return SPARE_LOOKS[position % len(SPARE_LOOKS)]

    def variant_title(self, name: str, hidden: Container[str] = (), options: bool = True) -> str:
        """The method's label, with its settings but those `hidden`, and its swept options."""
        variant = Variant.parse(name)
        settings = variant.settings | start_of(variant)
        shown = {key: value for key, value in settings.items() if key not in hidden}
        text = settings_text(shown | (variant.options if options else {}))
        return self.label(variant.method) + (f" ({text})" if text else "")

    def studies(self, *kinds: str) -> list[Study]:
        """The studies of these kinds, or of any, that had any data to run on."""
        ran = set(self.summary.study)
        # A study of FairHC has nothing to show if all its starts failed.
        folded = set(self.summary.study[self.summary.method == "fair_hc"])
        every = (
            study
            for study in self.manifest["config"]["studies"]
            if study["name"] in (folded if "start" in study else ran)
        )
        return [study for study in every if not kinds or study["kind"] in kinds]

    def means(self, study: Study) -> pd.DataFrame:
        """The summary of the trees that a study asked for by name, with their time and memory."""
        own = self.summary[(self.summary.study == study["name"]) & ~self.summary.intermediate]
        variants = (Variant.parse(name, self.baseline(study), self.methods) for name in own.variant)
        return own.join(pd.DataFrame(map(self._usage, own["sample"], variants), own.index))

    def trees(self, study: Study) -> pd.DataFrame:
        return self.runs[(self.runs.study == study["name"]) & ~self.runs.intermediate]

    def cut_means(self, study: Study) -> pd.DataFrame:
        """For each sample, variant and count, the means over the replicates that have the cut.

        A figure's `_ci` is half the width of its 95% interval.
        Variants that differ only in the count that they were made for share a `title`. `record` is
        the published figure for the same points and bounds, if any.
        """
        cuts = self.cuts[self.cuts.study == study["name"]]
        groups = cuts.assign(fair=cuts.fair.eq(True)).groupby(
            ["dataset", "n", "place", "sample", "method", "variant", "clusters"], sort=False
        )
        figures = ["kmeans_ratio", "sum_of_squares", "smallest", "largest", "proportional_balance"]
        totals = {"asked": groups.size(), "found": groups.found.sum(), "fair": groups.fair.sum()}
        quantiles = student_quantile(totals["found"].astype(float))
        margins = groups[figures].sem().mul(quantiles, axis=0)
        means = groups[[*figures, "tolerance"]].mean().assign(**totals)
        means = means.join(margins.add_suffix("_ci")).reset_index()
        records = []
        for row in means.itertuples():
            tolerance = Variant.parse(row.variant).settings.get("tolerance")
            record = record_for(SampleSpec.parse(row.sample), row.clusters, tolerance)
            records.append(record if row.method == KMEANS or tolerance is not None else None)
        titles = [self.variant_title(name, ["n_clusters"]) for name in means.variant]
        return means.assign(title=titles, record=pd.Series(records, dtype=float))

    def baseline(self, study: Study) -> str:
        """The method whose trees the study's methods start from and are measured against."""
        return study.get("baseline", AVERAGE_LINKAGE)

    def title(self, dataset: str) -> str:
        if dataset == SYNTHETIC:
            return "Synthetic"
        titles = {name: each["title"] for name, each in self.manifest["datasets"].items()}
        title = titles.pop(dataset)
        if dataset in self.manifest["config"]["custom_datasets"]:
            # Rows are grouped by their titles, so no two data sets may share one.
            return f"{title} ({dataset})" if title in titles.values() else title
        # A comma inside a title would confuse a list of them.
        return re.sub(r", (.*)", r" (\1)", title)

    def rarest_color(self, dataset: str) -> str:
        counts = self.manifest["datasets"][dataset]["colors"]
        return min(counts, key=counts.get)

    def histogram(self, row: Any) -> Floats:
        """For a row of the summary, its clusters by their share of the rarest colour.

        Each bin has the clusters of one tree, as a mean over the replicates.
        """
        which = "study == @row.study and sample == @row.sample and variant == @row.variant"
        bins = self.histograms.query(which)
        places = (bins.share_from * HISTOGRAM_BINS).round().astype(int)
        return np.bincount(places, bins.clusters, HISTOGRAM_BINS) / row.replicates

    def outline(self, row: Any) -> list[float]:
        """The histogram, scaled so that its tallest bar is 1."""
        heights = self.histogram(row)
        return (heights / heights.max()).tolist()

    def _table(self, name: str) -> pd.DataFrame:
        return read_table(self.layout, name, self.manifest["tables"])

    def _usage(self, sample: str, variant: Variant) -> dict[str, Any]:
        """Mean `seconds` and peak `memory` in MB of a method's own stages, as in runs.csv.

        `stage_seconds` has every stage that leads to the tree, the baseline included.
        """
        timings = {stage.method: self._timings[sample, stage.name] for stage in variant.chain}
        own = [timings[stage.method] for stage in variant.own_stages]
        return {
            "seconds": sum(timing["stage_seconds"] for timing in own),
            "memory": max(timing["peak_memory_mb"] for timing in own),
            "stage_seconds": {method: each["stage_seconds"] for method, each in timings.items()},
        }
