"""The tree that the decided edges stand for: bottom clusters, hung where points are held."""

import numpy as np

from fairhc.algorithms.nearest_fair.kernels.settle import halve_piles, match
from fairhc.algorithms.nearest_fair.sites import Sites
from fairhc.algorithms.nearest_split import Splitter
from fairhc.structure.arrays import Floats, Ints, renumber, stable_order
from fairhc.structure.hierarchy import Hierarchy


def seated_tree(
    tree: Hierarchy, sites: Sites, held: Ints, classes: Ints, splitter: Splitter
) -> Hierarchy:
    """The points that stay at one site are a pile, which is halved as far as it can be."""
    n, own = tree.n_leaves, held.copy()
    np.subtract.at(own, sites.parents[1:], held[1:])
    places = np.flatnonzero(own.any(axis=1))
    counts, parents = np.zeros((n, own.shape[1]), dtype=np.int64), np.full(n, -1)
    counts[: len(places)] = own[places]
    # A bottom cluster of the given tree that is still most of its pile stays flat.
    whole = np.zeros(n, dtype=bool)
    whole[: len(places)] = sites.is_bottom[places] & (
        2 * tree.sizes[sites.nodes[places]] > own[places].sum(axis=1)
    )
    start, end, piles = 0, len(places), np.arange(n)
    while start < end:
        start, end = end, halve_piles(splitter, counts, parents, whole, start, end)
        piles[start:end] = piles[parents[start:end]]
    parents, site_of = parents[:end], places[piles[:end]]

    bottoms = np.setdiff1d(np.arange(end), parents)
    bottoms = bottoms[np.argsort(_turns(parents, len(places))[bottoms], kind="stable")]
    seats = _seats(sites, classes, site_of[bottoms], counts[bottoms])
    return _assembled(tree, bottoms[seats], parents, sites.nodes[site_of])


def _turns(parents: Ints, piles: int) -> Floats:
    """Each piece's rank from left to right within its pile, as a fraction."""
    turns, widths = np.zeros(len(parents)), np.ones(len(parents))
    for piece, parent in enumerate(parents[piles:].tolist(), piles):
        widths[piece] = widths[parent] / 2
        turns[piece] = turns[parent] + widths[piece] * ((piece - piles) % 2)
    return turns


def _seats(sites: Sites, classes: Ints, site_of: Ints, counts: Ints) -> Ints:
    """Each point's row of `counts`."""
    rows, queues = np.empty_like(classes), np.empty((len(sites.parents), 2), dtype=np.int64)
    by_class = np.split(stable_order(classes), np.cumsum(np.bincount(classes))[:-1])
    for points, column in zip(by_class, counts.T, strict=True):
        owners = np.repeat(np.arange(len(counts)), column)
        nodes, seats = np.append(sites.of_points[points], site_of[owners]), np.empty_like(points)
        match(sites.parents, nodes, len(points), queues, np.empty_like(nodes), seats)
        rows[points] = owners[seats]
    return rows


def _assembled(tree: Hierarchy, pieces: Ints, piece_parents: Ints, anchors: Ints) -> Hierarchy:
    """The given tree over the piles. One hangs just above its node, or adds to a wide one."""
    n, first_node = tree.n_leaves, tree.n_leaves + len(piece_parents)
    root = first_node + 2 * tree.n_nodes - 1
    # Node v of the tree is now first_node + 2 v, under a new node of its own.
    below = first_node + 2 * np.arange(tree.n_nodes)
    parents = np.empty(root + 1, dtype=np.int64)
    parents[:n] = first_node - 1 - pieces
    wide = (tree.arities > 2) & (tree.arities < tree.sizes)
    within = np.where(piece_parents < 0, below[anchors] + 1, first_node - 1 - piece_parents)
    parents[n:first_node] = np.where(wide[anchors], below[anchors], within)[::-1]
    parents[below], parents[below + 1] = below + 1, below[tree.parents]
    parents[root] = root

    used = np.arange(root + 1) < n
    flags = used.data
    for node, parent in enumerate(parents.data):
        if flags[node]:
            flags[parent] = True
    return Hierarchy(renumber(parents, np.flatnonzero(used))).canonical()
