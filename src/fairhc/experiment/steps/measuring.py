"""The step that measures every tree of a batch."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fairhc.experiment.planning.batches import Batch, SampleSpec
from fairhc.experiment.planning.variants import AVERAGE_LINKAGE, Variant
from fairhc.experiment.storage.batch_files import Sample, read_samples, read_trees, tree_sha256
from fairhc.experiment.storage.layout import HISTOGRAM_BINS, Layout
from fairhc.experiment.storage.records import read_record, write_record
from fairhc.measures.change import cluster_size_correlation, largest_pair_growth
from fairhc.measures.cost import dasgupta_costs
from fairhc.measures.fairness import check_fairness, cluster_shares
from fairhc.measures.parameters import epsilon_for, fold_setting
from fairhc.measures.shape import cluster_count, largest_bottom_cluster, relative_balance
from fairhc.measures.theorems import stochastic_bounds, theorem_bounds
from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.structure.hierarchy import Hierarchy


def measure_batch(results: str, batch_name: str, variant_names: list[str]) -> None:
    layout, batch = Layout(results), Batch.parse(batch_name)
    samples = read_samples(layout, batch)
    trees, warnings = {}, set()
    for variant in map(Variant.parse, variant_names):
        trees[variant], given = read_trees(layout, batch, variant, samples)
        warnings.update(given)
    rows: list[dict[str, Any]] = []
    for position, sample in enumerate(samples):
        own = {variant: built[position] for variant, built in trees.items()}
        rows += _measure_sample(batch.sample, sample, own)
    record = {
        "batch": batch.name,
        "seeds": [sample.seed for sample in samples],
        "sample_sha256": [sample.sha256 for sample in samples],
        "warnings": sorted(warnings),
        "rows": rows,
    }
    write_record(layout.measures(batch.name), record)
    timings = {name: read_record(layout.timing(batch.name, name)) for name in variant_names}
    write_record(layout.batch_timings(batch.name), timings)


def _measure_sample(
    spec: SampleSpec, sample: Sample, trees: dict[Variant, Hierarchy]
) -> Iterator[dict[str, Any]]:
    costs = dict(zip(trees, dasgupta_costs(list(trees.values()), sample.X).tolist(), strict=True))
    for variant, tree in trees.items():
        survival = cluster_size_correlation(trees[Variant(AVERAGE_LINKAGE)], tree)
        row = {
            "variant": variant.name,
            "replicate": sample.replicate,
            "tree_sha256": tree_sha256(tree),
            "cost": costs[variant],
            "cost_ratio": costs[variant] / costs[Variant(AVERAGE_LINKAGE)],
            "clusters": cluster_count(tree),
            "largest_bottom_cluster": largest_bottom_cluster(tree),
            "relative_balance": relative_balance(tree),
            "top_balance": relative_balance(tree, spec.n / 8),
            "survival": None if math.isnan(survival) else survival,
            **_fairness(tree, sample, variant.settings.get("parity", DEFAULT_PARITY)),
        }
        if variant.method in ("rebalance", "refine"):
            row |= _balance_promises(variant, tree, trees[variant.chain[-2]])
        elif variant.method == "fair_hc":
            row |= _fold_promises(variant, tree, sample)
        elif variant.method == "stochastically_fair":
            row |= _stochastic_promises(variant, tree, spec, sample)
        yield row


def _fairness(tree: Hierarchy, sample: Sample, parity: float) -> dict[str, Any]:
    found = cluster_shares(tree, sample.codes)
    errors = np.abs(found.shares - found.overall).max(axis=1)
    check = check_fairness(tree, sample.codes, parity)
    rarest = int(np.argmin(found.overall))
    bins = np.minimum(HISTOGRAM_BINS * found.counts[:, rarest] // found.sizes, HISTOGRAM_BINS - 1)
    filled, counts = np.unique(bins, return_counts=True)
    return {
        "max_share_error": float(errors.max()),
        "mean_share_error": float(errors.mean()),
        "single_color_clusters": int((found.counts.max(axis=1) == found.sizes).sum()),
        "fair": bool(check.fair),
        "unfair_clusters": len(check.unfair_clusters),
        "mixed_nodes": len(check.mixed_nodes),
        "rarest_share": float(found.overall[rarest]),
        "histogram": dict(zip(filled.tolist(), counts.tolist(), strict=True)),
    }


def _balance_promises(variant: Variant, tree: Hierarchy, before: Hierarchy) -> dict[str, Any]:
    if variant.method == "rebalance":
        epsilon, min_size, cost_bound = 1 / 6, 2, 3 / 2
    else:
        epsilon = epsilon_for(tree.n_leaves, variant.settings["c"])
        min_size, cost_bound = math.ceil(1 / (2 * epsilon)), 9 / (2 * epsilon)
    return {
        "epsilon": epsilon,
        "promised_splits_balance": relative_balance(tree, min_size),
        "pair_growth": largest_pair_growth(before, tree),
        "cost_bound": cost_bound,
    }


def _fold_promises(variant: Variant, tree: Hierarchy, sample: Sample) -> dict[str, Any]:
    c, h, k = (variant.settings[key] for key in "chk")
    passes = len(sample.labels) - (not variant.settings.get("pass_per_color"))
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
    c, slack = variant.settings["c"], variant.settings["slack"]
    bounds = stochastic_bounds(spec.n, c, slack, spec.probabilities)
    starts, sizes = tree.starts[tree.clusters], tree.sizes[tree.clusters]
    fair = np.full(spec.draws, len(check_fairness(tree, sample.codes).mixed_nodes) == 0)
    slack_used = 0.0
    for code, probability in enumerate(spec.probabilities):
        running = np.pad(
            (sample.draws[:, tree.leaf_order] == code).cumsum(axis=1), ((0, 0), (1, 0))
        )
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
