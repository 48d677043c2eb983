"""The figures of shape and fairness, by counting the points of every cluster."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.suite.audit.limits import Columns, bounded_groups, breach
from fairhc.suite.audit.plain_tree import PlainTree
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.layout import HISTOGRAM_BINS
from fairhc.suite.storage.records import Record


def cluster_figures(
    tree: PlainTree,
    variant: Variant,
    codes: Sequence[int],
    columns: Columns,
    draws: NDArray[np.integer] | None = None,
    probabilities: Sequence[float] = (),
) -> dict[str, Any]:
    """All that the workflow reports of one tree and that needs no pass over pairs."""
    settings = variant.settings
    present = sorted(set(codes))
    counts = [tree.totals([code == color for code in codes]) for color in present]
    columns = {name: [groups[color] for color in present] for name, groups in columns.items()}
    bottom = [node for node in tree.clusters if len(tree.children[node]) == tree.sizes[node]]
    figures = {
        "clusters": len(tree.clusters),
        "largest_bottom_cluster": max(tree.sizes[node] for node in bottom),
        "relative_balance": _balance(tree, 2),
        "top_balance": _balance(tree, tree.n / 8),
        **_fairness(tree, counts, settings, columns),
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


def _fairness(
    tree: PlainTree, counts: list[list[int]], settings: Record, columns: Columns
) -> dict[str, Any]:
    totals = [color[tree.root] for color in counts]
    rarest = counts[totals.index(min(totals))]
    groups = bounded_groups(settings, totals, columns)
    overall = [(group, group.count_in(totals)) for group in groups]
    errors = []
    unfair = 0
    single_color = 0
    histogram: Counter[str] = Counter()
    for node in tree.clusters:
        size = tree.sizes[node]
        mix = [color[node] for color in counts]
        gaps = (abs(group.count_in(mix) * tree.n - total * size) for group, total in overall)
        errors.append(max(gaps) / (size * tree.n))
        unfair += breach(mix, groups) > 0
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
