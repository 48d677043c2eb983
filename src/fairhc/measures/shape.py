"""How finely and how evenly a hierarchy divides its points."""

from fractions import Fraction

import numpy as np

from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy


def cluster_count(tree: Hierarchy) -> int:
    """The number of clusters of two or more points, the root included.

    Parameters
    ----------
    tree : Hierarchy

    Returns
    -------
    int

    Examples
    --------
    >>> cluster_count(Hierarchy([4, 4, 5, 5, 6, 6, 6]))
    3
    """
    return len(tree.clusters)


def largest_bottom_cluster(tree: Hierarchy) -> int:
    """The size of the largest cluster that is not divided any further.

    Parameters
    ----------
    tree : Hierarchy

    Returns
    -------
    int

    Examples
    --------
    >>> largest_bottom_cluster(Hierarchy([5, 5, 6, 6, 6, 7, 7, 7]))
    3
    """
    return int(tree.sizes[tree.bottom_clusters].max(initial=1))


def relative_balance(tree: Hierarchy, min_size: float = 2) -> float:
    """The least epsilon for which every split of `min_size` or more points is balanced.

    That is the largest gap between a child's share of its parent and an even share, which is 1/2 in
    a binary split. Bottom clusters are not splits.

    Parameters
    ----------
    tree : Hierarchy
    min_size : float, default 2
        Smaller clusters do not count.

    Returns
    -------
    float

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> relative_balance(Hierarchy([4, 4, 5, 6, 5, 6, 6]))
    0.25
    """
    children, above = _splits(tree)
    gaps = np.abs(tree.sizes[children] / tree.sizes[above] - 1 / tree.arities[above])
    return float(gaps[tree.sizes[above] >= min_size].max(initial=0.0))


def unbalanced_splits(tree: Hierarchy, epsilon: Fraction) -> Ints:
    """The splits with a child outside (1/2 ± epsilon) of its parent, in exact arithmetic."""
    children, above = _splits(tree)
    excess = np.abs(2 * tree.sizes[children] - tree.sizes[above]).astype(object)
    allowed = 2 * epsilon.numerator * tree.sizes[above].astype(object)
    return np.unique(above[excess * epsilon.denominator > allowed])


def _splits(tree: Hierarchy) -> tuple[Ints, Ints]:
    """The children of all clusters but the bottom ones, and the parent of each."""
    above = tree.parents[:-1]
    arities = tree.arities[above]
    children = np.flatnonzero((arities >= 2) & (arities < tree.sizes[above]))
    return children, above[children]
