"""A tree's nodes laid out with siblings in another order than that of their numbers."""

from typing import NamedTuple

import numpy as np

from fairhc.structure.arrays import Floats, Ints, sibling_offsets, stable_order, sums_from_root
from fairhc.structure.hierarchy import Hierarchy


class Preorder(NamedTuple):
    """A depth-first order of the nodes. The root is at place 0, and is its own parent."""

    nodes: Ints  # by place, the node
    places: Ints  # by node, the place
    parents: Ints  # by place, the parent's place
    ends: Ints  # by place, the place after its subtree
    sizes: Ints  # by place, the number of points
    starts: Ints  # by place, the number of leaves that come before it


def heavy_first(tree: Hierarchy) -> Preorder:
    """The preorder with the largest child first, so that a path of such children is a run."""
    by_size = stable_order(tree.n_leaves - tree.sizes[:-1])
    by_parent = by_size[stable_order(tree.parents[by_size])]
    starts = sums_from_root(tree.parents, sibling_offsets(tree.parents, tree.sizes, by_parent))
    # Of the nodes that start together, parents have the higher numbers.
    nodes = tree.root - stable_order(starts[::-1])
    places = np.empty_like(nodes)
    places[nodes] = np.arange(len(nodes))
    starts = starts[nodes]
    sizes = tree.sizes[nodes]
    # For each leaf position, the first place that starts there.
    first_at = np.append(np.flatnonzero(np.diff(starts, prepend=-1)), len(nodes))
    return Preorder(
        nodes=nodes,
        places=places,
        parents=places[tree.parents[nodes]],
        ends=first_at[starts + sizes],
        sizes=sizes,
        starts=starts,
    )


def starts_ordered_by(tree: Hierarchy, key: Floats) -> Ints:
    """Each node's first position, with siblings in order of their points' mean `key`.

    Two trees ordered by one key put the same points in about the same place.
    """
    before = np.concatenate(([0.0], np.cumsum(key[tree.leaf_order])))
    means = (before[tree.starts + tree.sizes] - before[tree.starts]) / tree.sizes
    by_parent = np.lexsort((means[:-1], tree.parents[:-1]))
    return sums_from_root(tree.parents, sibling_offsets(tree.parents, tree.sizes, by_parent))
