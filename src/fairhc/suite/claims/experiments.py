"""What the paper says of its experiments, and the figures that it prints.

It is Knittel, Springer, Dickerson and Hajiaghayi (ICML 2023, arXiv:2205.14198). Its figures are
only ever shown beside, or compared with, what a run measures.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from fairhc.suite.claims.verdict import NOT_COMPARABLE, NOT_RUN, Finding, tally
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.planning.methods import AVERAGE_LINKAGE
from fairhc.suite.planning.plan import Config

# The size of the samples in the paper's main text.
MAIN_N = 256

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


def paper_rows(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows that follow the paper's experiment: its similarity, and average linkage to start."""
    samples = {name: SampleSpec.parse(name) for name in runs["sample"].unique()}
    plain = [
        name
        for name, sample in samples.items()
        if sample.baseline == AVERAGE_LINKAGE and not sample.similarity
    ]
    return runs[runs["sample"].isin(plain) & (runs.start.isna() | (runs.start == AVERAGE_LINKAGE))]


def has_other_starts(study: Config) -> bool:
    """Whether a study of the paper's method starts from any tree but average linkage."""
    return study.get("start", [AVERAGE_LINKAGE]) != [AVERAGE_LINKAGE]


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
    """The last table names no unit and no data set, so a run can only say what it is not."""
    own = trees[(trees.n == PRINTED_N) & trees.dataset.isin(list(PRINTED_RATIOS))]
    if own.empty:
        return NOT_RUN
    return Finding(what_printed_costs_are_not(own), NOT_COMPARABLE)


def what_printed_costs_are_not(trees: pd.DataFrame) -> str:
    """The readings of the last table's "Cost" that the samples of these trees rule out."""
    costs = [cost for _, cost in PRINTED_TABLE.values()]
    text = f"The printed figures run from {min(costs):.0f} to {max(costs):.0f}."
    stars = trees[trees.method == "star"]
    if min(costs) > stars.cost_ratio.max():
        text += (
            " They are not cost ratios on these samples, where no tree exceeds the star's "
            f"{stars.cost_ratio.max():.2f}."
        )
    # A star's cost over its cost ratio is the baseline's cost, which is the lower bound's unit.
    floor = (stars.lower_bound_ratio * stars.cost / stars.cost_ratio).min()
    if max(costs) < floor:
        text += f" They are not the cost of any tree on these samples: none is below {floor:,.0f}."
    elif min(costs) > stars.cost.max():
        ceiling = stars.cost.max()
        text += f" They are not the cost of any tree on these samples: none is over {ceiling:.3g}."
    return text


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
    stages = (study for study in config["studies"] if study["kind"] == "stages")
    names = [study["name"] for study in stages if not has_other_starts(study)]
    columns = ["cost_ratio", "mean_share_error", "clusters"]
    groups = runs[runs.study.isin(names)].groupby(["study", "dataset", "n"], sort=False)
    for (_, dataset, n), own in groups:
        yield f"{dataset}, n = {n:,}", own.groupby("method")[columns].mean()
