"""The spread of each node's children, and the splits of most gain: a knapsack over a tree."""

from typing import NamedTuple

from fairhc.kernels.compiling import kernel
from fairhc.structure.arrays import Floats, Ints

UNSPLIT = -1


@kernel
def add_spreads(parents: Ints, sizes: Ints, means: Floats, spreads: Floats) -> None:
    """Add to each node's spread the sum, over its children, of size * |child's mean - its mean|².

    That is the fall in the sum of squares if the node is split. `means` comes with a row for each
    point and zeros for the other nodes, and leaves with every node's mean.
    """
    for node in range(len(parents)):
        parent = parents[node]
        for feature in range(means.shape[1]):
            if node != parent:
                means[parent, feature] += means[node, feature]
            means[node, feature] /= sizes[node]
    for node in range(len(parents)):
        parent = parents[node]
        squares = 0.0
        for feature in range(means.shape[1]):
            gap = means[node, feature] - means[parent, feature]
            squares += gap * gap
        spreads[parent] += sizes[node] * squares


class Knapsack(NamedTuple):
    """Nodes that may be split once their parents have been, listed children first.

    One more node stands above the root. Each node has a table, whose entry i is the most that
    adding exactly i clusters below its children gains, or -inf if no splits add that many.
    """

    parents: Ints
    extra: Ints  # by node, the clusters that splitting it adds
    gains: Floats  # by node, what splitting it gains
    table_starts: Ints  # by node, where its table starts in `tables`
    tables: Floats
    share_starts: Ints  # by node, where its shares start in `shares`
    shares: Ints  # by node and entry of its parent's table, the entry of its own, or UNSPLIT


@kernel
def fill_tables(sack: Knapsack, filled: Ints) -> None:
    """Fold each table into its parent's. `filled` is each one's last entry in use, at first 0."""
    starts = sack.table_starts
    for node in range(len(sack.parents)):
        parent = sack.parents[node]
        own_table = sack.tables[starts[node] :]
        parent_table = sack.tables[starts[parent] : starts[parent + 1]]
        shares = sack.shares[sack.share_starts[node] :]
        extra = sack.extra[node]
        filled_before = filled[parent]
        filled[parent] = min(filled_before + extra + filled[node], len(parent_table) - 1)
        # Going down, every entry is read before it is changed.
        for added in range(filled[parent], extra - 1, -1):
            rest = added - extra
            for below in range(max(0, rest - filled_before), min(filled[node], rest) + 1):
                offered = parent_table[rest - below] + sack.gains[node] + own_table[below]
                if offered > parent_table[added]:
                    parent_table[added] = offered
                    shares[added] = below


@kernel
def share_out(sack: Knapsack, left: Ints) -> None:
    """Find, from the top down, how many clusters each node adds below its children.

    `left` comes with the number of clusters to add in its last entry, and UNSPLIT in the others.
    The nodes that stay whole keep UNSPLIT.
    """
    for node in range(len(sack.parents) - 1, -1, -1):
        parent = sack.parents[node]
        if left[parent] != UNSPLIT:
            left[node] = sack.shares[sack.share_starts[node] + left[parent]]
            if left[node] != UNSPLIT:
                left[parent] -= sack.extra[node] + left[node]
