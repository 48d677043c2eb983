"""Stage 3: StochasticallyFairHC."""

from fairhc.errors import FairHCError
from fairhc.measures.exact import Number, balance_slack
from fairhc.measures.parameters import flatten_depth
from fairhc.measures.shape import unbalanced_splits
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log
from fairhc.structure.operators import abstract_levels


def stochastically_fair(
    tree: Hierarchy, epsilon: Number, min_size: Number | None = None, *, log: Log = None
) -> Hierarchy:
    """Flatten a balanced tree at the last depth where nodes surely have `min_size` points.

    With `min_size` from `stochastic_min_size`, randomly coloured points give a fair tree with high
    probability. The default prepares the tree for `fold_fair`. It takes O(n log n) time.

    Parameters
    ----------
    tree : Hierarchy
        An epsilon-balanced tree, as `refine` gives.
    epsilon : float or Fraction
        Its balance.
    min_size : float, default 1 / (2 epsilon)
        The fewest points for a bottom cluster.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy

    Raises
    ------
    FairHCError
        If the tree is not balanced down to that depth.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023, Theorem 4.9.

    Examples
    --------
    >>> from fairhc import average_linkage
    >>> tree = average_linkage([[place] for place in range(64)])
    >>> flat = stochastically_fair(tree, 0.05)
    >>> flat.sizes[flat.bottom_clusters].tolist()
    [16, 16, 16, 16]
    """
    depth = flatten_depth(tree.n_leaves, epsilon, min_size)
    flat = abstract_levels(tree.canonical(), depth, log=log)
    early_leaves = depth > 0 and flat.depths[: flat.n_leaves].min() <= depth
    if early_leaves or len(unbalanced_splits(flat, balance_slack(epsilon))):
        raise FairHCError(
            f"The tree is not {float(epsilon):.4g}-balanced down to depth {depth}. Pass "
            "refine(rebalance(tree), epsilon), and keep min_size at 1 / (2 epsilon) or more."
        )
    return flat
