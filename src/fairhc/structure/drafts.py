"""A binary tree in which the operators that move subtrees work in place."""

import numpy as np

from fairhc.structure.hierarchy import Hierarchy, assemble
from fairhc.structure.operation import Log, Operation

NO_NODE = -1


class BinaryDraft:
    """An editable binary tree. Each edit takes time in proportion to the paths that it touches.

    `larger[node]` and `smaller[node]` are an inner node's children, kept in that order.
    A node at the top of a tree is its own parent.
    """

    def __init__(self, tree: Hierarchy, log: Log = None) -> None:
        n = tree.n_leaves
        first, second = tree.nodes_by_parent.reshape(-1, 2).T
        second_is_larger = 2 * tree.sizes[second] > tree.sizes[n:]
        # Memory views index quickly, and a node's four fields share one cache line.
        table = np.full((tree.n_nodes, 4), NO_NODE, dtype=np.int32)
        larger, smaller, parent, size = table.T
        larger[n:] = np.where(second_is_larger, second, first)
        smaller[n:] = np.where(second_is_larger, first, second)
        parent[:] = tree.parents
        size[:] = tree.sizes
        self.larger = larger.data
        self.smaller = smaller.data
        self.parent = parent.data
        self.size = size.data
        self.root = tree.root
        self.log = log

    def finish(self) -> Hierarchy:
        """The canonical tree that the edits have led to."""
        return assemble(np.array(self.parent), np.array(self.size))

    def tree_rebalance(self, node: int, ancestor: int) -> None:
        """Make `node` a child of `ancestor`, whose other points become its sibling."""
        if self.parent[node] == ancestor:
            return
        if self.log is not None:
            total = self.size[ancestor]
            detail = f"lifted {self.size[node]} points to the top of their cluster of {total}"
            cost = total / self.size[self.parent[node]]
            self.log.append(Operation("tree_rebalance", cost, total, detail))
        spare = self.delete(node, ancestor)
        self.join(spare, self.larger[ancestor], self.smaller[ancestor])
        self.join(ancestor, node, spare)

    def delete_insert(self, node: int, target: int, top: int) -> None:
        """Move `node` to be the sibling of `target`; `top` is their lowest common ancestor."""
        if self.log is not None:
            moved = self.size[node]
            total = self.size[top]
            detail = f"moved {moved} points next to {self.size[target]}, in a cluster of {total}"
            self.log.append(Operation("delete_insert", total / moved, total, detail))
        if self.parent[node] == top:
            # The common ancestor itself is contracted, so mend sizes all the way up.
            top = NO_NODE
        self.insert(node, target, self.delete(node, top), top)

    def delete(self, node: int, top: int) -> int:
        """Cut `node` out, mending sizes up to `top`. Returns the inner node that this frees."""
        spare = self.parent[node]
        sibling = self.larger[spare] + self.smaller[spare] - node
        self._replace(spare, sibling)
        self._mend_above(sibling, top)
        self.parent[node] = node
        return spare

    def insert(self, node: int, target: int, spare: int, top: int) -> None:
        """Put the loose subtree `node` beside `target`, under the free inner node `spare`."""
        self._replace(target, spare)
        self.join(spare, target, node)
        self._mend_above(spare, top)

    def join(self, node: int, first: int, second: int) -> None:
        """Make two subtrees the children of `node`."""
        size = self.size
        if size[second] > size[first]:
            first, second = second, first
        self.larger[node] = first
        self.smaller[node] = second
        self.parent[first] = self.parent[second] = node
        size[node] = size[first] + size[second]

    def insertion_point(self, top: int, moved: int) -> int:
        """Walk down smaller children to the first node with no child of `moved` points or more."""
        while self.size[top] > 1 and self.size[self.larger[top]] >= moved:
            top = self.smaller[top]
        return top

    def _replace(self, old: int, new: int) -> None:
        """Hang `new` where `old` hangs."""
        above = self.parent[old]
        if above == old:
            self.parent[new] = new
            if old == self.root:
                self.root = new
            return
        self.parent[new] = above
        if self.larger[above] == old:
            self.larger[above] = new
        else:
            self.smaller[above] = new

    def _mend_above(self, node: int, top: int) -> None:
        """Recompute the sizes, and which child is larger, of the ancestors up to `top`."""
        parent = self.parent
        size = self.size
        larger = self.larger
        smaller = self.smaller
        while node != top and (above := parent[node]) != node:
            node = above
            first = size[larger[node]]
            second = size[smaller[node]]
            size[node] = first + second
            if second > first:
                larger[node], smaller[node] = smaller[node], larger[node]
