"""Stage 4, and FairHC as a whole."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from fairhc.algorithms.paper.flatten import stochastically_fair
from fairhc.algorithms.paper.rebalance import rebalance
from fairhc.algorithms.paper.refine import refine
from fairhc.errors import FairHCError
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import whole_number
from fairhc.measures.parameters import epsilon_for, log2_of
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log
from fairhc.structure.outlines import Cluster, outline

Subtree = TypeVar("Subtree")


def fair_hc(
    tree: Hierarchy,
    colors: Colors,
    c: float = 4,
    h: int = 8,
    k: int = 4,
    *,
    passes: int | None = None,
    log: Log = None,
) -> Hierarchy:
    """Run all four stages of FairHC on any tree, in O(n log n) time.

    They are `rebalance`, `refine`, `stochastically_fair` and `fold_fair`. The cost has a proven
    bound, which `theorem_bounds` gives, but the fairness cannot be chosen: for that, use `repair`.

    Parameters
    ----------
    tree : Hierarchy
        The tree to start from, with n leaves.
    colors : array-like of shape (n,)
        Each point's protected group.
    c : float, default 4
        Sets the balance epsilon = 1 / (c log2 n).
    h : int, default 8
        A power of two: how many subtrees become a node's children at a time.
    k : int, default 4
        A power of two: how many of those are folded into one.
    passes : int, optional
        For how many colours to fold. By default all but one, whose share follows from the others'.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy

    Raises
    ------
    FairHCError
        If a parameter is out of range, or `colors` does not fit the tree.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> from fairhc import average_linkage, max_share_error
    >>> tree = average_linkage([[place] for place in range(256)])
    >>> colors = "a" * 128 + "b" * 128
    >>> max_share_error(tree, colors), max_share_error(fair_hc(tree, colors), colors)
    (0.5, 0.0)
    """
    _, codes = encode_colors(colors, tree.n_leaves)
    epsilon = epsilon_for(tree.n_leaves, c)
    balanced = refine(rebalance(tree, log=log), epsilon, log=log)
    flat = stochastically_fair(balanced, epsilon, log=log)
    return fold_fair(flat, codes, h, k, passes=passes, log=log)


def fold_fair(
    tree: Hierarchy, colors: Colors, h: int, k: int, *, passes: int | None = None, log: Log = None
) -> Hierarchy:
    """Mix the colours of a tree from `stochastically_fair` by folding its subtrees together.

    From the root down, the h subtrees some levels below a node become its children. Each pass
    sorts them by one colour's share, and folds them in groups of k drawn from across that order.
    A node that would be left with one child becomes a flat cluster.

    Parameters
    ----------
    tree : Hierarchy
        A binary tree that is flattened at one depth, with n leaves.
    colors : array-like of shape (n,)
        Each point's protected group.
    h : int
        A power of two: how many subtrees become a node's children at a time.
    k : int
        A power of two: how many of those are folded into one.
    passes : int, optional
        For how many colours to fold. By default all but one, whose share follows from the others'.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy

    Raises
    ------
    FairHCError
        If the tree is not of that shape, or a parameter is out of range.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> four_pairs = Hierarchy([8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 14])
    >>> fair = fold_fair(four_pairs, "aaaabbbb", h=4, k=2)
    >>> [fair.leaves(node).tolist() for node in fair.bottom_clusters]
    [[0, 1, 4, 5], [2, 3, 6, 7]]
    """
    labels, codes = encode_colors(colors, tree.n_leaves)
    levels = log2_of(h, "h", 2)
    k = 2 ** log2_of(k, "k", 1)
    passes = len(labels) - 1 if passes is None else whole_number(passes, "passes", 0)
    if passes > len(labels):
        raise FairHCError(f"passes is {passes}, but {len(labels)} colours allow one pass each.")
    tree = tree.canonical()
    if tree.n_leaves == 1:
        return tree
    depth = _flattened_depth(tree)
    root = outline(tree)[tree.root]
    pending = [(root, depth)]
    for cluster, remaining in pending:
        exposed = min(levels, remaining)
        if 2**exposed <= k**passes:
            cluster.abstract(None, log)
            continue
        cluster.abstract(exposed - 1, log)
        if k > 1:
            for color in range(passes):
                _fold_by_share(cluster, codes, color, k, log)
        pending += [(child, remaining - exposed) for child in cluster.children]
    return root.finish()


def _fold_by_share(cluster: Cluster, codes: Ints, color: int, k: int, log: Log) -> None:
    """Fold a cluster's children k at a time, mixing high and low shares of one colour."""

    def rank(child: Cluster) -> tuple[float, int]:
        points = child.all_points()
        return -np.mean(codes[points] == color), points.min()

    for group in interleaved_groups(sorted(cluster.children, key=rank), k):
        cluster.fold(group, log)


def interleaved_groups(ranked: Sequence[Subtree], k: int) -> list[Sequence[Subtree]]:
    """Cut the list into k chunks, and group the r-th item of every chunk.

    >>> interleaved_groups("abcdefgh", 4)
    ['aceg', 'bdfh']
    """
    chunk = len(ranked) // k
    return [ranked[rank::chunk] for rank in range(chunk)]


def _flattened_depth(tree: Hierarchy) -> int:
    """The depth of the bottom clusters, which must all lie at one depth below binary splits."""
    depth = int(tree.depths.max()) - 1
    inner = slice(tree.n_leaves, None)
    splits = tree.arities[inner][tree.depths[inner] < depth]
    if (tree.depths[: tree.n_leaves] <= depth).any() or (splits != 2).any():
        raise FairHCError(
            "Folding needs a binary tree flattened at one depth, as stochastically_fair gives. "
            "fair_hc runs every stage on any tree."
        )
    return depth
