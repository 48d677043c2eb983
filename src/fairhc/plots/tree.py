"""A hierarchy as an icicle, coloured by one group's share."""

from collections.abc import Hashable

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, TwoSlopeNorm
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.measures.colors import Colors
from fairhc.measures.fairness import ClusterShares, cluster_shares
from fairhc.plots.palette import SHARE_STOPS, group_index
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.orders import starts_ordered_by

# More boxes than this are drawn as an image, which keeps a PDF or an SVG small.
_MOST_VECTOR_BOXES = 2_000
# The axis ends at n to this power, which leaves room for the root's box.
_CEILING_EXPONENT = 1.08
# A box gets an outline if fewer than this many of it fill the width, and it has this share of the
# height.
_OUTLINED_PER_WIDTH = 150
_OUTLINED_HEIGHT = 0.012


def plot_tree(
    tree: Hierarchy,
    colors: Colors,
    *,
    group: Hashable | None = None,
    order_by: ArrayLike | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each cluster as a box, coloured by one group's share: grey where that is as overall.

    A box is as wide as its cluster, and hangs from its parent's size down to its own on a log
    scale, so a tree of any depth fits. Bottom clusters reach the floor.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    colors : array-like of shape (n,)
        Each point's protected group.
    group : label, optional
        The colour to show. By default the smallest.
    order_by : array-like of shape (n,), optional
        Siblings go from left to right by the mean of these numbers over their points.
    colorbar : bool, default True
        Whether to add a scale of the colours.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    FairHCError
        If no point has the colour `group`, or `colors` or `order_by` does not fit the tree.

    Examples
    --------
    >>> ax = plot_tree(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "aabb")
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('points', 'cluster size')
    >>> plt.close(ax.figure)
    """
    tree = tree.canonical()
    mix = cluster_shares(tree, colors)
    column = group_index(mix, group)
    ceiling = max(tree.n_leaves, 2) ** _CEILING_EXPONENT
    boxes = _boxes(tree, mix, column, _starts(tree, order_by), ceiling)

    ax = ax or plt.subplots(figsize=(8, 3.5), layout="constrained")[1]
    ax.add_collection(boxes, autolim=False)
    _set_axes(ax, tree.n_leaves, ceiling)
    if colorbar:
        overall = float(mix.overall[column])
        scale = ax.figure.colorbar(
            boxes,
            ax=ax,
            ticks=sorted({0, overall / 2, overall, (1 + overall) / 2, 1}),
            format=PercentFormatter(1, decimals=0 if 0.02 < overall < 0.98 else 1),
        )
        scale.set_label(f"share of {mix.labels[column]}", parse_math=False)
    return ax


def _starts(tree: Hierarchy, order_by: ArrayLike | None) -> Ints:
    """Each node's left edge."""
    if order_by is None:
        return tree.starts
    key = np.asarray(order_by, dtype=np.float64)
    if key.shape != (tree.n_leaves,) or not np.isfinite(key).all():
        raise FairHCError(f"order_by must be {tree.n_leaves} finite numbers, one for each point.")
    return starts_ordered_by(tree, key)


def _boxes(
    tree: Hierarchy, mix: ClusterShares, column: int, starts: Ints, ceiling: float
) -> PolyCollection:
    left = starts[mix.nodes]
    right = left + mix.sizes
    top = np.where(mix.nodes == tree.root, ceiling, tree.sizes[tree.parents[mix.nodes]])
    bottom = np.where(np.isin(mix.nodes, tree.bottom_clusters), 1, mix.sizes)
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    # Outlines would hide narrow or thin boxes, and smoothing would blend unfair ones to grey.
    wide_enough = mix.sizes > tree.n_leaves / _OUTLINED_PER_WIDTH
    tall_enough = top > bottom * ceiling**_OUTLINED_HEIGHT
    overall = float(mix.overall[column])
    return PolyCollection(
        list(corners.transpose(2, 0, 1)),
        array=mix.shares[:, column],
        cmap=LinearSegmentedColormap.from_list("share", SHARE_STOPS),
        # The scale must end above its middle, even if every point is of this group.
        norm=TwoSlopeNorm(overall, 0, 1 if overall < 1 else 2),
        edgecolors="white",
        linewidths=np.where(wide_enough & tall_enough, 0.6, 0.0) if len(left) else 0,
        antialiaseds=False,
        rasterized=len(left) > _MOST_VECTOR_BOXES,
    )


def _set_axes(ax: Axes, n: int, ceiling: float) -> None:
    ax.set(yscale="log", xlim=(0, n), ylim=(1, ceiling), xlabel="points", ylabel="cluster size")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks([10**power for power in range(len(str(n)))])
    ax.grid(False)
