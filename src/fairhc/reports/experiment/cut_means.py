"""A study's cuts as means over replicates, for its findings, tables and figure."""

import pandas as pd

from fairhc.experiment.claims.fair_kmeans import record_for
from fairhc.experiment.planning.batches import SampleSpec
from fairhc.experiment.planning.variants import KMEANS, Variant
from fairhc.reports.experiment.labels import settings_text
from fairhc.reports.experiment.results import Results, Study


def cut_means(results: Results, study: Study) -> pd.DataFrame:
    """A row for each sample, tree and count, with means over the replicates that have the cut.

    Trees that differ only in the count that they were made for share a `title`. `record` is the
    published figure for the same points and bounds, if any.
    """
    cuts = results.cuts[results.cuts.study == study["name"]]
    groups = cuts.assign(fair=cuts.fair.eq(True)).groupby(
        ["dataset", "n", "sample", "method", "variant", "clusters"], sort=False
    )
    means = groups[["kmeans_ratio", "sum_of_squares", "smallest", "largest"]].mean()
    means = means.assign(asked=groups.size(), found=groups.found.sum(), fair=groups.fair.sum())
    means = means.reset_index()
    titles, records = [], []
    for row in means.itertuples():
        settings = Variant.parse(row.variant).settings
        settings.pop("n_clusters", None)
        label = "Unfair k-means" if row.method == KMEANS else results.label(row.method)
        titles.append(f"{label} ({settings_text(settings)})" if settings else label)
        is_comparable = row.method == KMEANS or "tolerance" in settings
        record = record_for(SampleSpec.parse(row.sample), row.clusters, settings.get("tolerance"))
        records.append(record if is_comparable else None)
    costs = results.means(study).drop_duplicates(["sample", "variant"])
    columns = ["cost_ratio", "random_cost_ratio", "lower_bound_ratio", "estimated", "tolerance"]
    means = means.assign(title=titles, record=pd.Series(records, dtype=float))
    return means.merge(costs[["sample", "variant", "label", *columns]], "left")
