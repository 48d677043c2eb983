"""Stage 1: RebalanceTree."""

from fairhc.structure.drafts import BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log


def rebalance(tree: Hierarchy, *, log: Log = None) -> Hierarchy:
    """A binary tree in which every child holds from 1/3 to 2/3 of its parent's points.

    No pair's cluster grows by more than 3/2 (Knittel et al. 2023, Theorem 4.1). A tree of
    higher arity is made binary first, which costs nothing. O(n log n).

    >>> rebalance(Hierarchy([4, 4, 5, 6, 5, 6, 6])).parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    draft = BinaryDraft(tree.binarized(), log)
    size, larger, smaller = draft.size, draft.larger, draft.smaller
    pending = [draft.root]
    while pending:
        top = pending.pop()
        # Three points or fewer are balanced whatever their shape.
        if size[top] > 3:
            limit, node = 2 * size[top] // 3, larger[top]
            while size[node] > limit:
                node = larger[node]
            draft.tree_rebalance(node, top)
            pending += (larger[top], smaller[top])
    return draft.finish()
