"""MakeFair, the successor of FairHC."""

from collections import deque
from fractions import Fraction

import numpy as np

from fairhc.algorithms.paper.fair_hc import interleaved_groups
from fairhc.errors import FairHCError
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number, balance_slack, whole_number
from fairhc.structure.arrays import Ints
from fairhc.structure.drafts import NO_NODE, BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.outlines import Cluster


def make_fair(
    tree: Hierarchy, colors: Colors, h: int | None = None, k: int = 2, epsilon: Number | None = None
) -> Hierarchy:
    """Split every node into h near-equal parts, and merge them k at a time for each colour.

    Like FairHC, it evens out the colours but meets no chosen bound. It takes O(h n log n) time.

    Parameters
    ----------
    tree : Hierarchy
        The tree to start from, with n leaves.
    colors : array-like of shape (n,)
        Each point's protected group. Let there be m colours.
    h : int, default 4 * k**m
        The number of parts: a multiple of k**m, and at least twice that.
    k : int, default 2
        How many parts are merged at a time.
    epsilon : float, default 1 / (4 h)
        Each part holds 1/h ± epsilon of its node. It must be below both 1/6 and 1/h.

    Returns
    -------
    Hierarchy

    Raises
    ------
    FairHCError
        If `h`, `k` or `epsilon` breaks those conditions, or `colors` does not fit the tree.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Fair, Polylog-Approximate Low-Cost Hierarchical
    Clustering", NeurIPS 2023.

    Examples
    --------
    >>> from fairhc import average_linkage, max_share_error
    >>> tree = average_linkage([[place] for place in range(64)])
    >>> colors = "a" * 32 + "b" * 32
    >>> max_share_error(tree, colors), max_share_error(make_fair(tree, colors), colors)
    (0.5, 0.0)
    """
    labels, codes = encode_colors(colors, tree.n_leaves)
    k = whole_number(k, "k", 2)
    merged = k ** len(labels)
    h = 4 * merged if h is None else whole_number(h, "h", 2)
    if h % merged or h < 2 * merged:
        raise FairHCError(
            f"With k = {k} and {len(labels)} colours, h must be a multiple of {merged} and at "
            f"least {2 * merged}, not {h}."
        )
    slack = Fraction(1, 4 * h) if epsilon is None else balance_slack(epsilon)
    if slack >= Fraction(1, max(6, h)):
        raise FairHCError(f"epsilon must be below 1/{max(6, h)} when h is {h}, not {epsilon}.")

    smallest_split = max(h, 1 / (2 * slack))
    forest = _Forest(tree.binarized())
    root = Cluster(tree.n_leaves)
    pending = [(root, forest.root)]
    for cluster, top in pending:
        # A split that fails leaves the subtree in pieces, so its points are listed first.
        points = np.array(forest.points(top))
        parts = forest.split(top, h, slack) if cluster.size >= smallest_split else None
        if parts is None:
            cluster.points = [points]
        else:
            tops = [forest.adopt(group) for group in _mixed(forest, parts, codes, len(labels), k)]
            cluster.children = [Cluster(forest.size[top]) for top in tops]
            pending += zip(cluster.children, tops, strict=True)
    return root.finish()


class _Forest(BinaryDraft):
    """Loose binary subtrees that share one pool of inner nodes."""

    def __init__(self, tree: Hierarchy) -> None:
        super().__init__(tree)
        self.spares: list[int] = []

    def points(self, top: int) -> list[int]:
        """The leaves below `top`."""
        nodes = [top]
        for node in nodes:
            if self.size[node] > 1:
                nodes += (self.larger[node], self.smaller[node])
        return [node for node in nodes if self.size[node] == 1]

    def split(self, top: int, h: int, slack: Fraction) -> list[int] | None:
        """Even out h parts by moving subtrees; None if whole points are too coarse for it."""
        total = self.size[top]
        even = Fraction(total, h)
        parts = self._release(top) + [NO_NODE] * (h - 2)
        sizes = [self.size[part] if part != NO_NODE else 0 for part in parts]
        while max(even - min(sizes), max(sizes) - even) > slack * total:
            budget = int(min(even - min(sizes), max(sizes) - even))
            if budget < 1:
                return None
            giver = sizes.index(max(sizes))
            taker = sizes.index(min(sizes))
            moved = parts[giver]
            while self.size[moved] > budget:
                moved = self.larger[moved]
            if self.parent[moved] == parts[giver]:
                # The part's top goes with the deletion, and its other child takes over.
                parts[giver] = self.smaller[parts[giver]]
            self.spares.append(self.delete(moved, NO_NODE))
            parts[taker] = self._receive(parts[taker], moved)
            sizes[giver] = self.size[parts[giver]]
            sizes[taker] = self.size[parts[taker]]
        return parts

    def adopt(self, parts: list[int]) -> int:
        """The shallow fold: one binary tree over the children of all the parts."""
        queue = deque(child for part in parts for child in self._release(part))
        while len(queue) > 1:
            node = self.spares.pop()
            self.join(node, queue.popleft(), queue.popleft())
            queue.append(node)
        self.parent[queue[0]] = queue[0]
        return queue[0]

    def _receive(self, part: int, moved: int) -> int:
        """Insert a loose subtree into a part, and return the part's new top."""
        if part == NO_NODE:
            return moved
        target = self.insertion_point(part, self.size[moved])
        spare = self.spares.pop()
        self.insert(moved, target, spare, NO_NODE)
        return spare if target == part else part

    def _release(self, top: int) -> list[int]:
        """Dissolve an inner node, and return its children as loose subtrees."""
        if self.size[top] == 1:
            return [top]
        self.spares.append(top)
        children = [self.larger[top], self.smaller[top]]
        for child in children:
            self.parent[child] = child
        return children


def _mixed(
    forest: _Forest, parts: list[int], codes: Ints, n_colors: int, k: int
) -> list[list[int]]:
    """The parts to merge. For each colour, k groups from across the order by its share join up."""
    counts = {part: np.bincount(codes[forest.points(part)], minlength=n_colors) for part in parts}
    groups = [[part] for part in parts]
    for color in range(n_colors):
        totals = np.array([np.sum([counts[part] for part in group], axis=0) for group in groups])
        order = np.argsort(-totals[:, color] / totals.sum(axis=1), kind="stable").tolist()
        groups = [
            [part for index in together for part in groups[index]]
            for together in interleaved_groups(order, k)
        ]
    return groups
