"""What a study found of flat clusters, in sentences and tables that come from the run."""

from collections.abc import Iterator

import pandas as pd

from fairhc.experiment.planning.variants import KMEANS
from fairhc.reports.experiment.cut_means import cut_means
from fairhc.reports.experiment.labels import (
    cost_scale,
    cost_span,
    listed,
    random_cost_span,
    scale_rows,
    span,
)
from fairhc.reports.experiment.parts import Finding, Table
from fairhc.reports.experiment.results import Results, Study

# Sizes are shown at the count nearest to this.
_TYPICAL_COUNT = 10
_SCALED = {"standard": "standardised ", "range": "range-scaled "}
_NO_CUT = "no cut"


def cut_findings(results: Results, study: Study) -> Iterator[Finding]:
    """About the study's largest sample of each data set."""
    means = cut_means(results, study)
    if means.empty:
        return
    if len(published := means[means.record.notna() & (means.method != KMEANS)]):
        yield _against_the_record(results, published, means[means.method == KMEANS])
        return
    means = means[means.n == means.groupby("dataset").n.transform("max")]
    trees = means[means.method != KMEANS]
    totals = trees.groupby("title", sort=False).agg(
        found=("found", "sum"),
        fair=("fair", "sum"),
        ratio=("kmeans_ratio", "mean"),
        cost=("cost_ratio", "mean"),
    )
    fair = totals[(totals.fair == totals.found) & totals.ratio.notna()]
    points = _SCALED.get(study.get("scale", ""), "") + "points"
    where = f"{span(means.n, ',')} {points} of {listed(map(results.title, means.dataset.unique()))}"
    detail = (
        f"Each tree on {where} is cut where the sum of squares is least, for "
        f"{_counts_text(means)} clusters. The sum of squares is a ratio to that of unfair "
        "k-means, averaged over the counts for which the tree has a cut."
    )
    if fair.empty:
        yield Finding("No method's cuts are all fair.", detail, _overview(means))
        return
    # A mean over fewer counts is no rival to one over more.
    best = fair[fair.found == fair.found.max()].ratio.idxmin()
    tightest, cheapest = (trees[trees.title == title] for title in (best, fair.cost.idxmin()))
    yield Finding(
        f"{tightest.label.iloc[0]} gives the tightest fair clusters, at {_ratios(tightest)} times "
        "the sum of squares of unfair k-means.",
        detail,
        _overview(means),
    )
    if len(fair) > 1:
        yield _objectives(tightest, cheapest)


def cut_tables(results: Results, study: Study) -> list[Table]:
    means = cut_means(results, study)
    if means.empty:
        return []
    counts = sorted(set(means.clusters))
    if len(counts) > 10:
        counts = [count for count in counts if count in (2, 3, 4, 6, 8, 10, 16, 20, 32, counts[-1])]
    sections = {}
    for place, own in means.groupby(["dataset", "n"], sort=False):
        sections[results.place(*place)] = [
            [title, *(_cell(curve[curve.clusters == count]) for count in counts)]
            for title, curve in own.groupby("title", sort=False)
        ]
    note = (
        "Each cell has the sum of squares over that of unfair k-means, and the smallest and "
        "largest cluster. * marks a mean over only those replicates that have the cut, and † one "
        "with an unfair cluster in any of them. cuts.csv has every count and replicate."
    )
    return [Table("The cuts in numbers", ["Clusters", *map(str, counts)], sections, note)]


def _counts_text(means: pd.DataFrame) -> str:
    counts = sorted(set(means.clusters))
    is_a_run = counts[-1] - counts[0] < len(counts)
    return span(counts, "d") if is_a_run else listed(map(str, counts))


def _cell(own: pd.DataFrame) -> str:
    if own.empty or not (row := own.iloc[0]).found:
        return "–" if own.empty else _NO_CUT
    ratio = "–" if pd.isna(row.kmeans_ratio) else f"{row.kmeans_ratio:.2f}"
    marks = "*" * int(row.found < row.asked) + "†" * int(row.fair < row.found)
    return f"{ratio}{marks}\n{row.smallest:,.0f}–{row.largest:,.0f}"


def _ratios(own: pd.DataFrame) -> str:
    ratios = own.groupby("sample").kmeans_ratio.mean().dropna()
    return span(ratios, ".2f") if len(ratios) else "–"


def _overview(means: pd.DataFrame) -> Table:
    count = min(set(means.clusters), key=lambda count: (abs(count - _TYPICAL_COUNT), count))
    rows = []
    for title, own in means.groupby("title", sort=False):
        typical = own[(own.clusters == count) & (own.found > 0)]
        rows.append(
            [
                title,
                f"{own.found.sum():,} of {own.asked.sum():,}",
                f"{own.fair.sum():,}",
                _ratios(own),
                span(typical.smallest, ",.0f") if len(typical) else _NO_CUT,
                span(typical.largest / typical.n, ".0%") if len(typical) else _NO_CUT,
                "–" if own.cost_ratio.isna().all() else cost_span(own),
            ]
        )
    trees = means[means.method != KMEANS]
    rows += [[name, *[""] * 5, mark] for name, mark in scale_rows(trees, 2)]
    columns = ["Method", "Cuts that exist", "Fair cuts", "Sum of squares"]
    sizes = [f"Smallest of {count}, points", f"Largest of {count}, share"]
    return Table("", [*columns, *sizes, "Cost ratio"], {"": rows})


def _objectives(tightest: pd.DataFrame, cheapest: pd.DataFrame) -> Finding:
    tight, cheap = tightest.label.iloc[0], cheapest.label.iloc[0]
    if tightest.title.iloc[0] == cheapest.title.iloc[0]:
        return Finding(
            f"{tight} also has the cheapest of those fair trees, at a cost ratio of "
            f"{cost_span(tightest)} (a random tree: {random_cost_span(tightest)}).",
            cost_scale(tightest),
        )
    return Finding(
        f"For flat clusters use {tight}, and for a low Dasgupta cost {cheap}.",
        f"Each loses on the other's objective. {tight} has a cost ratio of {cost_span(tightest)}, "
        f"where {cheap} has {cost_span(cheapest)}. The cuts of {cheap} have {_ratios(cheapest)} "
        f"times the sum of squares of k-means, where those of {tight} have {_ratios(tightest)}. "
        f"{cost_scale(tightest)}",
    )


def _against_the_record(results: Results, own: pd.DataFrame, kmeans: pd.DataFrame) -> Finding:
    found = own[own.found > 0]
    ratios = found.sum_of_squares / found.record
    cells = pd.concat([kmeans[kmeans.record.notna()], own])
    several = own.method.nunique() > 1
    cells["column"] = [
        "Unfair k-means"
        if row.method == KMEANS
        else (row.title if several else f"Tolerance {row.tolerance:g}")
        for row in cells.itertuples()
    ]
    columns = list(cells.column.unique())
    sections = {
        results.place(*place): [
            [str(count), *(_beside_record(row[row.column == column]) for column in columns)]
            for count, row in here.groupby("clusters")
        ]
        for place, here in cells.groupby(["dataset", "n"], sort=False)
    }
    names = listed(own.label.unique())
    headline = f"{names} has no cut for any of the {len(own)} published cells of fair k-means."
    if len(found):
        headline = (
            f"On {len(found)} published cells of fair k-means, {names} reaches "
            f"{span(ratios, '.3f')} of the record, and {ratios.mean():.4f} on average."
        )
    return Finding(
        headline,
        f"{own.fair.sum():,} of its {own.found.sum():,} cuts meet the bounds. Each cell has the "
        "sum of squares of this run, then the published one and the ratio of the two. The records "
        "are from Mantuano, Kammermann and Baumann, “Fast and effective algorithms for fair "
        "clustering at scale” (arXiv:2605.13759): the best of their methods, over up to 100 seeds "
        "or an hour.",
        Table("", ["Clusters", *columns], sections),
    )


def _beside_record(own: pd.DataFrame) -> str:
    if own.empty or not (row := own.iloc[0]).found:
        return "–" if own.empty else _NO_CUT
    return f"{row.sum_of_squares:,.1f} / {row.record:,.0f} = {row.sum_of_squares / row.record:.3f}"
