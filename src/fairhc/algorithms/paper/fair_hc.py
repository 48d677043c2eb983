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
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log
from fairhc.structure.outlines import outline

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
    """Run all four stages of Knittel et al. (2023) on any tree, in O(n log n).

    `c` sets the balance 1 / (c log2 n); see `fold_fair` for the rest. The cost has a proven
    bound (`theorem_bounds`), but the fairness cannot be chosen: for that, use `repair`.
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
    sorts them by one colour's share and folds them in groups of k drawn from across that order.
    `passes` is one less than the number of colours unless given. A node that would be left
    with one child becomes a flat cluster.
    """
    labels, codes = encode_colors(colors, tree.n_leaves)
    levels, k = log2_of(h, "h", 2), 2 ** log2_of(k, "k", 1)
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
        for color in range(passes if k > 1 else 0):
            members = [child.all_points() for child in cluster.children]
            keys = [(-np.mean(codes[points] == color), points.min()) for points in members]
            ranked = [cluster.children[i] for i in sorted(range(len(keys)), key=keys.__getitem__)]
            for group in interleaved_groups(ranked, k):
                cluster.fold(group, log)
        pending += [(child, remaining - exposed) for child in cluster.children]
    return root.finish()


def interleaved_groups(ranked: Sequence[Subtree], k: int) -> list[Sequence[Subtree]]:
    """Cut the list into k chunks, and group the r-th item of every chunk.

    >>> interleaved_groups("abcdefgh", 4)
    ['aceg', 'bdfh']
    """
    chunk = len(ranked) // k
    return [ranked[rank::chunk] for rank in range(chunk)]


def _flattened_depth(tree: Hierarchy) -> int:
    depth = int(tree.depths.max()) - 1
    inner = slice(tree.n_leaves, None)
    splits = tree.arities[inner][tree.depths[inner] < depth]
    if (tree.depths[: tree.n_leaves] <= depth).any() or (splits != 2).any():
        raise FairHCError(
            "Folding needs a binary tree flattened at one depth, as stochastically_fair gives. "
            "fair_hc runs every stage on any tree."
        )
    return depth
