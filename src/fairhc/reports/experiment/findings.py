"""The findings that open the report. Every number and comparison in them comes from the run."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from fairhc.experiment.claims.verdict import FAILS, HOLDS, PARTLY, TRIVIAL, UNTESTED
from fairhc.reports.experiment.labels import method_title, representatives, row_title
from fairhc.reports.experiment.results import Results, Study
from fairhc.reports.experiment.study_tables import stochastic_settings


class Finding(NamedTuple):
    """`anchor` is the part of the report that holds the evidence."""

    headline: str
    detail: str
    anchor: str


def findings(results: Results) -> list[Finding]:
    found: list[Finding] = []
    for study in results.studies("comparison", "scaling")[:1]:
        found += _comparison(results, study)
    found += [_stages(results, study) for study in results.studies("stages")[:1]]
    found += _collapse(results)
    found += [_stochastic(results, study) for study in results.studies("stochastic")[:1]]
    found += [_scaling(results, study) for study in results.studies("scaling")[:1]]
    return [*found, _claims(results)]


def span(values: Iterable[float], form: str) -> str:
    """The range of some values, or the one value if they print alike.

    >>> span([1.204, 1.0], ".2f"), span([0.501, 0.499], ".0%")
    ('1.00 to 1.20', '50%')
    """
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([format(ordered[0], form), format(ordered[-1], form)]))


def _listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _comparison(results: Results, study: Study) -> Iterator[Finding]:
    """About the study's largest sample of each data set, and one setting of each method."""
    means = results.means(study)
    means = means[means.n == means.groupby("dataset").n.transform("max")]
    chosen = pd.concat(representatives(own) for _, own in means.groupby("dataset", sort=False))
    of = dict(list(chosen.groupby("method", sort=False)))
    anchor, linkage = f"study-{study['name']}", of.pop("average_linkage")
    places = _listed(f"{results.title(r.dataset)} (n = {r.n:,})" for r in linkage.itertuples())
    unfair = (linkage.replicates - linkage.fair_replicates).sum()
    yield Finding(
        f"Average linkage is unfair in {unfair:,} of {linkage.replicates.sum():,} samples.",
        f"On {places}, its worst share error is {span(linkage.max_share_error, '.0%')}, by data "
        "set. The star has no error at all, but it is a single cluster and costs "
        f"{span(of.pop('star').cost_ratio, '.2f')} times as much.",
        anchor,
    )
    if "repair" in of:
        yield _repair(results, of.pop("repair"), linkage, anchor)
    if of:
        yield _rivals(results, study, of, chosen, anchor)


def _repair(results: Results, own: pd.DataFrame, linkage: pd.DataFrame, anchor: str) -> Finding:
    costs = _listed(f"{r.cost_ratio:.2f} on {results.title(r.dataset)}" for r in own.itertuples())
    kept = own.clusters.to_numpy() / linkage.clusters.to_numpy()
    survival = own.survival.dropna()
    return Finding(
        f"Repair makes {own.fair_replicates.sum():,} of {own.replicates.sum():,} trees fair, at "
        f"{span(own.cost_ratio, '.2f')} times the cost.",
        f"At parity {span(own.parity, 'g')} its cost ratio is {costs}. It has {span(kept, '.0%')} "
        "as many clusters as average linkage"
        + (f", and the tree's survival is {span(survival, '.2f')}." if len(survival) else "."),
        anchor,
    )


def _rivals(
    results: Results, study: Study, of: dict[str, pd.DataFrame], chosen: pd.DataFrame, anchor: str
) -> Finding:
    detail = " ".join(
        f"{method_title(method)}: cost ratio {span(own.cost_ratio, '.2f')}, "
        f"{span(own.clusters, ',.0f')} clusters, worst share error "
        f"{span(own.max_share_error, '.0%')}, fair in {own.fair_replicates.sum():,} of "
        f"{own.replicates.sum():,}."
        for method, own in of.items()
    )
    trees = results.trees(study).merge(chosen[["sample", "variant"]])
    trees = trees[~trees.method.isin(["average_linkage", "star"])]
    costs = trees.pivot_table("cost", ["sample", "replicate"], "method")
    if len(costs.columns) == 1:
        return Finding(
            f"{method_title(costs.columns[0])} is the only method tried.", detail, anchor
        )
    wins = costs.le(costs.min(axis=1), axis=0).sum()
    headline = (
        f"{method_title(wins.idxmax())} is the cheapest of the {len(wins)} methods on "
        f"{wins.max():,} of {len(costs):,} samples."
    )
    return Finding(headline, detail, anchor)


def _stages(results: Results, study: Study) -> Finding:
    means = results.means(study)
    staged = means[means.method != "star"]
    costs = staged.pivot_table("cost_ratio", "sample", "method", sort=False)
    added = costs.diff(axis=1).iloc[:, 1:].mean()
    names = {"rebalance": "rebalancing", "refine": "refining", "flatten": "flattening"}
    steps = _listed(f"{names.get(key, 'folding')} {value:+.2f}" for key, value in added.items())
    folds = means[means.method == "fair_hc"]
    return Finding(
        f"The paper's method costs {span(folds.cost_ratio, '.2f')} times as much as average "
        f"linkage, and its cluster count is {span(folds.clusters, ',.0f')}.",
        f"That is {row_title(next(folds.itertuples()))} at n = {span(folds.n, ',')}, with a worst "
        f"share error of {span(folds.max_share_error, '.1%')}. Averaged over the data sets, the "
        f"stages change the cost ratio thus: {steps}.",
        f"study-{study['name']}",
    )


def _collapse(results: Results) -> Iterator[Finding]:
    studies = results.studies("sweep", "grid")
    if studies:
        means = pd.concat(map(results.means, studies))
        folds = means[means.method == "fair_hc"].drop_duplicates(["sample", "variant"])
        settings = folds.groupby(["n", "variant", "passes"]).agg(
            clusters=("clusters", "max"), broken=("broken", "count")
        )
        yield Finding(
            f"{(settings.clusters == 1).sum()} of the {len(settings)} FairHC settings tried give "
            "only the star.",
            f"Settings that break a precondition of the paper's theorem: "
            f"{(settings.broken > 0).sum()}. Over all settings, the cost ratio is "
            f"{span(folds.cost_ratio, '.2f')} and the cluster count "
            f"{span(folds.clusters, ',.0f')}.",
            f"study-{studies[0]['name']}",
        )


def _stochastic(results: Results, study: Study) -> Finding:
    own = stochastic_settings(results, study)
    return Finding(
        f"With random colours, flattening alone is fair in {own.fair_draws.sum():,} of "
        f"{own.draws.sum():,} colourings.",
        f"The theorem promises {span(own.promised_rate, '.1%')}, by setting. These trees have "
        f"{span(own.clusters, ',.0f')} clusters on {span(own.n, ',')} points, at a cost ratio of "
        f"{span(own.cost_ratio, '.2f')}.",
        f"study-{study['name']}",
    )


def _scaling(results: Results, study: Study) -> Finding:
    means = results.means(study)
    own = means[(means["sample"] == means["sample"][means.n.idxmax()]) & (means.method != "star")]
    seconds = list(map(results.seconds, own["sample"], own.variant))
    memory = list(map(results.peak_memory_mb, own["sample"], own.variant))
    each = (
        f"{row_title(row)}: {time:,.1f} s, {megabytes:,.0f} MB."
        for row, time, megabytes in zip(own.itertuples(), seconds, memory, strict=True)
    )
    return Finding(
        f"On {results.place(own.dataset.iloc[0], own.n.iloc[0])}, no method takes more than "
        f"{max(seconds):,.1f} s or {max(memory):,.0f} MB.",
        " ".join(each),
        f"study-{study['name']}",
    )


def _claims(results: Results) -> Finding:
    claims = results.claims
    count = claims.verdict.value_counts().reindex([HOLDS, TRIVIAL, PARTLY, FAILS], fill_value=0)
    untested = (claims.verdict == UNTESTED).sum()
    failed = " ".join(f"“{claim}”" for claim in claims.claim[claims.verdict == FAILS])
    detail = f"Holding only trivially: {count[TRIVIAL]}. Holding in part: {count[PARTLY]}."
    detail += f" Not tested by this run: {untested}." if untested else ""
    detail += f" Failing: {failed}" if failed else ""
    headline = (
        f"Of {count.sum()} claims of the paper that were tested, {count[HOLDS]} hold outright "
        f"and {count[FAILS]} fail."
    )
    return Finding(headline, detail, "claims")
