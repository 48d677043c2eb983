"""How the colours are mixed in each cluster."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.kernels.memory import require_memory
from fairhc.measures.attributes import Attribute, ColumnShares, Rounding, protected_attributes
from fairhc.measures.bounds import Bounds
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

_BROKEN = "The result breaks its bounds. This is a bug in fairhc; please report it."


class ClusterShares(NamedTuple):
    """A row for each cluster of two or more points, and a column for each label."""

    labels: tuple[Hashable, ...]
    nodes: Ints
    sizes: Ints
    counts: Ints
    shares: Floats
    overall: Floats


class FairnessCheck(NamedTuple):
    """The nodes that break a bound, and those with both points and clusters as children."""

    fair: bool
    unfair_clusters: Ints
    mixed_nodes: Ints

    def __bool__(self) -> bool:
        return self.fair


def cluster_shares(tree: Hierarchy, colors: Colors) -> ClusterShares:
    """Each colour's count and share in every cluster, in O(n) for each colour."""
    labels, codes = encode_colors(colors, tree.n_leaves)
    counts, sizes = _cluster_counts(tree, codes, len(labels)), tree.sizes[tree.clusters]
    overall = np.bincount(codes) / len(codes)
    return ClusterShares(labels, tree.clusters, sizes, counts, counts / sizes[:, None], overall)


def max_share_error(tree: Hierarchy, colors: Colors) -> float:
    """The largest gap between a colour's share in any cluster and among all points.

    >>> max_share_error(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "aabb")
    0.5
    """
    mix = cluster_shares(tree, colors)
    return float(np.abs(mix.shares - mix.overall).max(initial=0.0))


def check_fairness(
    tree: Hierarchy,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    joint: bool = False,
    round_bounds: Rounding = False,
) -> FairnessCheck:
    """Check Definition 2.3 of Knittel et al. (2023) in exact arithmetic.

    Every cluster of two or more points must meet the bounds (see `share_bounds`), and a node
    with a point as a child must have only points as children. Of several columns
    of colours each is judged on its own, or with `joint` their combinations. With
    `round_bounds`, a cluster of s points may hold from ⌊lower·s⌋ to ⌈upper·s⌉ of a colour.

    >>> check_fairness(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "abab").fair
    True
    """
    n = tree.n_leaves
    attributes = protected_attributes(colors, n, parity, lower, upper, joint, round_bounds)
    return check_attributes(tree, attributes)


def check_bounds(tree: Hierarchy, codes: Ints, bounds: Bounds) -> FairnessCheck:
    return check_attributes(tree, [Attribute(None, codes, bounds)])


def check_attributes(tree: Hierarchy, attributes: Sequence[Attribute]) -> FairnessCheck:
    nodes = tree.clusters
    admitted = np.ones(len(nodes), dtype=bool)
    for _, codes, bounds in attributes:
        admitted &= bounds.admit(_cluster_counts(tree, codes, len(bounds.labels)))
    unfair = nodes[~admitted]
    points = np.bincount(tree.parents[tree.sizes == 1], minlength=tree.n_nodes)[nodes]
    mixed = nodes[(points > 0) & (points < tree.arities[nodes])]
    return FairnessCheck(not len(unfair) and not len(mixed), unfair, mixed)


def labels_are_fair(labels: Ints, attributes: Sequence[Attribute]) -> bool:
    """Whether every flat cluster meets the bounds."""
    return all(
        bounds.admit(flat_counts(labels, codes, len(bounds.labels))).all()
        for _, codes, bounds in attributes
    )


def flat_counts(labels: Ints, codes: Ints, n_colors: int) -> Ints:
    """How many points of each colour (columns) each flat cluster (rows) has."""
    cells = (int(labels.max()) + 1) * n_colors
    return np.bincount(labels * n_colors + codes, minlength=cells).reshape(-1, n_colors)


def require_fair(tree: Hierarchy, codes: Ints, bounds: Bounds) -> Hierarchy:
    return require_attributes(tree, [Attribute(None, codes, bounds)])


def require_attributes(tree: Hierarchy, attributes: Sequence[Attribute]) -> Hierarchy:
    """The last step of every method that promises fairness."""
    if tree.n_leaves != len(attributes[0].codes) or not check_attributes(tree, attributes).fair:
        raise RuntimeError(_BROKEN)
    return tree


def require_fair_labels(
    labels: Ints, attributes: Sequence[Attribute], min_size: int = 0, max_size: float = np.inf
) -> Ints:
    sizes = np.bincount(labels)
    if not labels_are_fair(labels, attributes) or sizes.min() < min_size or sizes.max() > max_size:
        raise RuntimeError(_BROKEN)
    return labels


def _cluster_counts(tree: Hierarchy, codes: Ints, n_colors: int) -> Ints:
    require_memory(
        40 * len(tree.clusters) * n_colors,
        f"Counting {n_colors:,} colours in every cluster",
        "Check that the colours are groups and not IDs, or merge the rare ones.",
    )
    starts = tree.starts[tree.clusters]
    ends = starts + tree.sizes[tree.clusters]
    ordered = codes[tree.leaf_order]
    counts = np.empty((len(starts), n_colors), dtype=np.int64)
    for color in range(n_colors):
        before = np.concatenate(([0], np.cumsum(ordered == color)))
        counts[:, color] = before[ends] - before[starts]
    return counts
