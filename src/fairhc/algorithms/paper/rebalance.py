"""Stage 1: RebalanceTree."""

from fairhc.structure.drafts import BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log


def rebalance(tree: Hierarchy, *, log: Log = None) -> Hierarchy:
    """A binary tree in which every child holds from 1/3 to 2/3 of its parent's points.

    No pair's smallest cluster grows by more than 3/2. It takes O(n log n) time.

    Parameters
    ----------
    tree : Hierarchy
        Any tree. One of higher arity is made binary first, which adds no cost.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023, Theorem 4.1.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> rebalance(chain).parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    draft = BinaryDraft(tree.binarized(), log)
    size = draft.size
    larger = draft.larger
    pending = [draft.root]
    while pending:
        top = pending.pop()
        # Three points or fewer are balanced whatever their shape.
        if size[top] > 3:
            limit = 2 * size[top] // 3
            node = larger[top]
            while size[node] > limit:
                node = larger[node]
            draft.tree_rebalance(node, top)
            pending += (larger[top], draft.smaller[top])
    return draft.finish()
