"""A tree's fairness, shape and cost."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import fairhc
from fairhc.io.tabular.limits import PAIRWISE
from fairhc.measures.attributes import Attribute
from fairhc.measures.fairness import FairnessCheck, check_attributes, cluster_shares
from fairhc.measures.shape import cluster_count, largest_bottom_cluster, relative_balance
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# The lower bound on the cost visits every triple of rows, so larger tables go without it.
MOST_ROWS_FOR_BOUND = 4096


class Mix(NamedTuple):
    """One attribute in each of a tree's `clusters`: a row of counts, a column for each group."""

    counts: Ints
    unfair_clusters: int
    max_share_error: float


@dataclass(frozen=True)
class MeasuredTree:
    """A canonical tree with its figures. `name` is its role, and `origin` how it was made."""

    name: str
    origin: str
    tree: Hierarchy
    check: FairnessCheck
    mixes: list[Mix]
    figures: dict[str, Any]


class CostScale(NamedTuple):
    """Cost ratios to read another by: the least possible, a random tree's and the highest."""

    lower_bound: float | None
    random_tree: float
    star: float


class Breach(NamedTuple):
    """A group's `share` of a cluster of `rows` rows, and the bounds that this breaks."""

    attribute: Hashable
    label: Hashable
    rows: int
    share: float
    lower: float
    upper: float

    def gap(self) -> float:
        return max(self.lower - self.share, self.share - self.upper)


def worst_breach(attributes: Sequence[Attribute], mix: Sequence[Ints]) -> Breach | None:
    """`mix` has one cluster's counts for each attribute."""
    size = int(mix[0].sum())
    found = []
    for (name, _, bounds), counts in zip(attributes, mix, strict=True):
        fewest, most = bounds.count_limits(np.array([size]))
        for at in np.flatnonzero((counts < fewest) | (counts > most)):
            breach = Breach(
                attribute=name,
                label=bounds.labels[at],
                rows=size,
                share=int(counts[at]) / size,
                lower=float(bounds.lower[at]),
                upper=float(bounds.upper[at]),
            )
            found.append(breach)
    return max(found, key=Breach.gap, default=None)


def measure_tree(
    name: str, origin: str, tree: Hierarchy, attributes: Sequence[Attribute]
) -> MeasuredTree:
    """All that needs no pairs of rows. The cost is None until `add_costs`."""
    tree = tree.canonical()
    check = check_attributes(tree, attributes)
    mixes = []
    for _, codes, bounds in attributes:
        found = cluster_shares(tree, codes)
        error = float(np.abs(found.shares - found.overall).max(initial=0.0))
        unfair = int(np.count_nonzero(~bounds.admit(found.counts)))
        mixes.append(Mix(found.counts, unfair, error))
    figures = {
        "fair": check.fair,
        "cost": None,
        "cost_ratio": None,
        "max_share_error": max(mix.max_share_error for mix in mixes),
        "clusters": cluster_count(tree),
        "unfair_clusters": len(check.unfair_clusters),
        "mixed_nodes": len(check.mixed_nodes),
        "largest_bottom_cluster": largest_bottom_cluster(tree),
        "relative_balance": relative_balance(tree),
    }
    return MeasuredTree(name, origin, tree, check, mixes, figures)


def has_cost(X: Floats) -> bool:
    """Whether there are features, and few enough rows to visit every pair."""
    return X.shape[1] > 0 and len(X) <= PAIRWISE.rows


def add_costs(trees: Sequence[MeasuredTree], X: Floats, baseline: Hierarchy) -> CostScale:
    """Fill in each tree's cost, and its ratio to that of `baseline`. This visits every pair."""
    from fairhc.measures.cost import cost_lower_bound, random_tree_cost

    baseline = baseline.canonical()
    star = fairhc.star(len(X))
    distinct = list(dict.fromkeys([baseline, star, *(each.tree for each in trees)]))
    costs = dict(zip(distinct, fairhc.dasgupta_costs(distinct, X).tolist(), strict=True))
    unit = costs[baseline]
    for each in trees:
        each.figures.update(cost=costs[each.tree], cost_ratio=costs[each.tree] / unit)
    least = cost_lower_bound(X) / unit if len(X) <= MOST_ROWS_FOR_BOUND else None
    return CostScale(least, random_tree_cost(X) / unit, costs[star] / unit)
