"""Making a tree fair by forgetting its unfair splits."""

import numpy as np

from fairhc.measures.attributes import ColumnShares, protected_attributes, require_feasible
from fairhc.measures.colors import Colors
from fairhc.measures.exact import Number
from fairhc.measures.fairness import check_attributes, require_attributes
from fairhc.structure.arrays import contract, sums_from_root
from fairhc.structure.hierarchy import Hierarchy


def close_unfair(
    tree: Hierarchy,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    joint: bool = False,
) -> Hierarchy:
    """Turn each highest cluster whose split is unfair into a bottom cluster.

    A split is unfair if a side breaks the bounds, or if it sets a single point beside a cluster.
    A binary tree over fairlets must split them in the end, and this undoes those splits. No point
    moves, so a tree that is unfair near its root is left with very large bottom clusters:
    `largest_bottom_cluster` tells. It takes O(n log n) time.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    colors : array-like of shape (n,) or (n, columns), DataFrame or dict
        Each point's protected group, in one or several columns.
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
    lower, upper : float or dict, optional
        Other bounds: one share for all colours, {label: share} or {column: {label: share}}.
    joint : bool, default False
        Whether to bound the combinations of several columns, rather than each on its own.

    Returns
    -------
    Hierarchy
        Checked in exact arithmetic. A tree that is fair already is returned as it is.

    Raises
    ------
    InfeasibleBoundsError
        If the bounds exclude a colour's overall share.
    FairHCError
        If `colors` does not fit the tree.

    Examples
    --------
    >>> close_unfair(Hierarchy([6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 10]), "aabbab").parents.tolist()
    [7, 7, 7, 7, 6, 6, 8, 8, 8]
    """
    attributes = protected_attributes(colors, tree.n_leaves, parity, lower, upper, joint)
    require_feasible(attributes)
    if check_attributes(tree, attributes).fair:
        return tree
    tree = tree.canonical()
    check = check_attributes(tree, attributes)
    is_closed = np.zeros(tree.n_nodes, dtype=np.int64)
    is_closed[tree.parents[check.unfair_clusters]] = 1
    is_closed[check.mixed_nodes] = 1
    parent_is_closed = np.append(is_closed[tree.parents[:-1]], 0)
    dropped = (sums_from_root(tree.parents, parent_is_closed) > 0) & (tree.arities > 0)
    return require_attributes(Hierarchy(contract(tree.parents, dropped)).canonical(), attributes)
