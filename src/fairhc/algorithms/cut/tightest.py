"""The cuts of least sum of squares, exactly.

Splitting a node lowers the sum of squares by the spread of its children's means, whatever else
is split. Small subtrees are first left closed, and credited with the most that they could gain:
their whole sum of squares. If the best cut still splits none of them, it is the best of all.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.cut.by_size import largest_first
from fairhc.algorithms.cut.knapsack import Knapsack, Level
from fairhc.kernels.checks import checked_features
from fairhc.measures.exact import whole_number
from fairhc.measures.squares import run_moments, run_sums
from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Subtrees this many times smaller than the average cluster start closed.
_SMALL = 128
# Looking at fewer nodes than this is not worth a second attempt.
_FEW_NODES = 4096


def tightest_cuts(tree: Hierarchy, X: ArrayLike, most: int) -> dict[int, Ints]:
    """For each number of clusters up to `most` that a cut can have, the tightest cut's nodes.

    >>> tree = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> tightest_cuts(tree, [[0], [1], [5], [6]], 3)
    {1: array([6]), 2: array([4, 5])}
    """
    most = min(whole_number(most, "most", 1), tree.n_leaves)
    return _cuts(tree, checked_features(X, tree.n_leaves), range(1, most + 1))


def tightest_cut(tree: Hierarchy, X: ArrayLike, wanted: int) -> Ints:
    """The nodes of the tightest cut whose count is nearest to `wanted`."""
    points = checked_features(X, tree.n_leaves)
    # The nearest count is no farther off than 1, nor than that of the largest-first cut.
    known = min(len(largest_first(tree, tree.root, wanted)), 2 * wanted - 1)
    counts = range(max(1, 2 * wanted - known), known + 1) if known > wanted else [known]
    nearest_first = sorted(counts, key=lambda count: abs(count - wanted))
    return _cuts(tree, points, nearest_first, first_only=True).popitem()[1]


def _cuts(
    tree: Hierarchy, X: Floats, counts: Sequence[int], first_only: bool = False
) -> dict[int, Ints]:
    most = max(counts)
    small = tree.n_leaves // (_SMALL * most) if tree.n_nodes - tree.n_leaves > _FEW_NODES else 0
    opened = np.zeros(tree.n_nodes, dtype=bool)
    while True:
        credits = np.full(tree.n_nodes, -1.0)
        layers = _layers(tree, most, small, opened)
        knapsack = Knapsack(_levels(tree, X, layers, credits), tree.n_nodes)
        gains = np.append(knapsack.gains, np.full(most - len(knapsack.gains), -np.inf))
        # A closed subtree is credited for its first split, but may really take more clusters.
        beaten = (gains < np.maximum.accumulate(gains)) & (credits.max() >= 0)
        splits, doubts = {}, []
        for count in counts:
            if beaten[count - 1]:
                doubts.append(0.0)
            elif gains[count - 1] > -np.inf:
                splits[count] = knapsack.splits(count - 1)
                doubts += [credit for credit in credits[splits[count]].tolist() if credit >= 0]
                if first_only:
                    break
        if not doubts:
            return {
                count: np.setdiff1d(np.append(tree.children_of(nodes), tree.root), nodes)
                for count, nodes in splits.items()
            }
        doubtful = credits >= min(doubts) / 4
        if opened.any() or 2 * tree.sizes[doubtful].sum() > tree.n_leaves:
            small = 0
        opened = doubtful


class _Layer(NamedTuple):
    """The children of the open nodes one level up. Those that a cut can split are `offered`."""

    nodes: Ints
    parents: Ints
    room: Ints
    offered: Flags
    is_open: Flags


def _layers(tree: Hierarchy, most: int, small: int, opened: Flags) -> list[_Layer]:
    """From the root down, as far as a cut of `most` clusters can reach."""
    nodes, parents, room = np.array([tree.root]), np.array([0]), np.array([most - 1])
    layers, inside_opened = [], np.array([False])
    while len(nodes):
        arities, sizes = tree.arities[nodes], tree.sizes[nodes]
        offered = (arities > 0) & (arities < sizes) & (arities - 1 <= room)
        inside_opened |= opened[nodes]
        is_open = offered & (inside_opened | (sizes > small))
        layers.append(_Layer(nodes, parents, room, offered, is_open))
        family = np.repeat(np.flatnonzero(is_open), arities[is_open])
        nodes, parents = tree.children_of(nodes[is_open]), (np.cumsum(offered) - 1)[family]
        room, inside_opened = (room - arities + 1)[family], inside_opened[family]
    return layers


def _levels(tree: Hierarchy, X: Floats, layers: list[_Layer], credits: Floats) -> Iterator[Level]:
    """The gains of each layer, deepest first. Those of closed nodes also go into `credits`."""
    below, below_sizes = np.zeros((0, X.shape[1])), np.zeros(0)
    for nodes, parents, room, offered, is_open in reversed(layers):
        sizes, arities, whole = tree.sizes[nodes], tree.arities[nodes], ~is_open
        means, gains = np.empty((len(nodes), X.shape[1])), np.empty(len(nodes))
        means[whole], gains[whole] = run_moments(X, tree.leaves_of(nodes[whole]), sizes[whole])
        credits[nodes[offered & whole]] = gains[offered & whole]
        if is_open.any():
            families = arities[is_open]
            firsts = np.cumsum(families) - families
            centres = run_sums(below, firsts, below_sizes / np.repeat(sizes[is_open], families))
            below -= np.repeat(centres, families, axis=0)
            spread = below_sizes * np.einsum("ij,ij->i", below, below)
            means[is_open], gains[is_open] = centres, np.add.reduceat(spread, firsts)
        below, below_sizes = means, sizes.astype(np.float64)
        if offered.any():
            # A closed node with one child can gain nothing without adding a cluster.
            extra = np.minimum(np.maximum(arities - 1, whole), room)
            yield Level._make(column[offered] for column in (nodes, parents, extra, room, gains))
