"""Stage 2: RefineRebalanceTree, with SubtreeSearch."""

import math

from fairhc.measures.exact import Number, balance_slack
from fairhc.structure.drafts import BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log


def refine(tree: Hierarchy, epsilon: Number, *, log: Log = None) -> Hierarchy:
    """A binary tree whose splits of 1 / (2 epsilon) or more points are within 1/2 ± epsilon.

    Given the output of `rebalance`, the two stages together raise the cost by a factor of at most
    9 / (2 epsilon), and this one takes O(n log n) time. Other trees come out balanced too, without
    those two promises.

    Parameters
    ----------
    tree : Hierarchy
    epsilon : float or Fraction
        The balance. The paper takes `epsilon_for(n, c)`.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy

    Raises
    ------
    FairHCError
        If `epsilon` is not strictly between 0 and 1/2.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023, Theorem 4.5.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> balanced = refine(chain, 1 / 8)
    >>> balanced.sizes[balanced.children(balanced.root)].tolist()
    [2, 2]
    """
    slack = balance_slack(epsilon)
    smallest_split = max(2, math.ceil(1 / (2 * slack)))
    # The larger side may hold this share, 1/2 + epsilon.
    numerator, denominator = ((1 + 2 * slack) / 2).as_integer_ratio()
    draft = BinaryDraft(tree.binarized(), log)
    size = draft.size
    larger = draft.larger
    pending = [draft.root]
    while pending:
        top = pending.pop()
        if size[top] >= smallest_split:
            while size[larger[top]] * denominator > size[top] * numerator:
                moved, target = subtree_search(draft, top)
                draft.delete_insert(moved, target, top)
            pending += (larger[top], draft.smaller[top])
    return draft.finish()


def subtree_search(draft: BinaryDraft, top: int) -> tuple[int, int]:
    """A subtree of the big side no larger than that side's excess, and its place on the other."""
    size = draft.size
    node = draft.larger[top]
    excess = size[node] - size[top] / 2
    while size[draft.smaller[node]] > excess:
        node = draft.larger[node]
    moved = draft.smaller[node]
    return moved, draft.insertion_point(draft.smaller[top], size[moved])
