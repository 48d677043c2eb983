"""The cuts of a tree that have the least sum of squares, found exactly."""

import numpy as np
from numpy.typing import ArrayLike

from fairhc.kernels.knapsack import UNSPLIT, Knapsack, fill_tables, share_out
from fairhc.measures.squares import split_gains
from fairhc.structure.arrays import Floats, Ints, sums_from_root
from fairhc.structure.hierarchy import Hierarchy


class TightestCuts:
    """The tightest cut at each of the `counts` up to `most` that a cut can have.

    Splitting a node lowers the sum of squares by the spread of its children's means, whatever else
    is split. So the best splits are a knapsack, in O(nodes × clusters) time.
    """

    def __init__(self, tree: Hierarchy, X: ArrayLike, most: int) -> None:
        self.tree = tree
        gains = split_gains(tree, X)
        self.offered, lengths = _offered_nodes(tree, most)
        self.sack = _knapsack(tree, self.offered, gains, np.append(lengths, most))
        fill_tables(self.sack, np.zeros(len(self.offered) + 1, np.int64))
        # The last table is that of the whole tree, which starts as one cluster.
        is_possible = self.sack.tables[-most:] > -np.inf
        self.counts: list[int] = (1 + np.flatnonzero(is_possible)).tolist()

    def nodes(self, count: int) -> Ints:
        """The nodes of the tightest cut into `count` clusters."""
        added = np.append(np.full(len(self.offered), UNSPLIT), count - 1)
        share_out(self.sack, added)
        split = self.offered[added[:-1] != UNSPLIT]
        return np.setdiff1d(np.append(self.tree.children_of(split), self.tree.root), split)


def _offered_nodes(tree: Hierarchy, most: int) -> tuple[Ints, Ints]:
    """The nodes that a cut of up to `most` clusters can split, and the lengths of their tables."""
    n = tree.n_leaves
    arities = tree.arities[n:]
    sizes = tree.sizes[n:]
    # The inner nodes are numbered from 0 here, with one more above the root.
    above_root = len(arities)
    parents = np.full(above_root + 1, above_root)
    parents[:-2] = tree.parents[n:-1] - n
    # How many clusters may still be added once a node, and so all above it, are split.
    room = most - 1 - sums_from_root(parents, np.append(arities - 1, 0))[:-1]
    # A bottom cluster, whose children are all points, stays whole.
    offered = np.flatnonzero((arities < sizes) & (room >= 0))
    return n + offered, np.minimum(room, sizes - arities)[offered] + 1


def _knapsack(tree: Hierarchy, offered: Ints, gains: Floats, lengths: Ints) -> Knapsack:
    """A knapsack over the `offered` nodes, with tables in which nothing is split yet."""
    parents = np.searchsorted(offered, tree.parents[offered])
    parents[-1:] = len(offered)
    table_starts = np.append(0, np.cumsum(lengths))
    tables = np.full(table_starts[-1], -np.inf)
    tables[table_starts[:-1]] = 0.0
    share_starts = np.append(0, np.cumsum(lengths[parents]))
    return Knapsack(
        parents=parents,
        extra=tree.arities[offered] - 1,
        gains=gains[offered],
        table_starts=table_starts,
        tables=tables,
        share_starts=share_starts,
        shares=np.full(share_starts[-1], UNSPLIT),
    )
