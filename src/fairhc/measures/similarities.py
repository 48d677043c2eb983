"""Ways to turn features into similarities, for the `similarity` argument. Loads no Numba."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist, pdist, squareform

from fairhc.errors import FairHCError
from fairhc.kernels.checks import checked_features
from fairhc.kernels.memory import require_memory
from fairhc.measures.exact import whole_number
from fairhc.structure.arrays import Floats

# The square matrix takes 8 bytes an entry, and the pairs that it is made from 4.
_BYTES_PER_ENTRY = 12
_DISTANCES_AT_ONCE = 2**20


def inverse_distance_similarity(X: ArrayLike) -> Floats:
    """The matrix of 1 / (1 + Euclidean distance), which the functions use when given `X`.

    >>> inverse_distance_similarity([[0.0], [3.0]]).tolist()
    [[1.0, 0.25], [0.25, 1.0]]
    """
    return _square(1 / (1 + pdist(_features_for_matrix(X))))


def gaussian_similarity(X: ArrayLike, width: float | None = None) -> Floats:
    """The matrix of exp(-distance² / (2 width²)).

    The width is the median distance between two rows unless it is given. If most rows are equal,
    so that the median is 0, it is the median of the distances above 0.

    >>> gaussian_similarity([[0.0], [3.0]]).round(3).tolist()
    [[1.0, 0.607], [0.607, 1.0]]
    """
    if width is not None and not 0 < width < math.inf:
        raise FairHCError(f"The Gaussian kernel's width must be a number above 0, not {width}.")
    distances = pdist(_features_for_matrix(X))
    if not distances.any():
        return _square(np.ones_like(distances))
    if width is None:
        width = float(np.median(distances) or np.median(distances[distances > 0]))
    with np.errstate(over="ignore"):
        return _square(np.exp(-((distances / width) ** 2) / 2))


def cosine_similarity(X: ArrayLike) -> Floats:
    """The matrix of (1 + cosine) / 2. A row of zeros has a cosine of 0 with every other.

    >>> cosine_similarity([[1.0, 0.0], [0.0, 2.0], [-3.0, 0.0]])[0].tolist()
    [1.0, 0.5, 0.0]
    """
    table = _features_for_matrix(X)
    lengths = np.linalg.norm(table, axis=1)
    directions = table / np.where(lengths > 0, lengths, 1.0)[:, None]
    # Not by BLAS, whose sums depend on the number of threads.
    matrix: Floats = np.einsum("ik,jk->ij", directions, directions)
    matrix += 1
    matrix /= 2
    np.fill_diagonal(matrix, 1.0)
    return np.clip(matrix, 0.0, 1.0, out=matrix)


def neighbor_graph(X: ArrayLike, neighbors: int = 10) -> csr_array:
    """The sparse graph with an edge of weight 1 from each row to each of its nearest rows.

    An edge that both ends choose has weight 1 too. Of rows at the same distance, the earlier are
    chosen. It takes O(n² d) time, and no matrix of all pairs.

    >>> neighbor_graph([[0.0], [1.0], [5.0]], 1).toarray().tolist()
    [[0.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    table = checked_features(X)
    n = len(table)
    count = min(whole_number(neighbors, "neighbors", 1), n - 1)
    if not count:
        return csr_array((n, n))
    height = max(1, _DISTANCES_AT_ONCE // n)
    chosen = []
    for first in range(0, n, height):
        distances = cdist(table[first : first + height], table)
        np.fill_diagonal(distances[:, first:], np.inf)
        farthest = np.partition(distances, count - 1, axis=1)[:, [count - 1]]
        nearer = distances < farthest
        tied = distances == farthest
        places_left = count - nearer.sum(axis=1, keepdims=True)
        chosen.append(np.nonzero(nearer | (tied & (tied.cumsum(axis=1) <= places_left)))[1])
    starts = np.arange(n + 1) * count
    directed = csr_array((np.ones(n * count), np.concatenate(chosen), starts), shape=(n, n))
    return directed.maximum(directed.T).tocsr()


def _features_for_matrix(X: ArrayLike) -> Floats:
    table = checked_features(X)
    require_memory(
        _BYTES_PER_ENTRY * len(table) ** 2,
        f"A matrix of all pairs of {len(table):,} rows",
        "Use a sample of the rows, or a graph of nearest neighbours.",
    )
    return table


def _square(pairs: Floats) -> Floats:
    matrix: Floats = squareform(pairs)
    np.fill_diagonal(matrix, 1.0)
    return matrix
