"""The figures that are sums over pairs of points: over all of them, or estimated from some."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from fairhc.measures.change import cluster_size_correlation, largest_pair_growth, shared_sizes
from fairhc.measures.cost import cost_lower_bound, dasgupta_costs
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.planning.batches import SYNTHETIC, SampleSpec
from fairhc.suite.planning.methods import STAR
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.batch_files import Sample
from fairhc.suite.storage.layout import MOST_POINTS_FOR_BOUND

Trees = Mapping[Variant, Hierarchy]
Figures = dict[Variant, dict[str, Any]]

# Fewer rows cost more calls, and more rows a larger triangle within the block.
_ROWS_AT_ONCE = 32


def pair_figures(spec: SampleSpec, sample: Sample, trees: Trees) -> Figures:
    """Each tree's objectives and survival against the baseline's, and the cost's scale."""
    baseline = Variant(spec.baseline)
    figures = (_estimated if spec.pairs else _exact)(sample, trees, baseline)
    unit = figures[baseline]["cost"]
    star_cost = figures[Variant(STAR)]["cost"]
    has_bound = spec.n <= MOST_POINTS_FOR_BOUND and spec.dataset != SYNTHETIC and not spec.pairs
    shared = {
        "estimated": bool(spec.pairs),
        "random_cost_ratio": spec.random_over_star * star_cost / unit,
        "lower_bound_ratio": cost_lower_bound(sample.X) / unit if has_bound else None,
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


def _exact(sample: Sample, trees: Trees, baseline: Variant) -> Figures:
    # Many settings of a grid give the same tree.
    distinct = list(dict.fromkeys(trees.values()))
    known = {
        tree: {
            "cost": cost,
            "value": dissimilarity_value(tree, sample.X),
            "survival": cluster_size_correlation(trees[baseline], tree),
        }
        for tree, cost in zip(distinct, dasgupta_costs(distinct, sample.X).tolist(), strict=True)
    }
    figures = {variant: dict(known[tree]) for variant, tree in trees.items()}
    for variant, tree in trees.items():
        if variant.method in ("rebalance", "refine"):
            figures[variant]["pair_growth"] = largest_pair_growth(trees[variant.chain[-2]], tree)
    return figures


def dissimilarity_value(tree: Hierarchy, X: Floats) -> float:
    """The sum over pairs of their distance times the size of their smallest cluster.

    Cohen-Addad, Kanade, Mallmann-Trenn and Mathieu (2018). O(n² d) time and O(n d) memory.

    >>> dissimilarity_value(Hierarchy([3, 3, 4, 4, 4]), np.array([[0.0], [1], [3]]))
    17.0
    """
    points = X[tree.leaf_order]
    gaps = tree.gaps.astype(float)
    n = tree.n_leaves
    total = 0.0
    height = _ROWS_AT_ONCE
    for first in range(0, n - 1, height):
        rows = points[first : first + height]
        # In leaf order, a pair's smallest cluster has the size of the largest gap between the two.
        # `near` has it for these rows and the next `height` points, and `far` for all the rest.
        near = np.triu(np.tile(gaps[first + 1 : first + height + 1], (len(rows), 1)))
        np.maximum.accumulate(near, axis=1, out=near)
        far = np.maximum(near[:, -1:], np.maximum.accumulate(gaps[first + height + 1 :]))
        distances = cdist(rows, points[first + 1 :])
        total += np.einsum("ij,ij", near, distances[:, :height])
        total += np.einsum("ij,ij", far, distances[:, height:])
    return float(total)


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
        figures[variant] = {
            "cost": math.comb(tree.n_leaves, 2) * float(terms.mean()),
            "value": math.comb(tree.n_leaves, 2) * float((sizes * distances).mean()),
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
