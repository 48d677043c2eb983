"""The figures that hold the paper's stages against its theorems."""

import math
from typing import Any

import numpy as np

from fairhc.measures.fairness import check_fairness, cluster_shares
from fairhc.measures.parameters import epsilon_for, fold_setting
from fairhc.measures.shape import relative_balance
from fairhc.measures.theorems import stochastic_bounds, theorem_bounds
from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.batch_files import Sample


def promise_figures(
    variant: Variant, tree: Hierarchy, spec: SampleSpec, sample: Sample
) -> dict[str, Any]:
    if variant.method == "fair_hc":
        return _fold_promises(variant, tree, sample)
    if variant.method == "stochastically_fair":
        return _stochastic_promises(variant, tree, spec, sample)
    if variant.method == "rebalance":
        epsilon = 1 / 6
        min_size = 2
        cost_bound = 3 / 2
    elif variant.method == "refine":
        epsilon = epsilon_for(tree.n_leaves, variant.settings["c"])
        min_size = math.ceil(1 / (2 * epsilon))
        cost_bound = 9 / (2 * epsilon)
    else:
        return {}
    balance = relative_balance(tree, min_size)
    return {"epsilon": epsilon, "promised_splits_balance": balance, "cost_bound": cost_bound}


def _fold_promises(variant: Variant, tree: Hierarchy, sample: Sample) -> dict[str, Any]:
    c = variant.settings["c"]
    h = variant.settings["h"]
    k = variant.settings["k"]
    # The last colour's share follows from the others', so by default it gets no pass.
    n_colors = len(sample.labels)
    passes = n_colors if variant.settings.get("pass_per_color") else n_colors - 1
    setting = fold_setting(tree.n_leaves, c, h, k, passes)
    found = cluster_shares(tree, sample.codes)
    bounds = theorem_bounds(tree.n_leaves, c, h, k, found.overall.tolist())
    return {
        "passes": passes,
        "epsilon": setting.epsilon,
        "depth": setting.depth,
        "h_in_effect": setting.h,
        "k_in_effect": setting.k,
        "broken": "; ".join(setting.broken),
        "cost_bound": bounds.fair_hc if math.isfinite(bounds.fair_hc) else None,
        "meets_lower_bounds": bool((found.shares >= bounds.lower).all()),
        "meets_upper_bounds": bool((found.shares <= bounds.upper).all()),
        "least_upper_bound": min(1.0, *map(float, bounds.upper)),
    }


def _stochastic_promises(
    variant: Variant, tree: Hierarchy, spec: SampleSpec, sample: Sample
) -> dict[str, Any]:
    """The tree was built without a look at the colours, so every colouring is a fair trial."""
    assert sample.draws is not None
    c = variant.settings["c"]
    slack = variant.settings["slack"]
    bounds = stochastic_bounds(spec.n, c, slack, spec.probabilities)
    starts = tree.starts[tree.clusters]
    sizes = tree.sizes[tree.clusters]
    fair = np.full(spec.draws, len(check_fairness(tree, sample.codes).mixed_nodes) == 0)
    slack_used = 0.0
    for code, probability in enumerate(spec.probabilities):
        in_row = sample.draws[:, tree.leaf_order] == code
        running = np.pad(in_row.cumsum(axis=1), ((0, 0), (1, 0)))
        shares = (running[:, starts + sizes] - running[:, starts]) / sizes
        fair &= ((shares >= bounds.lower[code]) & (shares <= bounds.upper[code])).all(axis=1)
        slack_used = max(slack_used, float(np.abs(shares / probability - 1).max()))
    return {
        "epsilon": epsilon_for(spec.n, c),
        "depth": bounds.depth,
        "cost_bound": bounds.cost_factor,
        "draws": spec.draws,
        "fair_draws": int(fair.sum()),
        "promised_rate": bounds.success_probability,
        "slack_used": slack_used,
    }
