"""Checking a matrix of similarities: dense, condensed or sparse. Loads no Numba."""

import math
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.kernels.checks import (
    LARGEST,
    ROUNDING,
    not_finite,
    numeric_table,
    require_finite,
    require_row_per_leaf,
)
from fairhc.kernels.distance_check import holds_distances
from fairhc.kernels.memory import require_memory
from fairhc.structure.arrays import Floats

# The error in a cosine is this share of the diagonal, however small the other entries are.
_ROUNDING_OF_DIAGONAL = 1e-12


def dense_similarity(given: Any, n_leaves: int | None) -> Floats:
    """A square matrix, from a square or a condensed one. `clean_similarity` checks its values."""
    if _has_one_dimension(given):
        given = _from_condensed(numeric_table([given], "similarity", None)[0])
    table = numeric_table(given, "similarity", n_leaves)
    require_square(table.shape)
    return table


def _has_one_dimension(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return bool(given) and np.isscalar(given[0])
    return getattr(given, "ndim", None) == 1 and len(given) > 0


def _from_condensed(pairs: Floats) -> Floats:
    from scipy.spatial.distance import squareform

    n = math.isqrt(2 * len(pairs)) + 1
    if math.comb(n, 2) != len(pairs):
        raise FairHCError(
            f"similarity has one dimension, so it must hold the n (n - 1) / 2 pairs of n points as "
            f"scipy.spatial.distance.pdist lists them, but it has {len(pairs):,} values."
        )
    require_memory(8 * n * n, f"A matrix of all pairs of {n:,} points")
    return squareform(pairs)


def require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise FairHCError(f"similarity must be square, but has shape {shape}.")


def require_one_input(X: Any, similarity: Any) -> None:
    if (X is None) == (similarity is None):
        raise FairHCError("Give either the points X or a similarity matrix, with None for X.")


def clean_similarity(matrix: Floats) -> None:
    """Zero the diagonal and remove rounding errors, in place.

    Refuses a matrix that is asymmetric or negative by more than rounding, or that holds distances.
    """
    diagonal = _size_of_diagonal(matrix)
    np.fill_diagonal(matrix, 0.0)
    require_finite(matrix, "similarity")
    noise = ROUNDING * max(matrix.max(), 0.0)
    _make_symmetric(matrix, max(noise, _ROUNDING_OF_DIAGONAL * diagonal))
    if diagonal <= noise:
        _refuse_distances(matrix)


def sparse_similarity(given: Any, n_leaves: int | None) -> Any:
    """A sparse matrix under the rules of `clean_similarity`, as a CSR array of positive entries.

    The result may share its arrays with the given matrix, which is never changed.
    """
    from scipy.sparse import csr_array

    require_square(given.shape)
    require_row_per_leaf("similarity", given.shape[0], n_leaves)
    if np.iscomplexobj(given):
        raise FairHCError("similarity must be a table of real numbers: it holds complex ones.")
    graph = csr_array(given.astype(np.float64, copy=False))
    if not graph.has_canonical_format:
        graph = graph.copy()
        graph.sum_duplicates()
    diagonal = _size_of_diagonal(graph)
    if graph.diagonal().any():
        graph = _without_loops(graph)
    lowest = graph.data.min(initial=np.inf)
    highest = graph.data.max(initial=0.0)
    if not (lowest >= -LARGEST and highest <= LARGEST):
        entries = graph.tocoo()
        first = np.argmin(np.abs(entries.data) <= LARGEST)
        raise not_finite("similarity", entries.data[first], entries.row[first], entries.col[first])
    noise = ROUNDING * highest
    mirror = graph.T.tocsr()
    if lowest <= 0 or not _are_identical(graph, mirror):
        graph = _mean_with_mirror(graph, mirror, max(noise, _ROUNDING_OF_DIAGONAL * diagonal))
    if diagonal <= noise:
        _refuse_distances(graph)
    return graph


def _without_loops(graph: Any) -> Any:
    graph = graph.copy()
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    graph.data[rows == graph.indices] = 0.0
    graph.eliminate_zeros()
    return graph


def _are_identical(graph: Any, other: Any) -> bool:
    parts = ("indptr", "indices", "data")
    return all(np.array_equal(getattr(graph, part), getattr(other, part)) for part in parts)


def _mean_with_mirror(graph: Any, mirror: Any, noise: float) -> Any:
    """`_make_symmetric` for a sparse matrix."""
    gaps = abs(graph - mirror)
    asymmetric = (gaps > noise).multiply(gaps > ROUNDING * graph)
    rows, columns = (asymmetric + (-graph > noise)).nonzero()
    if len(rows):
        raise _not_symmetric(graph, int(rows[0]), int(columns[0]))
    mean = ((graph + mirror) / 2).maximum(0.0)
    mean.eliminate_zeros()
    return mean


def _size_of_diagonal(matrix: Any) -> float:
    size = float(np.abs(matrix.diagonal()).max())
    # NaN or infinity only marks the diagonal as unused, which says no more than 0 does.
    return size if math.isfinite(size) else 0.0


def _refuse_distances(matrix: Any) -> None:
    if holds_distances(matrix):
        raise FairHCError(
            "similarity holds distances, so the farthest points would count as the most alike. "
            "For distances D, pass 1 / (1 + D). If these really are similarities, pass a square "
            "matrix with a positive diagonal, as after np.fill_diagonal(similarity, "
            "similarity.max()); the diagonal changes no result."
        )


def _make_symmetric(matrix: Floats, noise: float) -> None:
    """Average each entry with its mirror image, a row at a time so as to need no second matrix."""
    for row in range(len(matrix)):
        upper = matrix[row, row:]
        lower = matrix[row:, row]
        negative = np.minimum(upper, lower) < -noise
        asymmetric = np.abs(upper - lower) > np.maximum(ROUNDING * upper, noise)
        wrong = negative | asymmetric
        if wrong.any():
            raise _not_symmetric(matrix, row, row + int(wrong.argmax()))
        upper[:] = lower[:] = np.maximum((upper + lower) / 2, 0.0)


def _not_symmetric(matrix: Any, row: int, column: int) -> FairHCError:
    there = matrix[row, column]
    back = matrix[column, row]
    cure = " For a directed graph S, pass (S + S.T) / 2." if min(there, back) >= 0 else ""
    return FairHCError(
        f"similarity must be symmetric and non-negative, but holds {there} at ({row}, {column}) "
        f"and {back} at ({column}, {row}).{cure}"
    )
