"""How one group's share is spread over the clusters of a hierarchy."""

from collections.abc import Hashable, Iterator

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fairhc.measures.bounds import Shares, share_bounds
from fairhc.measures.colors import Colors
from fairhc.measures.fairness import cluster_shares
from fairhc.plots.palette import BOUNDS_COLOR, OUTSIDE_COLOR, WITHIN_COLOR, group_index
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

_BINS = 50
# In shares, as the axis is.
_GAP = 0.002
_NARROWEST_BAR = 0.008


def plot_fairness(
    tree: Hierarchy,
    colors: Colors,
    parity: float = 0.8,
    *,
    lower: Shares = None,
    upper: Shares = None,
    group: Hashable | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a histogram of one group's share in every cluster, against its bounds.

    Parameters
    ----------
    tree : Hierarchy
        A tree with n leaves.
    colors : array-like of shape (n,)
        Each point's protected group.
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
    lower, upper : float or dict, optional
        Other bounds for some colours, as {label: share}.
        One number bounds every group, and with `parity=0` these are the only bounds.
    group : label, optional
        The colour to show. By default the smallest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    FairHCError
        If no point has the colour `group`, or `colors` does not fit the tree.

    Examples
    --------
    >>> ax = plot_fairness(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "aabb")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['allowed', 'overall', '2 outside', '1 within']
    >>> plt.close(ax.figure)
    """
    if isinstance(colors, Iterator):
        # The colours are read twice.
        colors = list(colors)
    mix = cluster_shares(tree, colors)
    column = group_index(mix, group)
    bounds = share_bounds(colors, parity, lower, upper)
    low = float(bounds.lower[column])
    high = float(bounds.upper[column])

    fewest, most = bounds.count_limits(mix.sizes)
    members = mix.counts[:, column]
    too_few = members < fewest[:, column]
    # A small cluster may have no count that meets both bounds, and must not be counted twice.
    too_many = (members > most[:, column]) & ~too_few
    bins = np.minimum(members * _BINS // mix.sizes, _BINS - 1)
    below = np.bincount(bins[too_few], minlength=_BINS)
    within = np.bincount(bins[~too_few & ~too_many], minlength=_BINS)
    above = np.bincount(bins[too_many], minlength=_BINS)

    ax = ax or plt.subplots(figsize=(6, 3.5), layout="constrained")[1]
    ax.axvspan(low, high, color=BOUNDS_COLOR, label="allowed", zorder=0)
    ax.axvline(mix.overall[column], color="black", linestyle="--", linewidth=1, label="overall")
    _draw_bars(ax, below, 0, low, OUTSIDE_COLOR, f"{below.sum() + above.sum():,} outside")
    _draw_bars(ax, within, low, high, WITHIN_COLOR, f"{within.sum():,} within")
    _draw_bars(ax, above, high, 1, OUTSIDE_COLOR, None)
    tallest = max(1, below.max(), within.max(), above.max())
    ax.set(xlim=(-0.01, 1.01), ylim=(0, 1.08 * tallest), ylabel="clusters")
    ax.set_xlabel(f"share of {mix.labels[column]} in the cluster", parse_math=False)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.legend(frameon=False)
    return ax


def _draw_bars(
    ax: Axes, heights: Ints, start: float, end: float, color: str, label: str | None
) -> None:
    """A bin that straddles a bound is cut off there, so that no bar is on the wrong side of it."""
    edges = np.linspace(0, 1, _BINS + 1).clip(start, end)
    widths = np.maximum(np.diff(edges) - _GAP, _NARROWEST_BAR)
    ax.bar((edges[:-1] + edges[1:]) / 2, heights, widths, color=color, label=label)
