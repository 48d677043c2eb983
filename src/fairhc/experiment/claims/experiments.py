"""What the paper says of its experiments."""

from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from fairhc.experiment.claims.printed import PRINTED_N, PRINTED_RATIOS, PRINTED_TABLE
from fairhc.experiment.claims.verdict import FAILS, HOLDS, NOT_RUN, Finding, tally
from fairhc.experiment.planning.plan import Config
from fairhc.experiment.storage.tables import student_quantile

_RATIO_TOLERANCE = 0.1
# By whether all of a curve's values, its first and its last give nothing but the star.
_STAR_REMARKS = {
    (True, True, True): "every value gives the star",
    (False, True, True): "both ends give the star",
    (False, True, False): "the first value gives the star",
    (False, False, True): "the last value gives the star",
}


class Curve(NamedTuple):
    """A measure along one swept setting. `direction` is 1, -1, or 0 for no clear change."""

    study: str
    dataset: str
    held: tuple[Any, ...]
    first: float
    last: float
    direction: int
    stars: list[bool]


def curves(runs: pd.DataFrame, config: Config, settings: set[str], measure: str) -> Iterator[Curve]:
    """Compare each sweep's last value with its first, in pairs that share a sample."""
    for study in config["studies"]:
        if study["kind"] != "sweep" or study["vary"] not in settings:
            continue
        swept = study["vary"]
        size = "delta" if "delta" in study else "h"
        held = [key for key in ("n", "c", size, "k", "passes") if key != swept]
        folds = runs[(runs.study == study["name"]) & (runs.method == "fair_hc")]
        for (dataset, *values), own in folds.groupby(["dataset", *held], sort=False):
            table = own.pivot(index="replicate", columns=swept, values=measure).sort_index(axis=1)
            # One replicate gives no interval, and one value no trend.
            if min(table.shape) > 1:
                first, last = table.iloc[:, 0], table.iloc[:, -1]
                change = last - first
                margin = change.sem() * student_quantile(len(change)) + 1e-9
                direction = int(change.mean() > margin) - int(change.mean() < -margin)
                # The number of passes follows the data set's colours, so it is no part of `held`.
                shared = tuple(values[:-1])
                flat = (own.groupby(swept).clusters.max() == 1).tolist()
                ends = first.mean(), last.mean()
                yield Curve(study["name"], dataset, shared, *ends, direction, flat)


def trend(found: list[Curve], expected: int) -> Finding:
    if not found:
        return NOT_RUN
    directions = [curve.direction for curve in found]
    measured = (
        f"Of {len(found)} curves, {directions.count(1)} rise, {directions.count(-1)} fall and "
        f"{directions.count(0)} show no clear change."
    )
    first = fmean(curve.first for curve in found)
    last = fmean(curve.last for curve in found)
    measured += f" On average they go from {first:.3g} to {last:.3g}."
    shapes = Counter((all(curve.stars), curve.stars[0], curve.stars[-1]) for curve in found)
    for shape, remark in _STAR_REMARKS.items():
        if shapes[shape]:
            measured += f" On {shapes[shape]}, {remark}."
    return Finding(measured, tally(direction == expected for direction in directions))


def consistency(found: list[Curve]) -> Finding:
    directions: dict[Any, dict[str, int]] = {}
    for curve in found:
        directions.setdefault((curve.study, curve.held), {})[curve.dataset] = curve.direction
    agree = [len(set(own.values())) == 1 for own in directions.values() if len(own) > 1]
    if not agree:
        return NOT_RUN
    return Finding(f"They agree on {sum(agree)} of {len(agree)} sweeps.", tally(agree))


def single_color_clusters(trees: pd.DataFrame) -> Finding:
    own = trees[(trees.method == "average_linkage") & (trees.dataset != "synthetic")]
    if own.empty:
        return NOT_RUN
    found = own.single_color_clusters > 0
    share = (own.single_color_clusters / own.clusters).mean()
    measured = (
        f"{found.sum():,} of {len(own):,} trees do; on average {share:.0%} of their clusters."
    )
    return Finding(measured, tally(found))


def modest_cost(runs: pd.DataFrame, config: Config) -> Finding:
    parts, outcomes = [], []
    for place, means in _headline_means(runs, config):
        ratio, ceiling = means.cost_ratio["fair_hc"], means.cost_ratio["star"]
        way = (ratio - 1) / (ceiling - 1)
        parts.append(f"{place}: {ratio:.2f}, which is {way:.1%} of the way to {ceiling:.2f}")
        outcomes.append(way < 1 / 2)
    return Finding("; ".join(parts) + ".", tally(outcomes)) if parts else NOT_RUN


def concentration(runs: pd.DataFrame, config: Config) -> Finding:
    parts, outcomes = [], []
    for place, means in _headline_means(runs, config):
        before, after = means.mean_share_error[["average_linkage", "fair_hc"]]
        parts.append(
            f"{place}: {before:.3f} to {after:.3f}, while clusters go from "
            f"{means.clusters['average_linkage']:,.0f} to {means.clusters['fair_hc']:,.0f}"
        )
        outcomes.append(after < before / 2)
    return Finding("; ".join(parts) + ".", tally(outcomes)) if parts else NOT_RUN


def printed_costs(trees: pd.DataFrame) -> Finding:
    own = trees[(trees.n == PRINTED_N) & trees.dataset.isin(list(PRINTED_RATIOS))]
    if own.empty:
        return NOT_RUN
    costs = [row.cost for row in PRINTED_TABLE]
    measured = (
        f"Printed: {min(costs):.0f} to {max(costs):.0f}. The star, which no tree can exceed, "
        f"reaches at most {own.ceiling.max():.2f} on these samples."
    )
    return Finding(measured, HOLDS if max(costs) <= own.ceiling.max() else FAILS)


def color_ratios(sources: Mapping[str, Mapping[str, Any]]) -> Finding:
    parts, outcomes = [], []
    for name, printed in PRINTED_RATIOS.items():
        if name in sources and sources[name]["available"]:
            counts = sources[name]["colors"].values()
            ratio = max(counts) / min(counts)
            parts.append(f"{name}: 1:{ratio:.1f}")
            outcomes.append(abs(ratio / printed - 1) <= _RATIO_TOLERANCE)
    return Finding("; ".join(parts) + ".", tally(outcomes)) if parts else NOT_RUN


def _headline_means(runs: pd.DataFrame, config: Config) -> Iterator[tuple[str, pd.DataFrame]]:
    names = [study["name"] for study in config["studies"] if study["kind"] == "stages"]
    columns = ["cost_ratio", "mean_share_error", "clusters"]
    groups = runs[runs.study.isin(names)].groupby(["study", "dataset", "n"], sort=False)
    for (_, dataset, n), own in groups:
        yield f"{dataset}, n = {n:,}", own.groupby("method")[columns].mean()
