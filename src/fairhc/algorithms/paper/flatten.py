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
    """Flatten an epsilon-balanced tree at the last depth where nodes surely have `min_size` points.

    With `min_size` from `stochastic_min_size`, randomly coloured points give a fair tree with
    high probability (Knittel et al. 2023, Theorem 4.9). The default, 1 / (2 epsilon), prepares
    the tree for `fold_fair`. O(n log n).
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
