"""The fair tree that changes a given one least, from the tree alone."""

import math

import numpy as np

from fairhc.algorithms.nearest_fair.kernels.regions import Edges
from fairhc.algorithms.nearest_fair.moves import Moves, moved_rows
from fairhc.algorithms.nearest_fair.plays import decide_edges
from fairhc.algorithms.nearest_fair.seating import seated_tree
from fairhc.algorithms.nearest_fair.sites import Sites, sites_of
from fairhc.algorithms.nearest_fair.tiers import admitted, share_tiers
from fairhc.algorithms.nearest_split import HIGH_BOTTOM, LOW_BOTTOM, Splitter, splitter_for
from fairhc.algorithms.rare_groups import warn_if_coarse
from fairhc.errors import FairHCError, Message
from fairhc.kernels.memory import require_memory
from fairhc.kernels.resources import Workers, workers
from fairhc.measures.attributes import (
    Attribute,
    ColumnShares,
    combined_codes,
    protected_attributes,
    require_feasible,
)
from fairhc.measures.change import pair_size_moments
from fairhc.measures.colors import Colors
from fairhc.measures.exact import Number
from fairhc.measures.fairness import check_attributes, require_attributes
from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

__all__ = ["Moves", "moved_rows", "nearest_fair"]

# The correlation that is worth giving up, so that all bottom clusters can be half as large.
_FINENESS = 0.005
_BYTES_PER_POINT = 1000
_BYTES_PER_POINT_AND_CLASS = 100


def nearest_fair(
    tree: Hierarchy,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    joint: bool = False,
) -> Hierarchy:
    """A tree in which every cluster meets the bounds, as like `tree` as a search can find.

    Points move along the tree's edges, at the least price in the sizes of the pairs' smallest
    clusters, which is what `cluster_size_correlation` measures. It needs no features and visits no
    pairs: O(n log n) time and O(n) memory for given colours. `moved_rows` tells what moved.

    Parameters
    ----------
    tree : Hierarchy
        The tree to change, with n leaves.
    colors : array-like of shape (n,) or (n, columns), DataFrame or dict
        Each point's protected group, in one or several columns.
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
    lower, upper : float or dict, optional
        Other bounds for some colours, as {label: share}.
        One number bounds every group, and with `parity=0` these are the only bounds.
        With several columns, as {column: {label: share}}.
    joint : bool, default False
        Whether to bound the combinations of several columns, rather than each on its own.

    Returns
    -------
    Hierarchy
        Checked in exact arithmetic. A tree that is fair already is returned as it is.

    Raises
    ------
    InfeasibleBoundsError
        If the bounds exclude a colour's overall share.
    FairHCError
        If `colors` does not fit the tree.

    Warns
    -----
    FairHCWarning
        If a rare colour or tight bounds leave only very large clusters.

    Examples
    --------
    >>> unfair = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> fair = nearest_fair(unfair, "aabb")
    >>> [sorted("aabb"[point] for point in fair.leaves(node)) for node in fair.bottom_clusters]
    [['a', 'b'], ['a', 'b']]
    """
    if not isinstance(tree, Hierarchy):
        raise FairHCError(
            f"tree must be a Hierarchy, not {type(tree).__name__}. For SciPy's linkage matrix Z, "
            "pass Hierarchy.from_linkage(Z)."
        )
    attributes = protected_attributes(colors, tree.n_leaves, parity, lower, upper, joint)
    require_feasible(attributes)
    if check_attributes(tree, attributes).fair:
        return tree
    warn_if_coarse(attributes)
    with workers("Nearest fair tree") as team:
        return move_to_fairness(tree, attributes, team)


def move_to_fairness(
    tree: Hierarchy, attributes: tuple[Attribute, ...], team: Workers
) -> Hierarchy:
    """`nearest_fair` for bounds that are feasible, and a tree that is not fair."""
    kinds, classes = combined_codes([attribute.codes for attribute in attributes])
    require_memory(
        tree.n_leaves * (_BYTES_PER_POINT + _BYTES_PER_POINT_AND_CLASS * len(kinds)),
        Message("Moving {n:,} {point}s of {kinds:,} kinds", n=tree.n_leaves, kinds=len(kinds)),
        "Check that the labels are groups and not IDs, or merge the rare ones.",
    )
    tree = tree.canonical()
    sites = sites_of(tree, classes)
    edges, splitter = _open_edges(tree, sites, attributes, kinds)
    decide_edges(edges, splitter, team)
    return require_attributes(seated_tree(tree, sites, edges.held, classes, splitter), attributes)


def _open_edges(
    tree: Hierarchy, sites: Sites, attributes: tuple[Attribute, ...], kinds: Ints
) -> tuple[Edges, Splitter]:
    """The edges, of which only those of splits that are fair from the root down are decided."""
    widths = np.array([len(attribute.bounds.labels) for attribute in attributes])
    column_ends = np.cumsum(widths)
    # Each class's colours, numbered through all columns, and each site's counts of those.
    colors = kinds + column_ends - widths
    counts = np.zeros((len(sites.home), widths.sum()), dtype=np.int64)
    for kind, own_colors in enumerate(colors):
        counts[:, own_colors] += sites.home[:, [kind]]

    fair_bottoms = counts[sites.is_bottom]
    for attribute, end, width in zip(attributes, column_ends, widths, strict=True):
        fair_bottoms = fair_bottoms[attribute.bounds.admit(fair_bottoms[:, end - width : end])]
    tiers = share_tiers(attributes, fair_bottoms)
    # A cluster that only the last tier admits is not kept, since it could hardly be divided.
    decided = _kept(sites, admitted(tiers[-2], counts, sites.home.sum(axis=1)))
    differs_from_previous = np.diff(tiers, axis=0).any(axis=(1, 2))
    tiers = tiers[np.append(True, differs_from_previous)]

    edges = Edges(
        ends=sites.ends,
        weights=sites.weights,
        strains=sites.strains,
        coarseness=_coarseness(tree, tiers, free_shares=(widths - 1).sum()),
        home=sites.home,
        held=sites.home.copy(),
        decided=decided,
    )
    return edges, splitter_for(colors, column_ends, tiers)


def _coarseness(tree: Hierarchy, tiers: Ints, free_shares: int) -> Floats:
    """By tier, the price for each point of a region that needs bounds so wide.

    It is in the units of the edges' weights: squared errors in the sizes of pairs' clusters.
    """
    # A cluster whose share is on a bound divides into pieces of about that bound's denominator.
    denominators = tiers[:, :, [LOW_BOTTOM, HIGH_BOTTOM]]
    piece_sizes = np.maximum.accumulate(denominators.max(axis=(1, 2)))
    # A cluster can be on a bound for every share that is free, and its pieces must suit them all.
    doublings = free_shares * np.log2(piece_sizes / piece_sizes[0])
    # Squared errors of twice the pairs' own squared deviations would take the correlation to 0.
    _, spread = pair_size_moments(tree)
    whole_correlation = 2 * spread / math.comb(tree.n_leaves, 2) / tree.n_leaves
    return _FINENESS * whole_correlation * doublings


def _kept(sites: Sites, fair: Flags) -> Flags:
    """The sites that are below no node with an unfair child."""
    broken = np.isin(sites.nodes, sites.nodes[sites.parents[~fair]])
    open_until = np.maximum.accumulate(np.where(broken, sites.ends, 0))
    return np.append(True, open_until[:-1] <= np.arange(1, len(fair)))
