"""Sums of squared distances to cluster means: what k-means and Ward's linkage lower."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.kernels.checks import checked_features
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# How many numbers are worked on at once: in the processor's cache, and for a whole tree.
_CHUNK, _BLOCK = 2**16, 2**23


class Moments(NamedTuple):
    """Each cluster's mean, measured from the first row of X, and its sum of squares."""

    means: Floats
    squares: Floats


def sum_of_squares(X: ArrayLike, labels: ArrayLike) -> float:
    """The sum of each point's squared distance to the mean of its cluster.

    >>> sum_of_squares([[0.0], [2.0], [7.0]], [0, 0, 1])
    2.0
    """
    points, labels = checked_features(X), np.asarray(labels)
    if labels.shape != (len(points),):
        raise FairHCError(
            f"labels has the shape {labels.shape}, but X has {len(points)} rows; give one label "
            "per row."
        )
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 2**16:
        # NumPy sorts short integers in linear time.
        labels = labels.astype(np.uint16)
    rows = np.argsort(labels, kind="stable")
    ordered = labels[rows]
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return float(run_moments(points, rows, np.diff(starts, append=len(rows))).squares.sum())


def node_squares(tree: Hierarchy, X: ArrayLike) -> Floats:
    """The sum of squares of every node. No node's is below the total of its children's.

    >>> node_squares(Hierarchy([3, 3, 4, 4, 4]), [[0.0], [2.0], [7.0]]).tolist()
    [0.0, 0.0, 0.0, 2.0, 26.0]
    """
    points, above = checked_features(X, tree.n_leaves), tree.parents[:-1]
    steps, gaps = _upward_steps(tree), np.zeros(tree.root)
    width = max(1, _BLOCK // tree.n_nodes)
    for first in range(0, points.shape[1], width):
        block = points[:, first : first + width]
        means = np.zeros((tree.n_nodes, block.shape[1]))
        np.subtract(block, block[0], out=means[: tree.n_leaves])
        for nodes, step in steps:
            means[nodes] += step @ means
        means /= tree.sizes[:, None]
        means[:-1] -= means.take(above, axis=0)
        gaps += np.einsum("ij,ij->i", means[:-1], means[:-1])
    squares = np.zeros(tree.n_nodes)
    np.add.at(squares, above, gaps * tree.sizes[:-1])
    totals = squares.data
    for node, parent in enumerate(above[tree.n_leaves :].data, tree.n_leaves):
        totals[parent] += totals[node]
    return squares


def run_moments(X: Floats, rows: Ints, sizes: Ints) -> Moments:
    """The moments of clusters whose points follow each other in `rows`, in one pass.

    Points are measured from their cluster's first, so that a large offset costs no digits.
    """
    owners = np.repeat(np.arange(len(sizes)), sizes)
    anchors = X[rows[np.cumsum(sizes) - sizes]]
    sums, squares = np.zeros(anchors.shape), np.zeros(len(sizes))
    later = np.append(False, owners[1:] == owners[:-1])[: len(rows)]
    rows, owners, length = rows[later], owners[later], max(256, _CHUNK // X.shape[1])
    for start in range(0, len(rows), length):
        chunk = owners[start : start + length]
        firsts = np.flatnonzero(np.diff(chunk, prepend=-1))
        gaps = anchors.take(chunk, axis=0)
        np.subtract(X[rows[start : start + length]], gaps, out=gaps)
        sums[chunk[firsts]] += run_sums(gaps, firsts)
        squares[chunk[firsts]] += np.add.reduceat(np.einsum("ij,ij->i", gaps, gaps), firsts)
    sums /= sizes[:, None]
    squares -= sizes * np.einsum("ij,ij->i", sums, sums)
    anchors -= X[0]
    anchors += sums
    return Moments(anchors, np.maximum(squares, 0.0))


def run_sums(values: Floats, firsts: Ints, weights: Floats | None = None) -> Floats:
    """The weighted sum of each run of rows. NumPy's `reduceat` is slow on short runs."""
    from scipy.sparse import csr_array

    n = len(values)
    entries = np.ones(n) if weights is None else weights, np.arange(n), np.append(firsts, n)
    return csr_array(entries, shape=(len(firsts), n)) @ values


def _upward_steps(tree: Hierarchy) -> list[tuple[Ints, Any]]:
    """Nodes, and a sparse matrix of what to add to them, that sum values up any tree.

    Nodes whose sizes round up to the same power of two form paths, which pointer jumping sums.
    So even a chain takes O(log² n) steps, and nothing is ever subtracted.
    """
    from scipy.sparse import csr_array

    def step(nodes: Ints, sources: Ints, ends: Ints) -> tuple[Ints, Any]:
        entries = np.ones(len(sources)), sources, np.append(0, ends)
        return nodes, csr_array(entries, shape=(len(nodes), tree.n_nodes))

    ranks, steps = np.frexp(tree.sizes - 1)[1], []
    children = tree.nodes_by_parent
    above = tree.parents[children]
    parent_ranks = ranks[above]
    on_path = ranks[children] == parent_ranks
    below = np.full(tree.n_nodes, -1)
    below[above[on_path]] = children[on_path]
    for rank in np.flatnonzero(np.bincount(parent_ranks)):
        joining = (parent_ranks == rank) & ~on_path
        ends = np.flatnonzero(np.diff(above[joining], append=-1))
        steps.append(step(above[joining][ends], children[joining], ends + 1))
        nodes = above[(parent_ranks == rank) & on_path]
        while len(nodes):
            steps.append(step(nodes, below[nodes], np.arange(1, len(nodes) + 1)))
            below[nodes] = below[below[nodes]]
            nodes = nodes[below[nodes] >= 0]
    return steps
