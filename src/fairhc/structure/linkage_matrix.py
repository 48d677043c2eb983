"""Reading and writing SciPy's linkage matrices.

Row r of such a matrix merges the two nodes in its first two columns into node n + r. The third
column is the merge's height, and the fourth is its number of points.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Floats, Ints, contract, runs

if TYPE_CHECKING:
    from fairhc.structure.hierarchy import Hierarchy

HEIGHT = 2
SIZE = 3


def read_linkage(matrix: ArrayLike, merge_ties: bool) -> Ints:
    """The parent array. With `merge_ties`, nested merges of equal height become one node."""
    merges = _checked_matrix(matrix)
    n = len(merges) + 1
    root = 2 * len(merges)
    parents = np.full(root + 1, root)
    parents[merges[:, :2].astype(np.int64)] = np.arange(n, root + 1)[:, None]
    early = np.flatnonzero(parents[:-1] <= np.arange(root))
    if len(early):
        raise FairHCError(
            f"Row {parents[early[0]] - n} of the linkage matrix uses cluster {early[0]} before "
            "it is formed. List the merges in the order that they happen."
        )
    if not merge_ties:
        return parents
    tied = np.zeros(root + 1, dtype=bool)
    tied[n:root] = merges[:-1, HEIGHT] == merges[parents[n:root] - n, HEIGHT]
    return contract(parents, tied)


def _checked_matrix(matrix: ArrayLike) -> Floats:
    try:
        merges = np.asarray(matrix, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise FairHCError(f"A linkage matrix holds only numbers: {error}.") from None
    if merges.ndim != 2 or merges.shape[1] != 4:
        raise FairHCError(
            f"A linkage matrix has n - 1 rows and 4 columns, but this has shape {merges.shape}."
        )
    root = 2 * len(merges)
    if not np.array_equal(np.sort(merges[:, :2], axis=None), np.arange(root)):
        raise FairHCError(
            f"The first two columns of a linkage matrix of {len(merges) + 1} points must name "
            f"each of the nodes 0 to {root - 1} exactly once."
        )
    return merges


def write_linkage(tree: Hierarchy, nodes: Ints, heights: Ints | Floats) -> Floats:
    """The matrix for all inner `nodes`, listed after their children, at `heights[nodes]`.

    A node of m children takes m - 1 rows. Its children form a queue, in which the first two merge
    and join the end. That keeps a wide node shallow, which matters as SciPy recurses on depth.
    """
    n = tree.n_leaves
    arities = tree.arities[nodes]
    n_rows = arities - 1
    first_rows = np.cumsum(n_rows) - n_rows
    # In the matrix, an inner node goes by the number of its last merge.
    names = np.arange(tree.n_nodes)
    names[nodes] = n + first_rows + n_rows - 1

    queues = np.empty(2 * (n - 1), dtype=np.int64)
    queues[runs(2 * first_rows, arities)] = names[tree.children_of(nodes)]
    wide = np.flatnonzero(n_rows > 1)
    rejoining = n_rows[wide] - 1
    after_children = 2 * first_rows[wide] + arities[wide]
    queues[runs(after_children, rejoining)] = runs(n + first_rows[wide], rejoining)
    first = queues[::2]
    second = queues[1::2]

    sizes = np.ones(2 * n - 1, dtype=np.int64)
    sizes[names[nodes]] = tree.sizes[nodes]
    # The merges within a wide node get their sizes in rounds, as those of their parts are known.
    done = np.zeros(len(wide), dtype=np.int64)
    while len(wide):
        ready = (arities[wide] + done) // 2
        rows = runs(first_rows[wide] + done, ready - done)
        sizes[n + rows] = sizes[first[rows]] + sizes[second[rows]]
        unfinished = ready < n_rows[wide] - 1
        wide = wide[unfinished]
        done = ready[unfinished]

    matrix = np.empty((n - 1, 4))
    matrix[:, 0] = np.minimum(first, second)
    matrix[:, 1] = np.maximum(first, second)
    matrix[:, HEIGHT] = np.repeat(heights[nodes], n_rows)
    matrix[:, SIZE] = sizes[n:]
    return matrix
