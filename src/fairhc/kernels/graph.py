"""Similarities as lists of neighbours, for work whose time goes with the edges."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairhc.kernels.checks import is_sparse
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import Points, as_points
from fairhc.kernels.similarity_checks import require_one_input, sparse_similarity
from fairhc.structure.arrays import Floats, Ints

# A neighbour's number takes 4 bytes, and its weight 8.
BYTES_PER_ENTRY = 12


class Graph(NamedTuple):
    """A symmetric matrix in compressed sparse rows, with positive weights and no loops.

    Attributes
    ----------
    n : int
        The number of points.
    starts : ndarray of shape (n + 1,)
        Point i's edges are those from `starts[i]` to `starts[i + 1]`.
    neighbours, weights : ndarray
        By edge, its other end and its weight. They may be the user's arrays, so never change them.
    """

    n: int
    starts: Ints
    neighbours: NDArray[np.int32]
    weights: Floats

    def between_groups(self, groups: Ints) -> "Graph":
        """The graph of groups 0, 1, ..., whose weights are the totals between their points."""
        from scipy.sparse import csr_array, triu

        matrix = csr_array((self.weights, self.neighbours, self.starts), shape=(self.n, self.n))
        members = csr_array((np.ones(self.n), (groups, np.arange(self.n))))
        upper = triu(members @ matrix @ members.T, 1, format="csr")
        return _from_csr(upper + upper.T)


def as_graph(
    X: ArrayLike | None, similarity: ArrayLike | None, n_leaves: int | None = None
) -> Graph:
    """Check the user's similarities, in any form. `X` is passed only to be refused."""
    require_one_input(X, similarity)
    if is_sparse(similarity):
        return _from_csr(sparse_similarity(similarity, n_leaves))
    return graph_of(as_points(None, similarity, n_leaves))


def graph_of(points: Points) -> Graph:
    """The positive entries of a whole matrix, as `as_points` returns it."""
    n = points.n
    matrix = points.values[:, :n]
    present = matrix > 0
    starts = np.append(0, np.cumsum(np.count_nonzero(present, axis=1)))
    require_memory(BYTES_PER_ENTRY * starts[-1], f"Listing the neighbours of {n:,} points")
    columns = np.broadcast_to(np.arange(n, dtype=np.int32), (n, n))
    return Graph(n, starts, columns[present], matrix[present])


def _from_csr(matrix: Any) -> Graph:
    """Arrays of one type and layout, so that each kernel is compiled once."""
    return Graph(
        n=int(matrix.shape[0]),
        starts=matrix.indptr.astype(np.int64),
        neighbours=np.require(matrix.indices, np.int32, ["C", "W"]),
        weights=np.require(matrix.data, np.float64, ["C", "W"]),
    )
