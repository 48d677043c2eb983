"""Stage 2: RefineRebalanceTree, with SubtreeSearch."""

import math

from fairhc.measures.exact import Number, balance_slack
from fairhc.structure.drafts import BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log


def refine(tree: Hierarchy, epsilon: Number, *, log: Log = None) -> Hierarchy:
    """A binary tree whose splits of 1 / (2 epsilon) or more points are within 1/2 ± epsilon.

    Given the output of `rebalance`, the two stages together raise the cost by at most
    9 / (2 epsilon) (Knittel et al. 2023, Theorem 4.5), and this one takes O(n log n). Other
    trees come out balanced too, without those two promises.
    """
    slack = balance_slack(epsilon)
    smallest_split = max(2, math.ceil(1 / (2 * slack)))
    numerator, denominator = ((1 + 2 * slack) / 2).as_integer_ratio()
    draft = BinaryDraft(tree.binarized(), log)
    size, larger, smaller = draft.size, draft.larger, draft.smaller
    pending = [draft.root]
    while pending:
        top = pending.pop()
        if size[top] >= smallest_split:
            while size[larger[top]] * denominator > size[top] * numerator:
                draft.delete_insert(*subtree_search(draft, top), top)
            pending += (larger[top], smaller[top])
    return draft.finish()


def subtree_search(draft: BinaryDraft, top: int) -> tuple[int, int]:
    """A subtree of the big side no larger than that side's excess, and its place on the other."""
    size, node = draft.size, draft.larger[top]
    excess = size[node] - size[top] / 2
    while size[draft.smaller[node]] > excess:
        node = draft.larger[node]
    moved = draft.smaller[node]
    return moved, draft.insertion_point(draft.smaller[top], size[moved])
