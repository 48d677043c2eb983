"""What one study found, in sentences whose every number and comparison comes from the run."""

from collections.abc import Callable, Iterator

import pandas as pd

from fairhc.reports.experiment.cut_findings import cut_findings
from fairhc.reports.experiment.labels import (
    along_sweep,
    cost_floor,
    cost_scale,
    cost_span,
    listed,
    random_cost_span,
    representatives,
    row_title,
    scale_rows,
    settings_of,
    settings_text,
    span,
)
from fairhc.reports.experiment.parts import Finding, Table
from fairhc.reports.experiment.results import Results, Study
from fairhc.reports.experiment.study_tables import stochastic_settings


def findings_of(results: Results, study: Study) -> list[Finding]:
    finders: dict[str, list[Callable[[Results, Study], Iterator[Finding]]]] = {
        "comparison": [_comparison, cut_findings],
        "cuts": [cut_findings],
        "scaling": [_scaling, cut_findings, _comparison],
        "stages": [_stages],
        "sweep": [_sweep],
        "grid": [_grid],
        "stochastic": [_stochastic],
    }
    return [finding for find in finders[study["kind"]] for finding in find(results, study)]


def _comparison(results: Results, study: Study) -> Iterator[Finding]:
    """About the study's largest sample of each data set, and one setting of each method."""
    means = results.means(study)
    means = means[means.n == means.groupby("dataset").n.transform("max")]
    chosen = pd.concat(representatives(own) for _, own in means.groupby("dataset", sort=False))
    linkage = chosen[chosen.method == results.baseline(study)]
    unfair = (linkage.replicates - linkage.fair_replicates).sum()
    yield Finding(
        f"{linkage.label.iloc[0]} is unfair on {unfair:,} of {linkage.replicates.sum():,} samples.",
        f"On {span(linkage.n, ',')} points of {listed(map(results.title, linkage.dataset))}, the "
        "largest gap between a colour's share of a cluster and its share overall (the worst share "
        f"error) is {span(linkage.max_share_error, '.0%')}.",
    )
    if len(repaired := chosen[chosen.method == "repair"]):
        yield _repair(results, repaired, linkage)
    rivals = chosen[~chosen.method.isin([results.baseline(study), "star"])]
    if len(rivals):
        yield Finding(
            _cheapest(results.trees(study).merge(rivals[["sample", "variant"]])),
            "A method run at several settings is shown at the parity nearest to 0.8, or else at "
            "its cheapest.",
            _overview(chosen),
        )
        yield from _survival(rivals, linkage.label.iloc[0])


def _survival(rivals: pd.DataFrame, baseline: str) -> Iterator[Finding]:
    """Which of the methods whose trees are all fair changes the baseline's tree least."""
    fair = rivals.groupby("label").filter(
        lambda own: (own.fair_replicates == own.replicates).all() and own.survival.notna().all()
    )
    ranked = fair.groupby("label").survival.mean().sort_values(ascending=False, kind="stable").index
    if len(ranked) > 1:
        best, *others = (fair[fair.label == label] for label in ranked)
        rest = listed(f"{cost_span(own, 'survival')} for {own.label.iloc[0]}" for own in others)
        yield Finding(
            f"{ranked[0]} keeps the most of the unfair tree, with a survival of "
            f"{cost_span(best, 'survival')}.",
            f"Survival is the correlation with the tree of {baseline}. Among the other methods "
            f"whose trees are all fair, it is {rest}.",
        )


def _repair(results: Results, own: pd.DataFrame, linkage: pd.DataFrame) -> Finding:
    costs = listed(
        f"{cost_span(rows)} on {results.title(dataset)}"
        for dataset, rows in own.groupby("dataset", sort=False)
    )
    kept = own.clusters.to_numpy() / linkage.clusters.to_numpy()
    parities = own.parity.dropna()
    bounds = "Within the bounds asked for"
    if len(parities):
        bounds = (
            f"With each colour held to at least {span(parities, '.0%')} of its overall share, and "
            f"capped likewise (parity {span(parities, 'g')})"
        )
    return Finding(
        f"Repair makes {own.fair_replicates.sum():,} of {own.replicates.sum():,} trees fair, at "
        f"{cost_span(own)} times the cost (a random tree: {random_cost_span(own)}).",
        f"{bounds}, the cost ratio is {costs}.{cost_floor(own)} The trees have "
        f"{span(kept, '.0%')} as many clusters as before.",
    )


def _cheapest(trees: pd.DataFrame) -> str:
    costs = trees.pivot_table("cost", ["sample", "replicate"], "label")
    if len(costs.columns) == 1:
        return f"{costs.columns[0]} is the only method set against the baselines."
    wins = costs.le(costs.min(axis=1), axis=0).sum()
    best = wins.index[wins == wins.max()]
    verb = "costs" if len(best) == 1 else "each cost"
    return (
        f"Of the {len(wins)} methods set against the baselines, {listed(best)} {verb} least on "
        f"{wins.max():,} of {len(costs):,} samples."
    )


def _overview(chosen: pd.DataFrame) -> Table:
    rows = [
        [
            label,
            cost_span(own),
            span(own.max_share_error, ".0%"),
            span(own.clusters, ",.0f"),
            f"{own.fair_replicates.sum():,} of {own.replicates.sum():,}",
            cost_span(own, "survival") if own.survival.notna().any() else "–",
        ]
        for label, own in chosen.groupby("label", sort=False)
    ]
    columns = ["Method", "Cost ratio", "Worst share error", "Clusters", "Fair", "Survival"]
    return Table("", columns, {"": rows + scale_rows(chosen, len(columns))})


def _scaling(results: Results, study: Study) -> Iterator[Finding]:
    means = results.means(study)
    own = means[(means["sample"] == means["sample"][means.n.idxmax()]) & (means.method != "star")]
    seconds = list(map(results.seconds, own["sample"], own.variant))
    memory = list(map(results.peak_memory_mb, own["sample"], own.variant))
    rows = [
        [row_title(row), f"{time:,.1f}", f"{megabytes:,.0f}"]
        for row, time, megabytes in zip(own.itertuples(), seconds, memory, strict=True)
    ]
    yield Finding(
        f"On {own.n.iloc[0]:,} points of {results.title(own.dataset.iloc[0])}, the slowest method "
        f"takes {max(seconds):,.1f} s, and memory peaks at {max(memory):,.0f} MB.",
        f"A method that starts from the tree of {results.label(results.baseline(study))} needs "
        "that tree's time as well.",
        Table("", ["Method", "Seconds", "Peak MB"], {"": rows}),
    )


def _stages(results: Results, study: Study) -> Iterator[Finding]:
    means = results.means(study)
    costs = means[means.method != "star"].pivot_table("cost_ratio", "sample", "method", sort=False)
    added = costs.diff(axis=1).iloc[:, 1:].mean()
    names = {"rebalance": "rebalancing", "refine": "refining", "flatten": "flattening"}
    steps = listed(f"{value:+.2f} for {names.get(key, 'folding')}" for key, value in added.items())
    folds = means[means.method == "fair_hc"]
    yield Finding(
        f"The paper's method costs {span(folds.cost_ratio, '.2f')} times as much as average "
        f"linkage (a random tree: {random_cost_span(folds)}), and leaves "
        f"{_clusters(folds.clusters)}.",
        f"That is {row_title(next(folds.itertuples()))} on {span(folds.n, ',')} points, with a "
        f"worst share error of {span(folds.max_share_error, '.1%')}. Averaged over the data sets, "
        f"its stages change the cost ratio by {steps}.{cost_floor(folds)}",
    )


def _sweep(results: Results, study: Study) -> Iterator[Finding]:
    means, swept = results.means(study), study["vary"]
    folds = along_sweep(means[means.method == "fair_hc"], swept)
    for (n, held), own in folds.groupby(["n", "held"], sort=False):
        first, last = (own[own.value == end] for end in (own.value.min(), own.value.max()))
        changes = listed(
            f"from {old.cost_ratio:.2f} to {new.cost_ratio:.2f} on {results.title(new.dataset)}"
            for old, new in zip(first.itertuples(), last.itertuples(), strict=True)
        )
        start, stop = (settings_text({swept: end.value.iloc[0]}) for end in (first, last))
        stars = own.groupby("value").clusters.max() == 1
        yield Finding(
            f"At n = {n:,}, {held}, the tree is the star for {stars.sum()} of {len(stars)} values.",
            f"From {start} to {stop}, the cost ratio goes {changes}. {cost_scale(own)}",
        )


def _grid(results: Results, study: Study) -> Iterator[Finding]:
    means = results.means(study)
    folds = means[means.method == "fair_hc"]
    milliseconds = [1000 * results.seconds(row.sample, row.variant) for row in folds.itertuples()]
    cheapest = listed(
        f"{settings_text(settings_of(own.loc[own.cost_ratio.idxmin()]))} on {results.title(name)}"
        for name, own in folds[folds.n == folds.n.max()].groupby("dataset", sort=False)
    )
    yield Finding(
        f"FairHC takes {span(milliseconds, ',.0f')} ms, at a cost ratio of "
        f"{cost_span(folds)} (a random tree: {random_cost_span(folds)}).",
        f"It leaves {_clusters(folds.clusters)}. At n = {folds.n.max():,}, the cheapest setting is "
        f"{cheapest}.{cost_floor(folds)}",
    )


def _stochastic(results: Results, study: Study) -> Iterator[Finding]:
    own = stochastic_settings(results, study)
    yield Finding(
        f"When colours are random, balancing and flattening give a fair tree in "
        f"{own.fair_draws.sum():,.0f} of {own.draws.sum():,.0f} trials.",
        f"The paper's theorem promises {span(own.promised_rate, '.1%')}, by setting, for shares "
        f"within {span(own.slack, '.0%')} of those expected. These trees have "
        f"{_clusters(own.clusters)} on {span(own.n, ',')} points, at a cost ratio of "
        f"{span(own.cost_ratio, '.2f')}. {cost_scale(results.means(study))}",
    )


def _clusters(counts: pd.Series) -> str:
    text = span(counts, ",.0f")
    return "a single cluster" if text == "1" else f"{text} clusters"
