"""How the colours are mixed in each cluster."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairhc.kernels.memory import require_memory
from fairhc.measures.attributes import Attribute, ColumnShares, Rounding, protected_attributes
from fairhc.measures.bounds import Bounds, Labels
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

_BROKEN = "The result breaks its bounds. This is a bug in fairhc; please report it."
# A count takes 8 bytes, and so does each table of limits or shares that is made from the counts.
_BYTES_PER_COUNT = 40


class ClusterShares(NamedTuple):
    """How the colours are mixed in each of a tree's m clusters of two or more points.

    Attributes
    ----------
    labels : tuple of c hashables
        The colours, sorted.
    nodes, sizes : ndarray of shape (m,)
        Each cluster's node and number of points.
    counts, shares : ndarray of shape (m, c)
        Its points of each colour, and their shares of it.
    overall : ndarray of shape (c,)
        Each colour's share of all points.
    """

    labels: Labels
    nodes: Ints
    sizes: Ints
    counts: Ints
    shares: Floats
    overall: Floats


class FairnessCheck(NamedTuple):
    """What `check_fairness` found. It is true if the tree is fair.

    Attributes
    ----------
    fair : bool
        Whether both arrays are empty.
    unfair_clusters : ndarray
        The nodes that break a bound.
    mixed_nodes : ndarray
        The nodes that have both points and clusters as children.
    """

    fair: bool
    unfair_clusters: Ints
    mixed_nodes: Ints

    def __bool__(self) -> bool:
        return self.fair


def cluster_shares(tree: Hierarchy, colors: Colors) -> ClusterShares:
    """Each colour's count and share in every cluster, in O(n) time for each colour.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    colors : iterable of shape (n,)
        Each point's label.

    Returns
    -------
    ClusterShares
        A row for each cluster of two or more points, and a column for each colour.

    Raises
    ------
    FairHCError
        If a label is missing, or there are not n of them.

    See Also
    --------
    check_fairness : Judges the shares against bounds, in exact arithmetic.

    Examples
    --------
    >>> cluster_shares(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "aaab").shares.tolist()
    [[1.0, 0.0], [0.5, 0.5], [0.75, 0.25]]
    """
    labels, codes = encode_colors(colors, tree.n_leaves)
    counts = _cluster_counts(tree, codes, len(labels))
    sizes = tree.sizes[tree.clusters]
    overall = np.bincount(codes) / len(codes)
    return ClusterShares(labels, tree.clusters, sizes, counts, counts / sizes[:, None], overall)


def max_share_error(tree: Hierarchy, colors: Colors) -> float:
    """The largest gap between a colour's share in any cluster and among all points.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    colors : iterable of shape (n,)
        Each point's label.

    Returns
    -------
    float
        From 0, if every cluster of two or more points mirrors the whole, up to 1.

    Raises
    ------
    FairHCError
        If a label is missing, or there are not n of them.

    See Also
    --------
    cluster_shares : The shares themselves.

    Examples
    --------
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
    """Check in exact arithmetic that a tree is fair.

    Every cluster of two or more points must meet the bounds, and a node with a point as a child
    must have only points as children.

    Parameters
    ----------
    tree : Hierarchy
        A tree over n points.
    colors : array-like of shape (n,) or (n, columns), or dict of columns
        Each point's protected group, in one column or several.
    parity : float or Fraction, default=0.8
        A colour of overall share p must make up from parity·p to p / parity of every cluster.
    lower, upper : float or dict, default=None
        `{label: share}` or `{column: {label: share}}`, to replace those bounds.
        One number bounds every group, and with `parity=0` these are the only bounds.
    joint : bool, default=False
        Judge the combinations of several columns, and not each column on its own.
    round_bounds : bool, "all", list of labels or dict of {column: labels}, default=False
        The groups of which a cluster of s points may hold from ⌊lower·s⌋ to ⌈upper·s⌉. Here True
        means all of them. To check a result of `fair_segments` strictly, pass its `rounded`.

    Returns
    -------
    FairnessCheck
        The verdict, and the nodes that break each rule.

    Raises
    ------
    FairHCError
        If a label is missing or unknown, there are not n labels, or a bound is no share.

    References
    ----------
    Definition 2.3 of Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making
    any Hierarchical Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> tree = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> check_fairness(tree, "abab").fair
    True
    >>> check_fairness(tree, "aabb").unfair_clusters.tolist()
    [4, 5]
    """
    n = tree.n_leaves
    attributes = protected_attributes(colors, n, parity, lower, upper, joint, round_bounds)
    return check_attributes(tree, attributes)


def check_bounds(tree: Hierarchy, codes: Ints, bounds: Bounds) -> FairnessCheck:
    """`check_attributes` for one column."""
    return check_attributes(tree, [Attribute(None, codes, bounds)])


def check_attributes(tree: Hierarchy, attributes: Sequence[Attribute]) -> FairnessCheck:
    """`check_fairness` for columns whose bounds are known."""
    nodes = tree.clusters
    admitted = np.ones(len(nodes), dtype=bool)
    for _, codes, bounds in attributes:
        admitted &= bounds.admit(_cluster_counts(tree, codes, len(bounds.labels)))
    unfair = nodes[~admitted]
    point_children = np.bincount(tree.parents[tree.sizes == 1], minlength=tree.n_nodes)[nodes]
    mixed = nodes[(point_children > 0) & (point_children < tree.arities[nodes])]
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
    """`require_attributes` for one column."""
    return require_attributes(tree, [Attribute(None, codes, bounds)])


def require_attributes(tree: Hierarchy, attributes: Sequence[Attribute]) -> Hierarchy:
    """The last step of every method that promises fairness."""
    if tree.n_leaves != len(attributes[0].codes) or not check_attributes(tree, attributes).fair:
        raise RuntimeError(_BROKEN)
    return tree


def require_fair_labels(
    labels: Ints, attributes: Sequence[Attribute], min_size: int = 0, max_size: float = np.inf
) -> Ints:
    """The last step of every method that promises fair flat clusters of these sizes."""
    sizes = np.bincount(labels)
    if not labels_are_fair(labels, attributes) or sizes.min() < min_size or sizes.max() > max_size:
        raise RuntimeError(_BROKEN)
    return labels


def _cluster_counts(tree: Hierarchy, codes: Ints, n_colors: int) -> Ints:
    """Cluster by colour. In the order of the leaves, each cluster is one stretch of points."""
    require_memory(
        _BYTES_PER_COUNT * len(tree.clusters) * n_colors,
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
