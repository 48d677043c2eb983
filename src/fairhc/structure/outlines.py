"""A tree as nested clusters, which the operators that merge nodes edit in place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log, Operation


@dataclass(eq=False, repr=False, slots=True)
class Cluster:
    """An inner node: its inner `children`, and arrays of the `points` that hang from it."""

    size: int
    children: list[Cluster] = field(default_factory=list)
    points: list[Ints] = field(default_factory=list)

    def descendants(self) -> list[Cluster]:
        """This cluster and all below it, parents first."""
        found = [self]
        for cluster in found:
            found.extend(cluster.children)
        return found

    def all_points(self) -> Ints:
        """The points of this cluster and of all below it."""
        return np.concatenate([run for cluster in self.descendants() for run in cluster.points])

    def abstract(self, levels: int | None, log: Log = None) -> None:
        """Contract the next `levels` levels of clusters into this one; None for all of them."""
        smallest = self.size
        done = 0
        while self.children and done != levels:
            for child in self.children:
                self.points += child.points
                smallest = min(smallest, child.size)
            self.children = [below for child in self.children for below in child.children]
            done += 1
        if log is not None and done:
            noun = "level" if done == 1 else "levels"
            detail = f"removed {done} {noun} below a cluster of {self.size} points"
            log.append(Operation("abstract_levels", self.size / smallest, self.size, detail))

    def fold(self, trees: Sequence[Cluster], log: Log = None) -> Cluster:
        """Overlay some children of this cluster, matching their children by position."""
        folded = Cluster(sum(tree.size for tree in trees))
        pending = [(folded, trees)]
        cost = 1.0
        for merged, matched in pending:
            if len({len(cluster.children) for cluster in matched}) > 1:
                raise FairHCError(
                    "Only subtrees of one shape, leaves apart, can be folded. Flatten them at "
                    "the same depth first."
                )
            cost = max(cost, merged.size / min(cluster.size for cluster in matched))
            for cluster in matched:
                merged.points += cluster.points
            for below in zip(*(cluster.children for cluster in matched), strict=True):
                merged.children.append(Cluster(sum(cluster.size for cluster in below)))
                pending.append((merged.children[-1], below))
        gone = set(trees)
        self.children = [child for child in self.children if child not in gone] + [folded]
        if log is not None:
            detail = f"overlaid {len(trees)} subtrees into one of {folded.size} points"
            log.append(Operation("fold_trees", cost, folded.size, detail))
        return folded

    def finish(self) -> Hierarchy:
        """The canonical tree with this cluster as its root."""
        # Clusters are listed parents first, and are numbered down from the root.
        clusters = self.descendants()
        root = self.size + len(clusters) - 1
        parents = np.full(root + 1, root)
        next_child = root
        for rank, cluster in enumerate(clusters):
            for run in cluster.points:
                parents[run] = root - rank
            parents[next_child - len(cluster.children) : next_child] = root - rank
            next_child -= len(cluster.children)
        return Hierarchy(parents).canonical()


def outline(tree: Hierarchy) -> dict[int, Cluster]:
    """The inner nodes of `tree` by number, with children in the order of their first leaves."""
    n = tree.n_leaves
    clusters = {node: Cluster(size) for node, size in enumerate(tree.sizes[n:].tolist(), n)}
    for node, cluster in clusters.items():
        children = tree.children(node)
        inner = children[children >= n]
        cluster.points = [children[children < n]]
        cluster.children = [clusters[child] for child in inner[tree.first_leaves[inner].argsort()]]
    return clusters
