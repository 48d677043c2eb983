"""What the paper says of its experiments, and the figures that it prints.

It is Knittel, Springer, Dickerson and Hajiaghayi (ICML 2023, arXiv:2205.14198). Its figures are
only ever shown beside, or compared with, what a run measures.
"""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import pandas as pd

from fairhc.suite.claims.verdict import FAILS, HOLDS, NOT_RUN, Finding, tally
from fairhc.suite.planning.plan import Config
from fairhc.suite.storage.tables import student_quantile

# The paper's last table: seconds and cost, by c, h and k.
# It names no data set, and has no row for c = 8, h = 16.
PRINTED_N = 1024
PRINTED_TABLE = {
    (1, 4, 2): (1.483, 129.916),
    (1, 8, 2): (1.351, 164.475),
    (1, 16, 2): (1.314, 201.268),
    (2, 4, 2): (1.535, 146.919),
    (2, 8, 2): (1.351, 149.92),
    (2, 16, 2): (1.313, 208.099),
    (4, 4, 2): (1.534, 150.02),
    (4, 8, 2): (1.353, 156.071),
    (4, 16, 2): (1.305, 224.063),
    (8, 4, 2): (1.454, 136.179),
    (8, 8, 2): (1.302, 225.995),
}

# Points of the commoner colour for each point of the rarer.
PRINTED_RATIOS = {"census": 7, "bank": 3}
_RATIO_TOLERANCE = 0.1


def curves(runs: pd.DataFrame, config: Config, settings: set[str], measure: str) -> pd.DataFrame:
    """A row for each sweep on each data set: a measure at its `start` and its `end`.

    These are compared in pairs that share a sample. `direction` is 1, -1, or 0 for no clear change.
    """
    rows = []
    for study in config["studies"]:
        if (swept := study.get("vary")) not in settings:
            continue
        size = "delta" if "delta" in study else "h"
        held = [key for key in ("n", "c", size, "k", "passes") if key != swept]
        folds = runs[(runs.study == study["name"]) & (runs.method == "fair_hc")]
        for (_, *values), own in folds.groupby(["dataset", *held], sort=False):
            table = own.pivot(index="replicate", columns=swept, values=measure).sort_index(axis=1)
            # One replicate gives no interval, and one value no trend.
            if min(table.shape) > 1:
                first = table.iloc[:, 0]
                last = table.iloc[:, -1]
                change = last - first
                margin = change.sem() * student_quantile(len(change)) + 1e-9
                direction = int(change.mean() > margin) - int(change.mean() < -margin)
                # The number of passes follows the data set's colours, so it is no part of `sweep`.
                sweep = study["name"], *values[:-1]
                stars = own.groupby(swept).clusters.max() == 1
                ends = compress(("the first value", "the last value"), stars.iloc[[0, -1]])
                flat = "every value" if stars.all() else " and ".join(ends)
                rows.append((sweep, first.mean(), last.mean(), direction, flat))
    return pd.DataFrame(rows, columns=["sweep", "start", "end", "direction", "star"])


def trend(found: pd.DataFrame, expected: int) -> Finding:
    if found.empty:
        return NOT_RUN
    rise, fall, level = (sum(found.direction == direction) for direction in (1, -1, 0))
    measured = (
        f"Of {len(found)} curves, {rise} rise, {fall} fall and {level} show no clear change. "
        f"On average they go from {found.start.mean():.3g} to {found.end.mean():.3g}."
    )
    for where, count in found.star[found.star != ""].value_counts().items():
        measured += f" On {count}, the tree is the star at {where}."
    return Finding(measured, tally(found.direction == expected))


def consistency(runs: pd.DataFrame, config: Config) -> Finding:
    sweeps = curves(runs, config, {"c", "delta", "h", "k"}, "cost_ratio").groupby("sweep").direction
    agree = (sweeps.nunique() == 1)[sweeps.size() > 1]
    if agree.empty:
        return NOT_RUN
    return Finding(f"They agree on {sum(agree)} of {len(agree)} sweeps.", tally(agree))


def single_color_clusters(trees: pd.DataFrame) -> Finding:
    own = trees[(trees.method == "average_linkage") & (trees.dataset != "synthetic")]
    if own.empty:
        return NOT_RUN
    found = own.single_color_clusters > 0
    share = (own.single_color_clusters / own.clusters).mean()
    text = f"{found.sum():,} of {len(own):,} trees do; on average {share:.0%} of their clusters."
    return Finding(text, tally(found))


def modest_cost(runs: pd.DataFrame, config: Config) -> Finding:
    parts = []
    outcomes = []
    for place, means in _headline_means(runs, config):
        ratio = means.cost_ratio["fair_hc"]
        ceiling = means.cost_ratio["star"]
        way = (ratio - 1) / (ceiling - 1)
        parts.append(f"{place}: {ratio:.2f}, which is {way:.1%} of the way to {ceiling:.2f}")
        outcomes.append(way < 1 / 2)
    return Finding("; ".join(parts) + ".", tally(outcomes)) if parts else NOT_RUN


def concentration(runs: pd.DataFrame, config: Config) -> Finding:
    parts = []
    outcomes = []
    for place, means in _headline_means(runs, config):
        before, after = means.mean_share_error[["average_linkage", "fair_hc"]]
        many, few = means.clusters[["average_linkage", "fair_hc"]]
        clusters = f"clusters go from {many:,.0f} to {few:,.0f}"
        parts.append(f"{place}: {before:.3f} to {after:.3f}, while {clusters}")
        outcomes.append(after < before / 2)
    return Finding("; ".join(parts) + ".", tally(outcomes)) if parts else NOT_RUN


def printed_costs(trees: pd.DataFrame) -> Finding:
    own = trees[(trees.n == PRINTED_N) & trees.dataset.isin(list(PRINTED_RATIOS))]
    if own.empty:
        return NOT_RUN
    costs = [cost for _, cost in PRINTED_TABLE.values()]
    measured = (
        f"Printed: {min(costs):.0f} to {max(costs):.0f}. The star, which no tree can exceed, "
        f"reaches at most {own.ceiling.max():.2f} on these samples."
    )
    return Finding(measured, HOLDS if max(costs) <= own.ceiling.max() else FAILS)


def color_ratios(sources: Mapping[str, Mapping[str, Any]]) -> Finding:
    parts = []
    outcomes = []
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
