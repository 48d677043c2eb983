"""Everything that was measured in one run of the command. Each output is made from this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairhc.io.table import Dataset
from fairhc.measures.bounds import Bounds
from fairhc.measures.colors import encode_colors
from fairhc.measures.cost import dasgupta_costs
from fairhc.measures.fairness import FairnessCheck, check_bounds, max_share_error
from fairhc.measures.shape import cluster_count, largest_bottom_cluster, relative_balance
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Operation


@dataclass(frozen=True)
class MeasuredTree:
    """A canonical tree with its figures. `name` is its role, and `origin` how it was made."""

    name: str
    origin: str
    tree: Hierarchy
    check: FairnessCheck
    figures: dict[str, Any]


@dataclass(frozen=True)
class FlatClusters:
    """The cut that the user asked for."""

    requested: int
    labels: Ints
    fair: bool

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1


@dataclass
class Findings:
    """The last of `trees` is the result; any before it is the starting tree."""

    file_name: str
    dataset: Dataset
    scale: str
    bounds: Bounds
    trees: list[MeasuredTree]
    star_cost_ratio: float
    warnings: list[str]
    method: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    correlation: float | None = None
    flat: FlatClusters | None = None
    operations: list[Operation] | None = None

    @property
    def result(self) -> MeasuredTree:
        return self.trees[-1]


def measure_trees(
    dataset: Dataset,
    bounds: Bounds,
    baseline: Hierarchy,
    trees: Sequence[tuple[str, str, Hierarchy]],
) -> tuple[list[MeasuredTree], float]:
    """Measure each (name, origin, tree), and the star's cost ratio, against average linkage."""
    n = baseline.n_leaves
    flat = Hierarchy(np.full(n + 1, n))
    baseline, shapes = baseline.canonical(), [tree.canonical() for _, _, tree in trees]
    distinct = list(dict.fromkeys([baseline, flat, *shapes]))
    costs = dict(zip(distinct, dasgupta_costs(distinct, dataset.X).tolist(), strict=True))
    _, codes = encode_colors(dataset.colors)

    measured = []
    for (name, origin, _), tree in zip(trees, shapes, strict=True):
        check = check_bounds(tree, codes, bounds)
        figures = {
            "fair": check.fair,
            "cost": costs[tree],
            "cost_ratio": costs[tree] / costs[baseline],
            "max_share_error": max_share_error(tree, codes),
            "clusters": cluster_count(tree),
            "unfair_clusters": len(check.unfair_clusters),
            "mixed_nodes": len(check.mixed_nodes),
            "largest_bottom_cluster": largest_bottom_cluster(tree),
            "relative_balance": relative_balance(tree),
        }
        measured.append(MeasuredTree(name, origin, tree, check, figures))
    return measured, costs[flat] / costs[baseline]
