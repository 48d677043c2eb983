"""The theorems. One tree that breaks a theorem fails it.

Each function takes a row for each distinct tree, with the star's cost ratio as `ceiling`.
"""

import pandas as pd
from scipy.special import bdtrc

from fairhc.suite.claims.verdict import FAILS, HOLDS, NOT_RUN, TRIVIAL, UNTESTED, Finding

_ROUNDING = 1e-9
_SIGNIFICANCE = 0.001
_NO_PRECONDITION = Finding("No setting in this run meets the theorem's precondition.", UNTESTED)


def balance(trees: pd.DataFrame, method: str) -> Finding:
    own = trees[trees.method == method]
    return _within(own, own.promised_splits_balance, own.epsilon, "imbalance")


def pair_growth(trees: pd.DataFrame, method: str) -> Finding:
    # Growth is a maximum over all pairs, of which random pairs give no estimate.
    own = trees[(trees.method == method) & ~trees.estimated]
    bound = own.cost_bound if method == "rebalance" else 3 / own.epsilon
    return _within(own, own.pair_growth, bound, "growth")


def cost(trees: pd.DataFrame, method: str) -> Finding:
    own = trees[trees.method == method]
    if method == "fair_hc" and not own.empty:
        own = _covered(own)
        if own.empty:
            return _NO_PRECONDITION
    bound = own.cost_bound.fillna(float("inf"))
    # A theorem is about the tree that the stages were given, which need not be the baseline.
    finding = _within(own, own.start_cost_ratio, bound, "cost ratio")
    star_over_start = own.ceiling * own.start_cost_ratio / own.cost_ratio
    if finding.verdict == HOLDS and (bound >= star_over_start).all():
        remark = "Even the star, the costliest tree of all, is within every one of these bounds."
        return Finding(f"{finding.measured} {remark}", TRIVIAL)
    return finding


def share_bounds(trees: pd.DataFrame, side: str) -> Finding:
    folds = trees[trees.method == "fair_hc"]
    if folds.empty:
        return NOT_RUN
    covered = _covered(folds)
    if covered.empty:
        return _NO_PRECONDITION
    meets = folds[f"meets_{side}_bounds"].astype(bool)
    inside = meets[covered.index]
    outside = meets.drop(covered.index)
    measured = f"Met by {inside.sum():,} of {len(inside):,} trees that satisfy the precondition"
    measured += f", and by {outside.sum():,} of {len(outside):,} others." if len(outside) else "."
    if not inside.all():
        return Finding(measured, FAILS)
    if side == "upper" and (covered.least_upper_bound >= 1).all():
        return Finding(f"{measured} Every such bound is 100% or more.", TRIVIAL)
    return Finding(measured, HOLDS)


def stochastic_settings(trees: pd.DataFrame) -> pd.DataFrame:
    """A row for each size and setting, over all its trees and colourings."""
    groups = trees[trees.method == "stochastically_fair"].groupby(["n", "c", "slack", "sample"])
    settings = groups.agg(
        dict.fromkeys(["draws", "fair_draws"], "sum")
        | {"promised_rate": "min", "slack_used": "max", "cost_ratio": "mean", "clusters": "mean"}
    )
    return settings.assign(fair_rate=settings.fair_draws / settings.draws).reset_index()


def stochastic_fairness(trees: pd.DataFrame) -> Finding:
    own = stochastic_settings(trees)
    if own.empty:
        return NOT_RUN
    measured = (
        f"{own.fair_draws.sum():,.0f} of {own.draws.sum():,.0f} colourings were fair. The worst "
        f"setting had {own.fair_rate.min():.2%}; the promised rates run from "
        f"{own.promised_rate.min():.2%} to {own.promised_rate.max():.2%}."
    )
    # bdtrc(f - 1, d, p) is the chance of f or more failures in d draws that each fail at rate p.
    chance_of_so_many_failures = [
        bdtrc(int(row.draws - row.fair_draws) - 1, int(row.draws), 1 - max(row.promised_rate, 0))
        for row in own.itertuples()
    ]
    if min(chance_of_so_many_failures) < _SIGNIFICANCE:
        return Finding(measured, FAILS)
    if (own.clusters == 1).all():
        return Finding(f"{measured} Every tree was the star.", TRIVIAL)
    return Finding(measured, HOLDS)


def _covered(folds: pd.DataFrame) -> pd.DataFrame:
    """The trees whose settings meet the theorem's precondition."""
    return folds[folds.broken.fillna("") == ""]


def _within(own: pd.DataFrame, values: pd.Series, bounds: pd.Series, what: str) -> Finding:
    """Whether every tree's value is within its bound, and which comes closest to it."""
    if own.empty:
        return NOT_RUN
    used = values / bounds
    worst = used.idxmax()
    breaches = int((used > 1 + _ROUNDING).sum())
    bound = format(bounds[worst], ",.0f" if 100 <= bounds[worst] < 1e9 else ".3g")
    measured = (
        f"{breaches:,} of {len(own):,} trees exceed it. The closest call has {what} "
        f"{values[worst]:.3g} against a bound of {bound}."
    )
    return Finding(measured, FAILS if breaches else HOLDS)
