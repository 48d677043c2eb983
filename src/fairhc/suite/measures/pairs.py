"""The figures that are sums over pairs of points: over all of them, or estimated from some."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.measures.change import cluster_size_correlation, largest_pair_growth, shared_sizes
from fairhc.measures.cost import cost_lower_bound, dasgupta_costs
from fairhc.measures.value import mean_split_sizes, value
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.measures.similarity import similarity_of
from fairhc.suite.planning.batches import SYNTHETIC, SampleSpec
from fairhc.suite.planning.methods import STAR
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.batch_files import Sample
from fairhc.suite.storage.layout import MOST_POINTS_FOR_BOUND

Trees = Mapping[Variant, Hierarchy]
Figures = dict[Variant, dict[str, Any]]


def pair_figures(
    spec: SampleSpec, sample: Sample, trees: Trees, inputs: Mapping[Variant, Variant]
) -> Figures:
    """Each tree's objectives and survival against the baseline's, and the cost's scale.

    `inputs` has the variant that each starts from.
    """
    baseline = Variant(spec.baseline)
    weights = {"similarity": similarity_of(spec, sample)} if spec.similarity else {"X": sample.X}
    if spec.pairs:
        figures = _estimated(sample, trees, baseline)
    else:
        figures = _exact(spec, sample, trees, baseline, weights)
        for variant, tree in trees.items():
            if variant.method in ("rebalance", "refine"):
                figures[variant]["pair_growth"] = largest_pair_growth(trees[inputs[variant]], tree)
    unit = figures[baseline]["cost"]
    if not unit:
        raise FairHCError(
            f"In a sample of {spec.name}, every pair has similarity 0, so every tree costs 0. "
            "Raise `width`, or scale the features."
        )
    star_cost = figures[Variant(STAR)]["cost"]
    has_bound = spec.n <= MOST_POINTS_FOR_BOUND and spec.dataset != SYNTHETIC and not spec.pairs
    shared = {
        "estimated": bool(spec.pairs),
        "random_cost_ratio": spec.random_over_star * star_cost / unit,
        "lower_bound_ratio": cost_lower_bound(**weights) / unit if has_bound else None,
    }
    for own in figures.values():
        # Moseley and Wang weigh each pair by the points outside its cluster, not those inside.
        own["revenue"] = star_cost - own["cost"]
    for own in figures.values():
        own |= shared
        for objective in ("cost", "revenue", "value"):
            base = figures[baseline][objective]
            own[f"{objective}_ratio"] = own[objective] / base if base else None
        if math.isnan(own["survival"]):
            own["survival"] = None
    return figures


def _exact(
    spec: SampleSpec, sample: Sample, trees: Trees, baseline: Variant, weights: dict[str, Any]
) -> Figures:
    # Many settings of a grid give the same tree.
    distinct = list(dict.fromkeys(trees.values()))
    known = {
        tree: {
            "cost": cost,
            "value": None if spec.is_graph else value(tree, sample.X),
            "survival": cluster_size_correlation(trees[baseline], tree),
        }
        for tree, cost in zip(distinct, dasgupta_costs(distinct, **weights).tolist(), strict=True)
    }
    return {variant: dict(known[tree]) for variant, tree in trees.items()}


def _estimated(sample: Sample, trees: Trees, baseline: Variant) -> Figures:
    """Every tree is judged on the same pairs, so much of the chance cancels in a ratio."""
    assert sample.pairs is not None
    firsts, seconds = sample.pairs
    distances = np.linalg.norm(sample.X[firsts] - sample.X[seconds], axis=1)
    similarity = 1 / (1 + distances)
    base_sizes = shared_sizes(trees[baseline], firsts, seconds)
    base_terms = base_sizes * similarity
    figures: Figures = {}
    for variant, tree in trees.items():
        sizes = shared_sizes(tree, firsts, seconds)
        terms = sizes * similarity
        residuals = terms - terms.mean() / base_terms.mean() * base_terms
        split_sizes = mean_split_sizes(tree, firsts, seconds)
        figures[variant] = {
            "cost": math.comb(tree.n_leaves, 2) * float(terms.mean()),
            "value": math.comb(tree.n_leaves, 2) * float((split_sizes * distances).mean()),
            "cost_ratio_error": float(residuals.std() / math.sqrt(len(terms)) / base_terms.mean()),
            "survival": _correlation(base_sizes, sizes),
        }
    return figures


def _correlation(first: Ints, second: Ints) -> float:
    # Not by BLAS, whose sums depend on the number of threads.
    one: Floats = first - first.mean()
    other: Floats = second - second.mean()
    spread = math.sqrt((one * one).sum() * (other * other).sum())
    return float((one * other).sum() / spread) if spread else math.nan
