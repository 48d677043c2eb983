"""Methods that ignore the colours, on features or on a given similarity."""

from typing import Any

from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy


def single_linkage(X: Floats | None, similarity: Any = None) -> Hierarchy:
    return _linkage(X, similarity, "single")


def complete_linkage(X: Floats | None, similarity: Any = None) -> Hierarchy:
    return _linkage(X, similarity, "complete")


def blind_repair(
    tree: Hierarchy, X: Floats | None, similarity: Any = None, effort: float = 1, seed: int = 0
) -> Hierarchy:
    from fairhc.algorithms.repair import repair

    return repair(tree, X, None, similarity=similarity, effort=effort, seed=seed)


def _linkage(X: Floats | None, similarity: Any, linkage: str) -> Hierarchy:
    from scipy.cluster import hierarchy
    from scipy.sparse import issparse
    from scipy.spatial.distance import squareform

    from fairhc.algorithms.linkage.scipy_linkage import scipy_linkage
    from fairhc.kernels.memory import require_memory

    if X is not None:
        return scipy_linkage(X, linkage)
    n = similarity.shape[0]
    # The matrix takes 8 bytes for each cell, and its upper half is held twice more.
    require_memory(
        16 * n**2,
        f"{linkage.capitalize()} linkage of {n:,} points",
        "Use average linkage, or a smaller sample.",
    )
    matrix = similarity.toarray() if issparse(similarity) else similarity
    weights = squareform(matrix, checks=False)
    # Only the order of the pairs matters to these two, and negating keeps every tie as it is.
    merges = hierarchy.linkage(-weights, linkage)
    merges[:, 2] += weights.max()
    return Hierarchy.from_linkage(merges)
