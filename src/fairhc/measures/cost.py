"""Dasgupta's cost."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.kernels.cost import tree_cost
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy


def dasgupta_cost(
    tree: Hierarchy, X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> float:
    """The sum over pairs of their similarity times the size of their smallest cluster.

    The similarity is 1 / (1 + Euclidean distance), or comes from a symmetric matrix whose
    diagonal is ignored (Dasgupta 2016). O(n² d) time and O(n d) memory.

    >>> dasgupta_cost(Hierarchy([3, 3, 4, 4, 4]), [[0.0], [0.0], [1.0]])
    5.0
    """
    return float(dasgupta_costs([tree], X, similarity=similarity)[0])


def dasgupta_costs(
    trees: Iterable[Hierarchy], X: ArrayLike | None = None, *, similarity: ArrayLike | None = None
) -> Floats:
    """The costs of several trees over the same points."""
    trees = list(trees)
    if len(counts := {tree.n_leaves for tree in trees}) > 1:
        raise FairHCError(f"The trees have {sorted(counts)} leaves; they must share their points.")
    points = as_points(X, similarity, min(counts, default=None))
    with workers("Cost") as team:
        return np.array([tree_cost(tree, points, team, 1 / len(trees)) for tree in trees])
