"""A fair hierarchy whose cuts are tight."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.cut import cut
from fairhc.algorithms.fair_sizes import warn_if_coarse
from fairhc.algorithms.fair_ward.crown import crown_clusters, crowns_within
from fairhc.algorithms.fair_ward.feasibility import nearest_cluster_count, require_plan
from fairhc.algorithms.fair_ward.flat import flat_clusters
from fairhc.algorithms.fair_ward.merges import parents_of, ward_merges
from fairhc.algorithms.fair_ward.polish import means_of, sizes_of
from fairhc.algorithms.fair_ward.population import arrange
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.splitting import Splitter, divide
from fairhc.errors import FairHCError
from fairhc.kernels.checks import checked_features
from fairhc.kernels.memory import require_memory
from fairhc.kernels.resources import workers
from fairhc.measures.attributes import (
    Attribute,
    ColumnShares,
    protected_attributes,
    require_feasible,
)
from fairhc.measures.colors import warn_if_reordered
from fairhc.measures.exact import Number, exact, whole_number
from fairhc.measures.fairness import require_attributes, require_fair_labels
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

__all__ = ["Segmentation", "fair_segments", "fair_ward", "nearest_cluster_count", "segment_points"]


class Segmentation(NamedTuple):
    """A fair tree, and the cut of it that was asked for, numbered by first point."""

    tree: Hierarchy
    labels: Ints | None


def fair_ward(
    X: ArrayLike,
    colors: Any,
    parity: Number = 0.8,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    joint: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Hierarchy:
    """A tree in which every cluster meets the bounds, and whose cuts have a low sum of squares.

    A colour of share p must make up from parity * p to p / parity of every cluster; `lower` and
    `upper` map labels to other bounds. Of several columns of colours each is bounded on its own,
    or with `joint` their combinations. The result is checked in exact arithmetic.

    Without `n_clusters`, the cuts into 2 to 24 clusters are made tight together. With it, that
    cut comes first, and has exactly so many clusters, of `min_size` to `max_size` points; if
    none can, the error names the nearest settings that work. Take a cut with `cut(tree, k, X=X)`,
    or with size limits from `fair_segments`.

    `effort` scales the search. The result depends on `seed`, but not on threads, the order of
    the rows or the names of the colours. O(n (d + log n) log n) time and O(n d) memory.

    >>> X = [[0], [0], [1], [1], [9], [9]]
    >>> cut(fair_ward(X, "ababab"), 2, X=X).tolist()
    [0, 0, 0, 0, 1, 1]
    """
    sizes = {"min_size": min_size, "max_size": max_size}
    return fair_segments(
        X, colors, parity, lower, upper, n_clusters, effort, seed, joint=joint, **sizes
    ).tree


def fair_segments(
    X: ArrayLike,
    colors: Any,
    parity: Number = 0.8,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    joint: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Segmentation:
    """The tree of `fair_ward`, and the labels of its `n_clusters` flat clusters.

    >>> X = [[0], [0], [1], [1], [2], [2], [9], [9]]
    >>> fair_segments(X, "abababab", n_clusters=2, min_size=4).labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    warn_if_reordered(X, colors)
    table = checked_features(X)
    attributes = protected_attributes(colors, len(table), parity, lower, upper, joint)
    return segment_points(
        table, attributes, n_clusters, effort, seed, min_size=min_size, max_size=max_size
    )


def segment_points(
    X: Floats,
    attributes: Sequence[Attribute],
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Segmentation:
    """`fair_segments` for a table and attributes that have been checked."""
    if exact(effort, "effort") < 0:
        raise FairHCError(f"effort must be 0 or more, not {effort}; the default is 1.")
    rng = np.random.default_rng(whole_number(seed, "seed", 0))
    k = None if n_clusters is None else whole_number(n_clusters, "n_clusters", 1)
    min_size = None if min_size is None else whole_number(min_size, "min_size", 1)
    max_size = None if max_size is None else whole_number(max_size, "max_size", 1)
    if k is None and (min_size or max_size):
        raise FairHCError("min_size and max_size bound the flat clusters, so give n_clusters too.")
    require_feasible(tuple(attributes))
    n = len(X)
    require_memory(
        n * (8 * X.shape[1] + 400),
        f"Clustering {n:,} points with {X.shape[1]:,} features",
        "Use fewer rows or features, or a machine or job with more memory.",
    )
    points, rows, _, _, combinations, bounds = arrange(X, attributes)
    sized = Quotas(combinations, bounds, n, min_size, max_size)
    names = [each.name for each in attributes]
    plan = None if k is None else require_plan(sized, names, points.kinds, k, min_size, max_size)
    warn_if_coarse(attributes, stacklevel=4)
    if n == 1:
        return Segmentation(Hierarchy([0]), None if k is None else np.zeros(1, np.int64))

    with workers("Fair Ward") as team:
        splitter = Splitter(points, Quotas(combinations, bounds, n), team)
        if plan is None:
            clusters, merges = crown_clusters(splitter, float(effort), rng)
        else:
            flat = flat_clusters(Splitter(points, sized, team), plan, float(effort), rng)
            merges = ward_merges(means_of(points.X, flat), sizes_of(flat))
            clusters, merges = crowns_within(splitter, flat, merges, float(effort), rng)
        team.advance(0.4)
        tree = divide(splitter, clusters, parents_of(merges), rows, 0.6)
    require_attributes(tree, attributes)
    if k is None:
        return Segmentation(tree, None)
    if not min_size and not max_size:
        return Segmentation(tree, cut(tree, k, X))
    labels = np.empty(n, np.int64)
    for label, members in enumerate(sorted((rows[each] for each in flat), key=np.min)):
        labels[members] = label
    return Segmentation(tree, require_fair_labels(labels, attributes, min_size or 1, max_size or n))
