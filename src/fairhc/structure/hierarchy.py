"""The tree that every algorithm takes and returns."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.structure.arrays import (
    Floats,
    Ints,
    contract,
    frozen,
    renumber,
    runs,
    sibling_offsets,
    stable_order,
    sums_from_root,
)
from fairhc.structure.linkage_matrix import read_linkage, write_linkage


class Hierarchy:
    """An immutable rooted tree whose leaves are the points. A node may have any number of children.

    A *cluster* is the set of points below a node with two or more children, and a *bottom cluster*
    is one whose children are all single points. Two hierarchies are equal when their parent arrays
    are; compare their `canonical()` forms to ignore how the inner nodes are numbered.

    Parameters
    ----------
    parents : array-like of int, shape (n_nodes,)
        `parents[i]` is the parent of node i. The leaves are the nodes 0 to n - 1, a parent's number
        exceeds its child's, and the root is last and is its own parent.

    Attributes
    ----------
    parents : ndarray of shape (n_nodes,)
        A read-only copy of the parent array.
    n_leaves : int
        The number of points. Leaf i stands for row i of the data.

    Raises
    ------
    FairHCError
        If `parents` is not numbered in that way.

    Examples
    --------
    >>> tree = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> tree
    Hierarchy(4 leaves, 3 clusters)
    >>> tree.leaves(5).tolist()
    [2, 3]
    """

    parents: Ints
    n_leaves: int

    def __init__(self, parents: ArrayLike) -> None:
        checked, n_leaves = _checked_parents(parents)
        # Going through `__dict__` gets past `__setattr__`, which forbids changes.
        self.__dict__.update(parents=checked, n_leaves=n_leaves)

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError("A Hierarchy cannot be changed; build a new one.")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return Hierarchy, (self.parents,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hierarchy) and np.array_equal(self.parents, other.parents)

    def __hash__(self) -> int:
        return hash(self.parents.tobytes())

    def __repr__(self) -> str:
        return f"Hierarchy({self.n_leaves} leaves, {len(self.clusters)} clusters)"

    @classmethod
    def from_linkage(cls, Z: ArrayLike, merge_ties: bool = False) -> Hierarchy:
        """The tree of a SciPy linkage matrix, with the same node numbers.

        Parameters
        ----------
        Z : array-like of shape (n - 1, 4)
            As `scipy.cluster.hierarchy.linkage` returns it.
        merge_ties : bool, default False
            Whether nested merges of equal height become one node, which undoes `to_linkage`.

        Returns
        -------
        Hierarchy

        Raises
        ------
        FairHCError
            If `Z` does not describe one tree.

        Examples
        --------
        >>> Hierarchy.from_linkage([[0, 1, 0.5, 2], [2, 3, 2.0, 3]]).parents.tolist()
        [3, 3, 4, 4, 4]
        """
        return cls(read_linkage(Z, merge_ties))

    def to_linkage(self) -> Floats:
        """The tree as a SciPy linkage matrix.

        A node of m children becomes m - 1 merges at one height: 1 for a bottom cluster, and the
        cluster's size otherwise. So a cut at any height from 1 up keeps bottom clusters whole.

        Returns
        -------
        ndarray of shape (n_leaves - 1, 4)

        Examples
        --------
        >>> Hierarchy([3, 3, 4, 4, 4]).to_linkage().tolist()
        [[0.0, 1.0, 1.0, 2.0], [2.0, 3.0, 3.0, 3.0]]
        """
        tree = self.canonical()
        heights = tree.sizes.copy()
        heights[tree.bottom_clusters] = 1
        return write_linkage(tree, tree.clusters[stable_order(heights[tree.clusters])], heights)

    @property
    def n_nodes(self) -> int:
        """The number of nodes, leaves included."""
        return len(self.parents)

    @property
    def root(self) -> int:
        """The root's number, which is the highest."""
        return len(self.parents) - 1

    @property
    def is_binary(self) -> bool:
        """Whether every inner node has exactly two children."""
        return bool((self.arities[self.n_leaves :] == 2).all())

    @cached_property
    def arities(self) -> Ints:
        """Each node's number of children."""
        return frozen(np.bincount(self.parents[:-1], minlength=self.n_nodes))

    @cached_property
    def sizes(self) -> Ints:
        """Each node's number of points."""
        n = self.n_leaves
        totals = np.bincount(self.parents[:n], minlength=self.n_nodes).astype(np.int32)
        totals[:n] = 1
        # A Python loop indexes a memory view far faster than an array.
        view = totals.data
        for node, parent in enumerate(self.parents[n:-1].data, n):
            view[parent] += view[node]
        return frozen(totals)

    @cached_property
    def depths(self) -> Ints:
        """Each node's distance from the root."""
        steps = (np.arange(self.n_nodes) < self.root).astype(np.int64)
        return frozen(sums_from_root(self.parents, steps))

    @cached_property
    def starts(self) -> Ints:
        """Where each node's points begin in `leaf_order`."""
        offsets = sibling_offsets(self.parents, self.sizes, self.nodes_by_parent)
        return frozen(sums_from_root(self.parents, offsets))

    @cached_property
    def leaf_order(self) -> Ints:
        """The points in depth-first order, so that every cluster is a run."""
        order = np.empty(self.n_leaves, dtype=np.int64)
        order[self.starts[: self.n_leaves]] = np.arange(self.n_leaves)
        return frozen(order)

    @cached_property
    def gaps(self) -> Ints:
        """For each point in `leaf_order`, the size of its smallest cluster with the one before.

        The first is 0. Any pair's smallest cluster is the largest gap between the two.
        """
        above = self.parents[:-1]
        later = np.flatnonzero(self.starts[:-1] > self.starts[above])
        gaps = np.zeros(self.n_leaves, dtype=np.int64)
        gaps[self.starts[later]] = self.sizes[above[later]]
        return frozen(gaps)

    @cached_property
    def first_leaves(self) -> Ints:
        """The lowest-numbered point of each node."""
        n = self.n_leaves
        first = np.arange(self.n_nodes, dtype=np.int32)
        np.minimum.at(first, self.parents[:n], first[:n].copy())
        view = first.data
        for node, parent in enumerate(self.parents[n:-1].data, n):
            if view[node] < view[parent]:
                view[parent] = view[node]
        return frozen(first)

    @cached_property
    def nodes_by_parent(self) -> Ints:
        """All nodes but the root, sorted by parent and then by number."""
        return frozen(stable_order(self.parents[:-1]))

    @cached_property
    def clusters(self) -> Ints:
        """The nodes with two or more children: each cluster of two or more points, once."""
        return frozen(np.flatnonzero(self.arities >= 2))

    @cached_property
    def bottom_clusters(self) -> Ints:
        """The clusters whose children are all single points."""
        return frozen(self.clusters[self.arities[self.clusters] == self.sizes[self.clusters]])

    @cached_property
    def _family_ends(self) -> Ints:
        """Where each node's children end in `nodes_by_parent`."""
        return np.cumsum(self.arities)

    def children(self, node: int) -> Ints:
        """A node's children, in the order of their numbers."""
        end = self._family_ends[node]
        return self.nodes_by_parent[end - self.arities[node] : end]

    def leaves(self, node: int) -> Ints:
        """The points below a node, as they come in `leaf_order`."""
        start = self.starts[node]
        return self.leaf_order[start : start + self.sizes[node]]

    def children_of(self, nodes: Ints) -> Ints:
        """The children of several nodes, family after family."""
        arities = self.arities[nodes]
        return self.nodes_by_parent[runs(self._family_ends[nodes] - arities, arities)]

    def leaves_of(self, nodes: Ints) -> Ints:
        """The points of several nodes, cluster after cluster."""
        return self.leaf_order[runs(self.starts[nodes], self.sizes[nodes])]

    def require_same_points(self, other: Hierarchy) -> None:
        """Raise a `FairHCError` unless the other tree has as many leaves."""
        if self.n_leaves != other.n_leaves:
            raise FairHCError(
                f"The trees have {self.n_leaves} and {other.n_leaves} leaves; they must share "
                "their points."
            )

    def canonical(self) -> Hierarchy:
        """The same clusters, numbered by size and first leaf, with no single-child nodes."""
        if (self.arities == 1).any():
            return self._without_single_children().canonical()
        n = self.n_leaves
        rank = self.sizes[n:] * n + self.first_leaves[n:]
        if (rank[:-1] < rank[1:]).all():
            return self
        order = np.concatenate((np.arange(n), n + np.argsort(rank)))
        tree = Hierarchy(renumber(self.parents, order))
        # Handing on these cached properties saves computing them again.
        tree.__dict__.update(
            sizes=frozen(self.sizes[order]), first_leaves=frozen(self.first_leaves[order])
        )
        return tree

    def binarized(self) -> Hierarchy:
        """A canonical binary tree with all of these clusters. No pair's cluster grows."""
        tree = self.canonical()
        return tree if tree.is_binary else Hierarchy.from_linkage(tree.to_linkage()).canonical()

    def _without_single_children(self) -> Hierarchy:
        # Cutting the array at the largest cluster drops the single-child nodes above it.
        top = self.clusters[-1] if len(self.clusters) else 0
        parents = self.parents[: top + 1].copy()
        parents[top] = top
        return Hierarchy(contract(parents, self.arities[: top + 1] == 1))


def assemble(parents: Ints, sizes: Ints) -> Hierarchy:
    """The canonical tree of nodes in any order, leaves first. Nodes of size 0 are unused."""
    used = np.flatnonzero(sizes)
    order = used[stable_order(sizes[used])]
    tree = Hierarchy(renumber(parents, order))
    tree.__dict__["sizes"] = frozen(sizes[order])
    return tree.canonical()


def _checked_parents(given: ArrayLike) -> tuple[Ints, int]:
    parents = np.asarray(given)
    if parents.ndim != 1 or not parents.size or parents.dtype.kind not in "iu":
        raise FairHCError(
            "parents must be a non-empty, one-dimensional array of integers, not an array of "
            f"shape {parents.shape} and type {parents.dtype}."
        )
    parents = frozen(parents)
    root = len(parents) - 1
    if parents[root] != root:
        raise FairHCError(
            f"The last node, {root}, must be the root and its own parent, but has the parent "
            f"{parents[root]}."
        )
    misplaced = np.flatnonzero((parents[:-1] <= np.arange(root)) | (parents[:-1] > root))
    if len(misplaced):
        node = misplaced[0]
        raise FairHCError(
            f"Node {node} has the parent {parents[node]}, which must be from {node + 1} to "
            f"{root}. Number every node before its parent."
        )
    childless = np.flatnonzero(np.bincount(parents[:-1], minlength=root + 1) == 0)
    if childless[-1] >= len(childless):
        raise FairHCError(
            f"Node {childless[-1]} has no children but follows an inner node. Number the "
            f"{len(childless)} leaves first."
        )
    return parents, len(childless)
