"""Which clusters of a tree a page shows, and where it draws them."""

from typing import NamedTuple

import numpy as np

from fairhc.structure.arrays import Flags, Ints
from fairhc.structure.hierarchy import Hierarchy

# A page of totals says nothing of fewer rows than this.
FEWEST_ROWS = 10
# A page holds at most so many clusters, and so many counts of a group in a cluster.
_MOST_CLUSTERS = 6_000
_MOST_COUNTS = 150_000


class Outline(NamedTuple):
    """The `nodes` that are shown, in depth-first order, and where each one `starts`."""

    nodes: Ints
    starts: Ints
    closed: Flags
    """Which of them hold clusters of which none is shown."""

    def numbers(self, tree: Hierarchy) -> Ints:
        """Each node's place in `nodes`, or -1 if it is not shown."""
        numbers = np.full(tree.n_nodes, -1)
        numbers[self.nodes] = np.arange(len(self.nodes))
        return numbers


def opened_clusters(tree: Hierarchy, needed: Ints, n_groups: int) -> Flags:
    """The nodes whose parts a page has room for: the largest, and those above the `needed`."""
    parts = np.bincount(tree.parents[tree.n_leaves : -1], minlength=tree.n_nodes)
    # The nodes of a canonical tree are in order of size.
    opened = np.cumsum(parts[::-1])[::-1] <= min(_MOST_CLUSTERS, _MOST_COUNTS // n_groups)
    while len(needed := np.setdiff1d(needed, [tree.root])):
        needed = tree.parents[needed]
        opened[needed] = True
    return opened


def full_outline(tree: Hierarchy, starts: Ints, opened: Flags) -> Outline:
    """Every cluster whose parent is `opened`, where `starts` has it."""
    nodes = tree.clusters
    nodes = nodes[opened[tree.parents[nodes]] | (nodes == tree.root)]
    nodes = nodes[np.lexsort((-tree.sizes[nodes], starts[nodes]))]
    return Outline(nodes, starts[nodes], ~opened[nodes] & _holds_clusters(tree, nodes))


def discreet_outline(tree: Hierarchy, starts: Ints, opened: Flags) -> Outline:
    """Clusters from whose totals nobody can work out those of fewer than `FEWEST_ROWS` rows.

    A cluster's parts keep the order of `starts`, but are drawn side by side from its left edge,
    since a gap between two of them would show the size of a small cluster.
    """
    nodes = []
    places = []
    has_no_parts = []
    waiting = [(tree.root, 0)]
    while waiting:
        node, place = waiting.pop()
        parts = _parts_to_show(tree, node) if opened[node] else []
        nodes.append(node)
        places.append(place)
        has_no_parts.append(not parts)
        # The part on the left is stacked last, so that it comes next.
        end = place + int(tree.sizes[parts].sum())
        for part in sorted(parts, key=starts.__getitem__, reverse=True):
            end -= int(tree.sizes[part])
            waiting.append((part, end))
    shown = np.array(nodes)
    return Outline(shown, np.array(places), _holds_clusters(tree, shown) & has_no_parts)


def _parts_to_show(tree: Hierarchy, node: int) -> list[int]:
    """Large clusters within `node`, which leave out either none of its rows or enough of them.

    A cluster of 25 rows with one of 22 shown within it gives away the other 3. So as long as the
    rest is that small, the smallest part is hidden too, and its own large parts take its place.
    """
    parts = _large_children(tree, node)
    while parts and 0 < tree.sizes[node] - tree.sizes[parts].sum() < FEWEST_ROWS:
        smallest = min(parts, key=tree.sizes.__getitem__)
        parts.remove(smallest)
        parts += _large_children(tree, smallest)
    return parts


def _large_children(tree: Hierarchy, node: int) -> list[int]:
    children = tree.children(node)
    return list(children[tree.sizes[children] >= FEWEST_ROWS].tolist())


def _holds_clusters(tree: Hierarchy, nodes: Ints) -> Flags:
    return (nodes >= tree.n_leaves) & (tree.arities[nodes] < tree.sizes[nodes])
