"""How much one hierarchy differs from another over the same points."""

import math
from fractions import Fraction

import numpy as np

from fairhc.kernels.pair_sums import size_product_sum
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy


def largest_pair_growth(before: Hierarchy, after: Hierarchy) -> float:
    """The largest factor by which any pair's smallest cluster grew. It takes O(n log n) time.

    Whatever the similarities, the cost of `after` is at most this factor times that of `before`.

    Parameters
    ----------
    before, after : Hierarchy
        Two trees over the same points.

    Returns
    -------
    float
        At least 1.

    Raises
    ------
    FairHCError
        If the trees have different numbers of leaves.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> round(largest_pair_growth(chain, Hierarchy([4, 4, 5, 5, 6, 6, 6])), 3)
    1.333
    """
    before.require_same_points(after)
    # Neighbours in the old leaf order are enough. Between any two points lie neighbours whose
    # cluster was no larger than theirs, and is now no smaller.
    sizes = shared_sizes(after, before.leaf_order[:-1], before.leaf_order[1:])
    return float((sizes / before.gaps[1:]).max(initial=1.0))


def shared_sizes(tree: Hierarchy, firsts: Ints, seconds: Ints) -> Ints:
    """The size of each pair's smallest cluster: the largest gap between the two. O(n log n).

    >>> shared_sizes(Hierarchy([4, 4, 5, 6, 5, 6, 6]), np.array([0, 2, 3]), np.array([1, 0, 1]))
    array([2, 3, 4])
    """
    places = np.sort([tree.starts[firsts], tree.starts[seconds]], axis=0)
    start, stop = places + 1
    sizes = np.zeros(len(start), dtype=np.int64)
    # The largest gap in each window of this width. Two windows cover a run of up to twice that.
    largest = tree.gaps
    width = 1
    while len(largest):
        own = np.flatnonzero((stop - start) // width == 1)
        sizes[own] = np.maximum(largest[start[own]], largest[stop[own] - width])
        largest = np.maximum(largest[:-width], largest[width:])
        width *= 2
    return sizes


def cluster_size_correlation(before: Hierarchy, after: Hierarchy) -> float:
    """Pearson's correlation, over all pairs, of the size of their smallest cluster in two trees.

    It is exact, and takes O(n log³ n) time at worst.

    Parameters
    ----------
    before, after : Hierarchy
        Two trees over the same points.

    Returns
    -------
    float
        1 when the tree survives whole, near 0 for an unrelated one, and NaN if either is a star.

    Raises
    ------
    FairHCError
        If the trees have different numbers of leaves.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> round(cluster_size_correlation(chain, Hierarchy([4, 4, 5, 5, 6, 6, 6])), 3)
    0.316
    """
    before.require_same_points(after)
    pairs = math.comb(before.n_leaves, 2)
    first_sum, first_spread = pair_size_moments(before)
    second_sum, second_spread = pair_size_moments(after)
    # Like the spreads, this is scaled by the pairs squared, which keeps it a whole number.
    covariance = pairs * size_product_sum(before, after) - first_sum * second_sum
    if not first_spread or not second_spread:
        return math.nan
    squared = Fraction(covariance**2, first_spread * second_spread)
    return math.copysign(math.sqrt(squared), covariance)


def pair_size_moments(tree: Hierarchy) -> tuple[int, int]:
    """The sum of the pairs' cluster sizes, and their variance times the pairs squared."""
    inside = tree.sizes * (tree.sizes - 1) // 2
    # The pairs whose smallest cluster is the node: those inside it, and inside no child.
    meeting = inside.copy()
    np.subtract.at(meeting, tree.parents[:-1], inside[:-1])
    weighted = meeting.astype(object) * tree.sizes
    total = int(weighted.sum())
    squares = int((weighted * tree.sizes).sum())
    pairs = int(inside[-1])
    return total, pairs * squares - total**2
