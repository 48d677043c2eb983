"""The tree that the decided edges stand for: bottom clusters, hung where points are held.

The points that end up at one site are a *pile*. It is halved into *pieces* as far as is fair, and
the last pieces are the bottom clusters. Each place in one of those is a *seat* for a given class.
"""

import numpy as np

from fairhc.algorithms.nearest_fair.kernels.settle import halve_piles, match
from fairhc.algorithms.nearest_fair.sites import Sites
from fairhc.algorithms.nearest_split import Splitter
from fairhc.structure.arrays import Flags, Floats, Ints, renumber, stable_order
from fairhc.structure.hierarchy import Hierarchy

_NO_PARENT = -1


def seated_tree(
    tree: Hierarchy, sites: Sites, held: Ints, classes: Ints, splitter: Splitter
) -> Hierarchy:
    """The fair tree in which each site's subtree has the counts by class that `held` says."""
    own = held.copy()
    np.subtract.at(own, sites.parents[1:], held[1:])
    pile_sites = np.flatnonzero(own.any(axis=1))
    piles = own[pile_sites]
    # A bottom cluster of the given tree that is still most of its pile stays flat.
    mostly_old = 2 * tree.sizes[sites.nodes[pile_sites]] > piles.sum(axis=1)
    stays_flat = sites.is_bottom[pile_sites] & mostly_old
    counts, parents, pile_of = _pieces(piles, stays_flat, splitter, tree.n_leaves)
    site_of = pile_sites[pile_of]

    bottoms = np.setdiff1d(np.arange(len(parents)), parents)
    bottoms = bottoms[np.argsort(_turns(parents, len(piles))[bottoms], kind="stable")]
    seats = _seats(sites, classes, site_of[bottoms], counts[bottoms])
    return _assembled(tree, bottoms[seats], parents, sites.nodes[site_of])


def _pieces(piles: Ints, stays_flat: Flags, splitter: Splitter, n: int) -> tuple[Ints, Ints, Ints]:
    """Each piece's counts, parent and pile. The piles come first, and then level after level."""
    counts = np.zeros((n, piles.shape[1]), dtype=np.int64)
    counts[: len(piles)] = piles
    whole = np.zeros(n, dtype=bool)
    whole[: len(piles)] = stays_flat
    parents = np.full(n, _NO_PARENT)
    pile_of = np.arange(n)
    start = 0
    end = len(piles)
    while start < end:
        start, end = end, halve_piles(splitter, counts, parents, whole, start, end)
        pile_of[start:end] = pile_of[parents[start:end]]
    return counts[:end], parents[:end], pile_of[:end]


def _turns(parents: Ints, n_piles: int) -> Floats:
    """Each piece's place from left to right within its pile, from 0 to 1."""
    turns = np.zeros(len(parents))
    widths = np.ones(len(parents))
    for piece, parent in enumerate(parents[n_piles:].tolist(), n_piles):
        is_second_half = (piece - n_piles) % 2
        widths[piece] = widths[parent] / 2
        turns[piece] = turns[parent] + widths[piece] * is_second_half
    return turns


def _seats(sites: Sites, classes: Ints, site_of: Ints, counts: Ints) -> Ints:
    """Each point's bottom cluster, as a row of `counts`."""
    rows = np.empty_like(classes)
    queues = np.empty((len(sites.parents), 2), dtype=np.int64)
    by_class = np.split(stable_order(classes), np.cumsum(np.bincount(classes))[:-1])
    for points, seat_counts in zip(by_class, counts.T, strict=True):
        row_of_seat = np.repeat(np.arange(len(counts)), seat_counts)
        nodes = np.append(sites.of_points[points], site_of[row_of_seat])
        seats = np.empty_like(points)
        match(sites.parents, nodes, queues, np.empty_like(nodes), seats)
        rows[points] = row_of_seat[seats]
    return rows


def _assembled(tree: Hierarchy, pieces: Ints, piece_parents: Ints, anchors: Ints) -> Hierarchy:
    """The given tree over the piles. `pieces` goes by point, and `anchors` has each piece's node.

    A pile hangs just above its node. At a wide node, its bottom clusters become more children.
    """
    n = tree.n_leaves
    # The new numbers are the points, the pieces in reverse, and then two for each node of the tree:
    # one for itself, and one for a parent that it shares with its pile.
    first_node = n + len(piece_parents)
    last_piece = first_node - 1
    itself = first_node + 2 * np.arange(tree.n_nodes)
    shared_parent = itself + 1
    root = shared_parent[-1]

    parents = np.empty(root + 1, dtype=np.int64)
    parents[:n] = last_piece - pieces
    is_pile = piece_parents == _NO_PARENT
    nested = np.where(is_pile, shared_parent[anchors], last_piece - piece_parents)
    wide = (tree.arities > 2) & (tree.arities < tree.sizes)
    parents[n:first_node] = np.where(wide[anchors], itself[anchors], nested)[::-1]
    parents[itself] = shared_parent
    parents[shared_parent] = itself[tree.parents]
    parents[root] = root
    return Hierarchy(renumber(parents, _nodes_with_points(parents, n))).canonical()


def _nodes_with_points(parents: Ints, n: int) -> Ints:
    used = np.arange(len(parents)) < n
    # A Python loop indexes a memory view far faster than an array.
    flags = used.data
    for node, parent in enumerate(parents.data):
        if flags[node]:
            flags[parent] = True
    return np.flatnonzero(used)
