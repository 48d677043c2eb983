"""The given tree as places for points to be, with a price on every edge."""

from typing import NamedTuple

import numpy as np

from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.orders import heavy_first


class Sites(NamedTuple):
    """A binary tree in preorder, whose tips are the bottom clusters and the loose points.

    A *wide* node, one with more than two children, is several sites joined by free edges.
    """

    nodes: Ints  # by site, its node of the given tree
    parents: Ints
    ends: Ints  # by site, the one after its subtree
    is_bottom: Flags
    of_points: Ints  # by point, its site
    home: Ints  # site by class, the counts in its subtree
    weights: Floats  # by site, the prices of the edge above it
    strains: Floats


def sites_of(tree: Hierarchy, classes: Ints) -> Sites:
    """The sites of a canonical tree whose points have these classes."""
    n = tree.n_leaves
    order = heavy_first(Hierarchy.from_linkage(tree.to_linkage()))
    nodes = _origins(tree)[order.nodes]
    bottom = tree.arities[nodes] == tree.sizes[nodes]
    # Of a bottom cluster only the top is kept, not its inner merges or its points.
    kept = ~bottom[order.parents]
    kept[0] = True
    sites_before = np.append(np.cumsum(kept) - kept, kept.sum())
    nodes = nodes[kept]
    parents = sites_before[order.parents[kept]]

    classes_in_order = classes[order.nodes[order.nodes < n]]
    weights, strains = _prices(tree)
    real_edge = nodes != nodes[parents]
    return Sites(
        nodes=nodes,
        parents=parents,
        ends=sites_before[order.ends[kept]],
        is_bottom=bottom[kept],
        of_points=(np.cumsum(kept) - 1)[order.places[:n]],
        home=_counts_in_runs(classes_in_order, order.starts[kept], order.sizes[kept]),
        weights=np.where(real_edge, weights[nodes], 0.0),
        strains=np.where(real_edge, strains[nodes], 0.0),
    )


def _origins(tree: Hierarchy) -> Ints:
    """For each node of the tree's linkage matrix, the node that it is a part of.

    The matrix lists inner nodes by height, and has m - 1 rows for one of m children.
    """
    n = tree.n_leaves
    heights = np.where(tree.arities == tree.sizes, 1, tree.sizes)
    by_height = n + heights[n:].argsort(kind="stable")
    return np.append(np.arange(n), np.repeat(by_height, tree.arities[by_height] - 1))


def _counts_in_runs(classes: Ints, starts: Ints, sizes: Ints) -> Ints:
    counts = np.empty((len(starts), classes.max() + 1), dtype=np.int64)
    for kind in range(counts.shape[1]):
        before = np.append(0, np.cumsum(classes == kind))
        counts[:, kind] = before[starts + sizes] - before[starts]
    return counts


def _prices(tree: Hierarchy) -> tuple[Floats, Floats]:
    """What crossing the edge above each node adds to the squared errors of the pairs' sizes.

    A point that leaves a cluster of size m for its parent of size p turns its error to another
    member, at size s from it, from (m - s)² to (p - s)². Entering costs about the same. A cluster
    that grows by d also adds d² for each pair that meets in it, which is the strain.
    """
    sizes = tree.sizes.astype(np.float64)
    # The ordered pairs whose smallest cluster is the node.
    meeting = sizes**2 - np.bincount(tree.parents[:-1], sizes[:-1] ** 2, tree.n_nodes)
    meeting[: tree.n_leaves] = 0
    # The sum of the cluster sizes of all ordered pairs below the node.
    totals = meeting * sizes
    view = totals.data
    for node, parent in enumerate(tree.parents[tree.n_leaves : -1].data, tree.n_leaves):
        view[parent] += view[node]
    above = sizes[tree.parents]
    # The sum of (p - s)² - (m - s)² over the members, for the mean point of the cluster.
    weights = (above - sizes) * (sizes * (above + sizes) - 2 * totals / sizes)
    return weights, meeting / 2 / np.maximum(weights, 1)
