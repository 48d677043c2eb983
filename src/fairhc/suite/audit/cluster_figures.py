"""The figures of shape and fairness, by counting the points of every cluster."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.suite.audit.plain_tree import PlainTree
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.layout import HISTOGRAM_BINS
from fairhc.suite.storage.records import Record


def cluster_figures(
    tree: PlainTree,
    variant: Variant,
    codes: Sequence[int],
    draws: NDArray[np.integer] | None = None,
    probabilities: Sequence[float] = (),
) -> dict[str, Any]:
    """All that the workflow reports of one tree and that needs no pass over pairs."""
    settings = variant.settings
    counts = [tree.totals([code == color for code in codes]) for color in sorted(set(codes))]
    bottom = [node for node in tree.clusters if len(tree.children[node]) == tree.sizes[node]]
    figures = {
        "clusters": len(tree.clusters),
        "largest_bottom_cluster": max(tree.sizes[node] for node in bottom),
        "relative_balance": _balance(tree, 2),
        "top_balance": _balance(tree, tree.n / 8),
        **_fairness(tree, counts, settings),
    }
    if variant.method == "rebalance":
        figures["promised_splits_balance"] = figures["relative_balance"]
    elif variant.method == "refine":
        epsilon = min(1 / 6, 1 / (settings["c"] * math.log2(tree.n)))
        figures["promised_splits_balance"] = _balance(tree, 1 / (2 * epsilon))
    elif variant.method == "fair_hc":
        figures |= _theorem_shares(tree, counts, settings)
    elif variant.method == "stochastically_fair" and draws is not None:
        figures |= _random_colorings(tree, draws, probabilities, settings["slack"])
    return figures


def share_limits(settings: Record, totals: Sequence[int]) -> list[list[Fraction]]:
    """The least and the greatest share that each colour may have of a fair cluster."""
    # The fraction that was meant: 0.8 is 4/5, and 0.8333333333333334 is 5/6.
    given = settings.get("tolerance", settings.get("parity", DEFAULT_PARITY))
    meant = Fraction(given).limit_denominator(10**7)
    n = sum(totals)
    if "tolerance" in settings:
        balance = (1 - meant) * min(totals) / max(totals)
        return [[balance / (1 + balance), 1 / (1 + balance)]] * 2
    return [[meant * total / n, total / meant / n] for total in totals]


def breach(mix: Sequence[int], limits: list[list[Fraction]]) -> float:
    """By how many people a cluster with so many of each colour misses its limits: 0 if fair."""
    # In whole numbers up to the last division, so that 0 is exact.
    size = sum(mix)
    misses = [0.0]
    for count, (low, high) in zip(mix, limits, strict=True):
        misses.append((low.numerator * size - count * low.denominator) / low.denominator)
        misses.append((count * high.denominator - high.numerator * size) / high.denominator)
    return max(misses)


def dendrogram_purity(tree: PlainTree, classes: Sequence[int]) -> float | None:
    """Over the pairs of one class, that class's mean share of their smallest cluster.

    With c points of a class in a node and c_i in its children, (c² - Σ c_i²) / 2 pairs meet there.
    """
    shares = []
    pairs = 0
    for label, total in Counter(classes).items():
        counts = tree.totals([each == label for each in classes])
        pairs += math.comb(total, 2)
        for node in tree.clusters:
            apart = counts[node] ** 2 - sum(counts[child] ** 2 for child in tree.children[node])
            shares.append(apart / 2 * counts[node] / tree.sizes[node])
    return math.fsum(shares) / pairs if pairs else None


def _balance(tree: PlainTree, smallest_split: float) -> float:
    gaps = [
        abs(tree.sizes[child] / tree.sizes[node] - 1 / len(tree.children[node]))
        for node in tree.clusters
        if tree.sizes[node] >= smallest_split
        for child in tree.children[node]
    ]
    return max(gaps, default=0.0)


def _mixed_nodes(tree: PlainTree) -> int:
    """Those that have both points and clusters as children."""
    return sum(len({tree.sizes[child] == 1 for child in below}) == 2 for below in tree.children)


def _fairness(tree: PlainTree, counts: list[list[int]], settings: Record) -> dict[str, Any]:
    totals = [color[tree.root] for color in counts]
    rarest = counts[totals.index(min(totals))]
    limits = share_limits(settings, totals)
    errors = []
    unfair = 0
    single_color = 0
    histogram: Counter[str] = Counter()
    for node in tree.clusters:
        size = tree.sizes[node]
        mix = [color[node] for color in counts]
        gaps = (abs(own * tree.n - total * size) for own, total in zip(mix, totals, strict=True))
        errors.append(max(gaps) / (size * tree.n))
        unfair += breach(mix, limits) > 0
        single_color += size in mix
        histogram[str(min(HISTOGRAM_BINS * rarest[node] // size, HISTOGRAM_BINS - 1))] += 1
    mixed = _mixed_nodes(tree)
    return {
        "max_share_error": max(errors),
        "mean_share_error": math.fsum(errors) / len(errors),
        "single_color_clusters": single_color,
        "unfair_clusters": unfair,
        "mixed_nodes": mixed,
        "fair": not unfair and not mixed,
        "rarest_share": rarest[tree.root] / tree.n,
        "histogram": dict(histogram),
    }


def _theorem_shares(tree: PlainTree, counts: list[list[int]], settings: Record) -> dict[str, bool]:
    """Whether every share lies within the bounds of FairHC's theorem.

    Each of the log_h(n) levels multiplies a share p by at least exp(-6/c), and by at most
    exp(6/c) + exp(4/c) / (k p).
    """
    c = settings["c"]
    k = settings["k"]
    levels = math.log(tree.n, settings["h"])
    above = True
    below = True
    for color in counts:
        overall = color[tree.root] / tree.n
        factors = [color[node] / tree.sizes[node] / overall for node in tree.clusters]
        above &= min(factors) >= math.exp(-6 / c) ** levels
        below &= max(factors) <= (math.exp(6 / c) + math.exp(4 / c) / k / overall) ** levels
    return {"meets_lower_bounds": above, "meets_upper_bounds": below}


def _random_colorings(
    tree: PlainTree, draws: NDArray[np.integer], probabilities: Sequence[float], slack: float
) -> dict[str, Any]:
    """How many colourings keep every share within a factor 1 ± slack of its probability."""
    fair = np.full(len(draws), _mixed_nodes(tree) == 0)
    slack_used = 0.0
    for color, probability in enumerate(probabilities):
        lower = (1 - slack) * probability
        upper = (1 + slack) * probability
        counts = tree.totals((draws == color).astype(np.int32).T)
        for node in tree.clusters:
            shares = counts[node] / tree.sizes[node]
            fair &= (lower <= shares) & (shares <= upper)
            slack_used = max(slack_used, float(abs(shares - probability).max()) / probability)
    return {"draws": len(draws), "fair_draws": int(fair.sum()), "slack_used": slack_used}
