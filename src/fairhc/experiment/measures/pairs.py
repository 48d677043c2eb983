"""The figures that are sums over pairs of points: over all of them, or estimated from some."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fairhc.experiment.measures.chance import random_over_star
from fairhc.experiment.planning.batches import SYNTHETIC, SampleSpec
from fairhc.experiment.planning.variants import STAR, Variant
from fairhc.experiment.storage.batch_files import Sample
from fairhc.experiment.storage.layout import MOST_POINTS_FOR_BOUND
from fairhc.measures.change import cluster_size_correlation, largest_pair_growth
from fairhc.measures.cost import dasgupta_costs
from fairhc.measures.cost_scale import cost_lower_bound
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

Trees = Mapping[Variant, Hierarchy]
Figures = dict[Variant, dict[str, Any]]


def pair_figures(spec: SampleSpec, sample: Sample, trees: Trees) -> Figures:
    """Each tree's cost and survival against the baseline's, and the marks that scale the cost."""
    baseline = Variant(spec.baseline)
    figures = (_estimated if spec.pairs else _exact)(sample, trees, baseline)
    unit = figures[baseline]["cost"]
    has_bound = spec.n <= MOST_POINTS_FOR_BOUND and spec.dataset != SYNTHETIC and not spec.pairs
    shared = {
        "estimated": bool(spec.pairs),
        "random_cost_ratio": random_over_star(spec.n) * figures[Variant(STAR)]["cost"] / unit,
        "lower_bound_ratio": cost_lower_bound(sample.X) / unit if has_bound else None,
    }
    for own in figures.values():
        own |= {"cost_ratio": own["cost"] / unit, **shared}
        if math.isnan(own["survival"]):
            own["survival"] = None
    return figures


def _exact(sample: Sample, trees: Trees, baseline: Variant) -> Figures:
    figures: Figures = {}
    costs = dasgupta_costs(list(trees.values()), sample.X).tolist()
    for (variant, tree), cost in zip(trees.items(), costs, strict=True):
        survival = cluster_size_correlation(trees[baseline], tree)
        figures[variant] = {"cost": cost, "survival": survival}
        if variant.method in ("rebalance", "refine"):
            figures[variant]["pair_growth"] = largest_pair_growth(trees[variant.chain[-2]], tree)
    return figures


def _estimated(sample: Sample, trees: Trees, baseline: Variant) -> Figures:
    """Every tree is judged on the same pairs, so much of the chance cancels in a ratio."""
    assert sample.pairs is not None
    firsts, seconds = sample.pairs
    similarity = 1 / (1 + np.linalg.norm(sample.X[firsts] - sample.X[seconds], axis=1))
    base_sizes = shared_sizes(trees[baseline], firsts, seconds)
    base_terms = base_sizes * similarity
    figures: Figures = {}
    for variant, tree in trees.items():
        sizes = shared_sizes(tree, firsts, seconds)
        terms = sizes * similarity
        residuals = terms - terms.mean() / base_terms.mean() * base_terms
        figures[variant] = {
            "cost": math.comb(tree.n_leaves, 2) * float(terms.mean()),
            "cost_ratio_error": float(residuals.std() / math.sqrt(len(terms)) / base_terms.mean()),
            "survival": _correlation(base_sizes, sizes),
        }
    return figures


def shared_sizes(tree: Hierarchy, firsts: Ints, seconds: Ints) -> Ints:
    """The size of each pair's smallest cluster: the largest gap between the two. O(n log n).

    >>> shared_sizes(Hierarchy([4, 4, 5, 6, 5, 6, 6]), np.array([0, 2, 3]), np.array([1, 0, 1]))
    array([2, 3, 4])
    """
    places = np.sort([tree.starts[firsts], tree.starts[seconds]], axis=0)
    start, stop = places + 1
    sizes = np.zeros(len(start), dtype=np.int64)
    # The largest gap in each window of this width. Two windows cover a run of up to twice that.
    largest, width = tree.gaps, 1
    while len(largest):
        own = np.flatnonzero((stop - start) // width == 1)
        sizes[own] = np.maximum(largest[start[own]], largest[stop[own] - width])
        largest, width = np.maximum(largest[:-width], largest[width:]), 2 * width
    return sizes


def _correlation(first: Ints, second: Ints) -> float:
    # Not by BLAS, whose sums depend on the number of threads.
    one: Floats = first - first.mean()
    other: Floats = second - second.mean()
    spread = math.sqrt((one * one).sum() * (other * other).sum())
    return float((one * other).sum() / spread) if spread else math.nan
