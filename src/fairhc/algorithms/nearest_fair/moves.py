"""An account of what a change did to a tree's top clusters."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.cut import cut
from fairhc.structure.arrays import Ints, sums_from_root
from fairhc.structure.hierarchy import Hierarchy

# A root too wide for the clusters asked for is still opened, up to about this many children.
_WIDEST_ROOT = 100


class Moves(NamedTuple):
    """Which rows changed their top cluster between two trees.

    Attributes
    ----------
    before, after : ndarray of shape (n,)
        Each row's cluster in the two trees, in the same numbers.
    rows : ndarray of shape (n_moved,)
        The rows for which those differ, ordered by level.
    levels : ndarray of shape (n_moved,)
        For each of `rows`, the depth of the split that it crossed. The root's is 1.
    nodes_before, nodes_after : ndarray of shape (n_clusters,)
        Each cluster's node in the two trees. The second is -1 if it has no counterpart.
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
    It takes O(n) time for each cluster.

    Parameters
    ----------
    before, after : Hierarchy
        Two trees over the same rows.
    n_clusters : int, default 8
        How many top clusters of `before` to follow.

    Returns
    -------
    Moves

    Raises
    ------
    FairHCError
        If the trees have different numbers of leaves.

    Examples
    --------
    >>> before = Hierarchy([7, 7, 7, 7, 8, 8, 8, 9, 9, 9])
    >>> moves = moved_rows(before, Hierarchy([7, 7, 8, 7, 8, 8, 8, 9, 9, 9]), 2)
    >>> moves.rows, moves.before[moves.rows], moves.after[moves.rows], moves.levels
    (array([2]), array([0]), array([1]), array([1]))
    """
    before.require_same_points(after)
    old = cut(before, n_clusters)
    if n_clusters > 1 and not old.any():
        root_children = before.arities[before.clusters[-1:]].max(initial=1)
        old = cut(before, min(root_children, _WIDEST_ROOT))
    counterparts = _counterparts(after, old)
    new = _new_labels(after, old, counterparts)
    nodes = _nodes_of(before, old)
    rows = np.flatnonzero(new != old)
    levels = _split_depths(before, nodes, old[rows], new[rows])
    order = np.argsort(levels, kind="stable")
    return Moves(old, new, rows[order], levels[order], nodes, counterparts)


def _counterparts(tree: Hierarchy, labels: Ints) -> Ints:
    """For each label, the node in which its rows outnumber the others by most, or -1."""
    in_order = labels[tree.leaf_order]
    ends = tree.starts + tree.sizes
    in_bottom_cluster = (tree.arities == tree.sizes)[tree.parents]
    counterparts = np.full(labels.max() + 1, -1)
    for label in range(len(counterparts)):
        running = np.append(0, np.cumsum(in_order == label))
        own = running[ends] - running[tree.starts]
        # A lone point is no counterpart, unless that is what the cluster was, and still is.
        excluded = (tree.sizes == 1) & ((running[-1] > 1) | in_bottom_cluster)
        lead = np.where(excluded, -1, 2 * own - tree.sizes)
        best = np.flatnonzero(lead == lead.max())
        node = best[own[best].argmax()]
        if lead[node] >= 0 and node not in counterparts:
            counterparts[label] = node
    return counterparts


def _new_labels(tree: Hierarchy, old: Ints, counterparts: Ints) -> Ints:
    """Each row's label: that of the smallest counterpart above it, or else its subtree's."""
    starts = tree.starts
    ends = starts + tree.sizes
    new_in_order = np.full(tree.n_leaves, -1)
    found = np.flatnonzero(counterparts >= 0)
    # Higher nodes come first, so a counterpart within another keeps its rows.
    for label in found[np.argsort(-counterparts[found])]:
        node = counterparts[label]
        new_in_order[starts[node] : ends[node]] = label

    covered = np.append(0, np.cumsum(new_in_order >= 0))
    free = covered[ends] == covered[starts]
    highest = ~free[tree.parents] | (tree.sizes == tree.n_leaves)
    for node in np.flatnonzero(free & highest).tolist():
        new_in_order[starts[node] : ends[node]] = np.bincount(old[tree.leaves(node)]).argmax()
    return new_in_order[starts[: tree.n_leaves]]


def _nodes_of(tree: Hierarchy, labels: Ints) -> Ints:
    """The node of each cluster of a cut; the highest, if several have the same points."""
    owners = labels[tree.leaf_order[tree.starts]]
    whole = np.flatnonzero(tree.sizes == np.bincount(labels)[owners])
    nodes = np.zeros(labels.max() + 1, dtype=np.int64)
    np.maximum.at(nodes, owners[whole], whole)
    return nodes


def _split_depths(tree: Hierarchy, nodes: Ints, sources: Ints, targets: Ints) -> Ints:
    """How many clusters hold both nodes of each pair."""
    first = nodes[sources]
    second = nodes[targets]
    # A parent's number exceeds its child's, so the lower of two nodes is the one to raise.
    while (first != second).any():
        lower = np.minimum(first, second)
        second = np.maximum(first, second)
        first = np.where(lower < second, tree.parents[lower], lower)
    branches = (tree.arities > 1)[tree.parents] & (np.arange(tree.n_nodes) < tree.root)
    return 1 + sums_from_root(tree.parents, branches.astype(np.int64))[first]
