"""The fair tree that changes a given one least, from the tree alone."""

import math

import numpy as np

from fairhc.algorithms.nearest_fair.kernels.regions import Edges, complete
from fairhc.algorithms.nearest_fair.moves import Moves, moved_rows
from fairhc.algorithms.nearest_fair.seating import seated_tree
from fairhc.algorithms.nearest_fair.sites import Sites, sites_of
from fairhc.algorithms.nearest_fair.tiers import admitted, share_tiers
from fairhc.algorithms.nearest_split import Splitter, splitter_for
from fairhc.algorithms.rare_groups import warn_if_coarse
from fairhc.errors import FairHCError, Message
from fairhc.kernels.memory import require_memory
from fairhc.kernels.resources import workers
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
from fairhc.structure.arrays import Flags, Ints
from fairhc.structure.hierarchy import Hierarchy

__all__ = ["Moves", "moved_rows", "nearest_fair"]

# The correlation that is worth giving up, so that all bottom clusters can be half as large.
_FINENESS = 0.005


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

    A colour of share p must make up from parity * p to p / parity of every cluster; `lower`
    and `upper` map labels to other bounds. Several columns of colours are each bounded on their
    own, or with `joint` their combinations. The result is checked in exact arithmetic, and a
    tree that is fair already is returned as it is.

    Points move along the tree's edges, at the least price in the sizes of the pairs' smallest
    clusters, which is what `cluster_size_correlation` measures. `moved_rows` tells what moved.
    It needs no features and visits no pairs: O(n log n) time and O(n) memory for given colours.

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
    kinds, classes = combined_codes([attribute.codes for attribute in attributes])
    require_memory(
        tree.n_leaves * (1000 + 100 * len(kinds)),
        Message("Moving {n:,} {point}s of {kinds:,} kinds", n=tree.n_leaves, kinds=len(kinds)),
        "Check that the labels are groups and not IDs, or merge the rare ones.",
    )
    tree = tree.canonical()
    sites = sites_of(tree, classes)
    edges, splitter = _open_edges(tree, sites, attributes, kinds)
    with workers("Nearest fair tree") as team:
        complete(edges, splitter, team)
    return require_attributes(seated_tree(tree, sites, edges.held, classes, splitter), attributes)


def _open_edges(
    tree: Hierarchy, sites: Sites, attributes: tuple[Attribute, ...], kinds: Ints
) -> tuple[Edges, Splitter]:
    """The edges, of which only those of splits that are fair from the root down are decided."""
    widths = np.array([len(attribute.bounds.labels) for attribute in attributes])
    column_ends = np.cumsum(widths)
    colors = kinds + column_ends - widths
    counts = np.zeros((len(sites.home), widths.sum()), dtype=np.int64)
    for kind, own in enumerate(colors):
        counts[:, own] += sites.home[:, [kind]]
    fair_bottoms = counts[sites.is_bottom]
    for attribute, end, width in zip(attributes, column_ends, widths, strict=True):
        fair_bottoms = fair_bottoms[attribute.bounds.admit(fair_bottoms[:, end - width : end])]
    tiers = share_tiers(attributes, fair_bottoms)
    # A cluster at the very edge of the bounds is not kept, since it could hardly be divided.
    decided = _kept(sites, admitted(tiers[-2], counts, sites.home.sum(axis=1)))
    tiers = tiers[np.append(True, np.diff(tiers, axis=0).any(axis=(1, 2)))]
    # A cluster on a tier's edge divides into pieces of about this many points.
    pieces = np.maximum.accumulate(tiers[:, :, 1::2].max(axis=(1, 2)))

    # Squared errors that add up to twice the pairs' own would take the correlation to 0.
    per_point = 2 * pair_size_moments(tree)[1] / math.comb(tree.n_leaves, 2) / tree.n_leaves
    # A cluster can be on an edge for every share that is free, and its pieces must suit them all.
    doublings = (widths - 1).sum() * np.log2(pieces / pieces[0])
    coarseness = _FINENESS * per_point * doublings
    home = sites.home
    edges = Edges(sites.ends, sites.weights, sites.strains, coarseness, home, home.copy(), decided)
    return edges, splitter_for(colors, column_ends, tiers)


def _kept(sites: Sites, fair: Flags) -> Flags:
    """The sites that are below no node with an unfair child."""
    broken = np.isin(sites.nodes, sites.nodes[sites.parents[~fair]])
    open_until = np.maximum.accumulate(np.where(broken, sites.ends, 0))
    return np.append(True, open_until[:-1] <= np.arange(1, len(fair)))
