"""An account of what a change did to a tree's top clusters."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.cut import cut
from fairhc.structure.arrays import Ints, sums_from_root
from fairhc.structure.hierarchy import Hierarchy

# A root too wide for the clusters asked for is still opened, up to about this many children.
_WIDEST_ROOT = 100


class Moves(NamedTuple):
    """Each row's top cluster `before` and `after`, and the `rows` for which these differ.

    `levels` has, for each of `rows`, the depth of the split that it crossed; the root's is 1.
    `nodes_before` and `nodes_after` are each cluster's node in the two trees, the latter -1 if it
    has no counterpart.
    """

    before: Ints
    after: Ints
    rows: Ints
    levels: Ints
    nodes_before: Ints
    nodes_after: Ints


def moved_rows(before: Hierarchy, after: Hierarchy, n_clusters: int = 8) -> Moves:
    """Which rows left which of the clusters of `cut(before, n_clusters)`, and for which.

    A cluster's counterpart is the node of `after` in which its rows outnumber others by most.
    A subtree outside every counterpart counts as the cluster that most of its rows come from.
    The rows are listed by level. O(n) time for each cluster.

    >>> before = Hierarchy([7, 7, 7, 7, 8, 8, 8, 9, 9, 9])
    >>> moves = moved_rows(before, Hierarchy([7, 7, 8, 7, 8, 8, 8, 9, 9, 9]), 2)
    >>> moves.rows, moves.before[moves.rows], moves.after[moves.rows], moves.levels
    (array([2]), array([0]), array([1]), array([1]))
    """
    before.require_same_points(after)
    old = cut(before, n_clusters)
    if n_clusters > 1 and not old.any():
        old = cut(before, min(before.arities[before.clusters[-1:]].max(initial=1), _WIDEST_ROOT))
    count, ordered = int(old.max()) + 1, old[after.leaf_order]
    starts, ends = after.starts, after.starts + after.sizes
    counterparts, in_bottom = np.full(count, -1), (after.arities == after.sizes)[after.parents]
    for label in range(count):
        running = np.append(0, np.cumsum(ordered == label))
        own = running[ends] - running[starts]
        # A lone point is no counterpart, unless that is what the cluster was, and still is.
        lone = (after.sizes == 1) & ((running[-1] > 1) | in_bottom)
        lead = np.where(lone, -1, 2 * own - after.sizes)
        best = np.flatnonzero(lead == lead.max())
        node = best[own[best].argmax()]
        if lead[node] >= 0 and node not in counterparts:
            counterparts[label] = node

    new, found = np.full(len(old), -1), np.flatnonzero(counterparts >= 0)
    for label in found[np.argsort(-counterparts[found])]:
        new[starts[counterparts[label]] : ends[counterparts[label]]] = label
    covered = np.append(0, np.cumsum(new >= 0))
    free = covered[ends] == covered[starts]
    for node in np.flatnonzero(free & (~free[after.parents] | (after.sizes == len(old)))):
        new[starts[node] : ends[node]] = np.bincount(ordered[starts[node] : ends[node]]).argmax()

    new = new[starts[: len(old)]]
    nodes, rows = _nodes_of(before, old), np.flatnonzero(new != old)
    levels = _split_depths(before, nodes, old[rows], new[rows])
    order = np.argsort(levels, kind="stable")
    return Moves(old, new, rows[order], levels[order], nodes, counterparts)


def _nodes_of(tree: Hierarchy, labels: Ints) -> Ints:
    """The node of each cluster of a cut; the highest, if several have the same points."""
    owners = labels[tree.leaf_order[tree.starts]]
    whole = np.flatnonzero(tree.sizes == np.bincount(labels)[owners])
    nodes = np.zeros(labels.max() + 1, dtype=np.int64)
    np.maximum.at(nodes, owners[whole], whole)
    return nodes


def _split_depths(tree: Hierarchy, nodes: Ints, sources: Ints, targets: Ints) -> Ints:
    """How many clusters hold both nodes of each pair."""
    first, second = nodes[sources], nodes[targets]
    # A parent's number exceeds its child's, so the lower of two nodes is the one to raise.
    while (first != second).any():
        lower, second = np.minimum(first, second), np.maximum(first, second)
        first = np.where(lower < second, tree.parents[lower], lower)
    branches = (tree.arities > 1)[tree.parents] & (np.arange(tree.n_nodes) < tree.root)
    return 1 + sums_from_root(tree.parents, branches.astype(np.int64))[first]
