"""The figures of shape and fairness, by counting the points of every cluster."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.audit.plain_tree import PlainTree
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.layout import HISTOGRAM_BINS
from fairhc.methods.declaration import DEFAULT_PARITY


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


def fair_mixes(settings: Mapping[str, Any], totals: Sequence[int]) -> Callable[[list[int]], bool]:
    """The test, in whole numbers, of whether so many points of each colour make a fair cluster."""
    # The fraction that was meant: 0.8 is 4/5, and 0.8333333333333334 is 5/6.
    given = settings.get("tolerance", settings.get("parity", DEFAULT_PARITY))
    meant, n = Fraction(given).limit_denominator(10**7), sum(totals)
    if "tolerance" in settings:
        small, large = ((1 - meant) * min(totals) / max(totals)).as_integer_ratio()
        return lambda mix: large * min(mix) >= small * max(mix)
    small, large = meant.as_integer_ratio()

    def is_fair(mix: list[int]) -> bool:
        # Each colour's share here and overall, both times size * n to keep them whole.
        size = sum(mix)
        shares = ((here * n, total * size) for here, total in zip(mix, totals, strict=True))
        return all(large * min(pair) >= small * max(pair) for pair in shares)

    return is_fair


def _balance(tree: PlainTree, smallest_split: float) -> float:
    gaps = [
        abs(tree.sizes[child] / tree.sizes[node] - 1 / len(tree.children[node]))
        for node in tree.clusters
        if tree.sizes[node] >= smallest_split
        for child in tree.children[node]
    ]
    return max(gaps, default=0.0)


def _mixed_nodes(tree: PlainTree) -> int:
    return sum(
        0 < tree.points_among_children(node) < len(tree.children[node]) for node in tree.clusters
    )


def _fairness(
    tree: PlainTree, counts: list[list[int]], settings: Mapping[str, Any]
) -> dict[str, Any]:
    rarest = min(counts, key=lambda color: color[tree.root])
    is_fair = fair_mixes(settings, [color[tree.root] for color in counts])
    errors = []
    unfair = single_color = 0
    histogram: Counter[str] = Counter()
    for node in tree.clusters:
        size = tree.sizes[node]
        gaps = (abs(color[node] * tree.n - color[tree.root] * size) for color in counts)
        errors.append(max(gaps) / (size * tree.n))
        unfair += not is_fair([color[node] for color in counts])
        single_color += any(color[node] == size for color in counts)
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


def _theorem_shares(
    tree: PlainTree, counts: list[list[int]], settings: Mapping[str, float]
) -> dict[str, bool]:
    """Whether every share lies within the bounds of FairHC's theorem."""
    c, k, levels = settings["c"], settings["k"], math.log(tree.n, settings["h"])
    above = below = True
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
        lower, upper = (1 - slack) * probability, (1 + slack) * probability
        counts = tree.totals((draws == color).astype(np.int32).T)
        for node in tree.clusters:
            shares = counts[node] / tree.sizes[node]
            fair &= (lower <= shares) & (shares <= upper)
            slack_used = max(slack_used, float(abs(shares - probability).max()) / probability)
    return {"draws": len(draws), "fair_draws": int(fair.sum()), "slack_used": slack_used}
