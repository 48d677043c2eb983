"""The list of claims: what is claimed, how it is judged, and what the run says."""

import pandas as pd

from fairhc.suite.claims import experiments, theorems, trends
from fairhc.suite.claims.verdict import Finding
from fairhc.suite.planning.plan import Config
from fairhc.suite.storage.records import Record
from fairhc.suite.storage.tables import CLAIM_COLUMNS

# By its key: the claim, the test that it is put to, and the outcome.
Claims = dict[str, tuple[str, str, Finding]]
_TREND_TEST = (
    "Every two values of a curve are compared (paired, 95% over all pairs). Values that give the "
    f"star or repeat a tree are left out, and {trends.FEWEST_VALUES} must remain."
)


def judge_claims(runs: pd.DataFrame, config: Config, sources: Record) -> pd.DataFrame:
    trees = runs.drop_duplicates(["sample", "variant", "replicate"])
    stars = trees[trees.method == "star"].rename(columns={"cost_ratio": "ceiling"})
    trees = trees.merge(stars[["sample", "replicate", "ceiling"]])
    judged = {"theorem": _theorems(trees), "experiment": _experiments(runs, trees, config, sources)}
    rows = [
        (key, kind, claim, test, *finding)
        for kind, claims in judged.items()
        for key, (claim, test, finding) in claims.items()
    ]
    return pd.DataFrame(rows, columns=CLAIM_COLUMNS)


def _theorems(trees: pd.DataFrame) -> Claims:
    claims = {}
    every_cost = "Every tree's cost over that of its own start, against its bound."
    claims["rebalance_balance"] = (
        "After rebalancing, each side of a split holds between 1/3 and 2/3 of its points.",
        "No side is further than 1/6 from a half, in any split above the bottom clusters.",
        theorems.balance(trees, "rebalance"),
    )
    claims["rebalance_growth"] = (
        "Rebalancing enlarges no pair's cluster, and so the cost, by more than 3/2.",
        "The largest growth over all pairs of points.",
        theorems.pair_growth(trees, "rebalance"),
    )
    claims["refine_balance"] = (
        "After refining, each side of a split is within ε of a half.",
        "Every split of at least 1/(2ε) points.",
        theorems.balance(trees, "refine"),
    )
    claims["refine_growth"] = (
        "Refining enlarges no pair's cluster by more than 3/ε.",
        "The largest growth over all pairs of points, from the rebalanced tree.",
        theorems.pair_growth(trees, "refine"),
    )
    claims["refine_cost"] = (
        "Rebalancing and refining raise the cost by at most 9/(2ε).",
        every_cost,
        theorems.cost(trees, "refine"),
    )
    claims["stochastic_fairness"] = (
        "If colours are random, the flattened tree is fair with high probability.",
        "No setting fails more often than its promised rate allows (binomial test at 0.1%).",
        theorems.stochastic_fairness(trees),
    )
    claims["stochastic_cost"] = (
        "That tree costs at most a polylogarithmic factor more.",
        every_cost,
        theorems.cost(trees, "stochastically_fair"),
    )
    claims["fair_hc_cost"] = (
        "FairHC raises the cost by a factor of order h·log²n at most.",
        "Every tree's cost over that of its own start, where the precondition is met.",
        theorems.cost(trees, "fair_hc"),
    )
    for side, word in (("lower", "above"), ("upper", "below")):
        claims[f"fair_hc_{side}_shares"] = (
            f"FairHC keeps each colour's share of each cluster {word} a stated {side} bound.",
            "Every cluster of every tree, where the precondition is met.",
            theorems.share_bounds(trees, side),
        )
    return claims


def _experiments(runs: pd.DataFrame, trees: pd.DataFrame, config: Config, data: Record) -> Claims:
    runs = experiments.paper_rows(runs)
    trees = experiments.paper_rows(trees)
    claims = {}
    claims["linkage_is_unfair"] = (
        "Average linkage makes clusters of a single colour.",
        "Every average linkage tree of real data has one.",
        experiments.single_color_clusters(trees),
    )
    claims["modest_cost"] = (
        "FairHC adds only a modest cost.",
        "In each study of stages, its mean cost ratio is less than half way from 1 to the star's.",
        experiments.modest_cost(runs, config),
    )
    claims["shares_concentrate"] = (
        "After FairHC, the clusters' mixes gather around the data's own.",
        "In each study of stages, the mean share error falls by more than half.",
        experiments.concentration(runs, config),
    )
    claims |= _trends(runs, config)
    claims["printed_costs"] = (
        "The paper's last table gives a “Cost” for eleven settings at n = 1,024.",
        "None: the table names no unit and no data set.",
        experiments.printed_costs(trees),
    )
    claims["color_ratios"] = (
        "The colours stand at 1:7 in Census and 1:3 in Bank.",
        "The whole tables' ratios are within 10% of these. The paper does not say how it splits "
        "the groups in two.",
        experiments.color_ratios(data),
    )
    return claims


def _trends(runs: pd.DataFrame, config: Config) -> Claims:
    claims: Claims = {}
    every_cost = []
    for setting in trends.SETTINGS:
        symbol = "δ" if setting == "delta" else setting
        costs = trends.curves(runs, config, setting, "cost_ratio")
        errors = trends.curves(runs, config, setting, "max_share_error")
        claim = f"The cost ratio rises with {symbol}"
        claims |= _at_each_size(f"cost_rises_with_{setting}", claim, costs, trends.RISES)
        claim = f"The worst share error falls as {symbol} rises"
        claims |= _at_each_size(f"error_falls_with_{setting}", claim, errors, trends.FALLS)
        every_cost += costs.to_dict("records")
    claims["consistent_datasets"] = (
        "The trends in cost are the same on every data set.",
        "In each sweep, the data sets that show a clear change all show the same one.",
        trends.consistency(pd.DataFrame(every_cost, columns=["sweep", "direction"])),
    )
    return claims


def _at_each_size(key: str, claim: str, curves: pd.DataFrame, expected: str) -> Claims:
    """The size nearest the paper's comes first, under `key`. The others follow as `key_at_N`."""
    if curves.empty:
        return {key: (f"{claim}.", _TREND_TEST, trends.trend(curves, expected))}
    claims: Claims = {}
    for n in sorted(set(curves.n), key=lambda n: (abs(n - experiments.MAIN_N), n)):
        finding = trends.trend(curves[curves.n == n], expected)
        claims[f"{key}_at_{n}" if claims else key] = (
            f"{claim}, at n = {n:,}.",
            _TREND_TEST,
            finding,
        )
    return claims
