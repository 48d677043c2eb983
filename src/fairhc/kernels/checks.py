"""Checking the user's coordinates or similarity matrix. Loads no Numba."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.kernels.distance_check import holds_distances
from fairhc.kernels.memory import require_memory
from fairhc.structure.arrays import Floats

# Squares of anything larger could overflow.
_LARGEST = 1e150
# Below this share of the largest similarity, a value is rounding error, even in single precision.
_ROUNDING = 1e-6
# The error in a cosine is this share of the diagonal, however small the other entries are.
_ROUNDING_OF_DIAGONAL = 1e-12
# A symmetric table is no accident if it has this many rows, and this many mirrored pairs that
# differ from the usual value. A smaller one needs that many different values.
_SURE_ROWS = 6
_SURE_PAIRS = 5


def checked_features(X: ArrayLike, n_leaves: int | None = None) -> Floats:
    """X as a finite float64 table with a row for each point; not a copy if it is one already."""
    table = numeric_table(X, "X", n_leaves)
    _require_finite(table, "X")
    if is_matrix_of_pairs(table):
        raise FairHCError(
            f"X is square and symmetric ({len(table)} by {len(table)}), so it holds a value for "
            "each pair of points, and not their features. Pass a graph or other similarities as "
            'similarity=, with None for X, or with metric="precomputed" to '
            "FairAgglomerativeClustering. For distances D, pass 1 / (1 + D). If its rows really "
            "are features, add a column of zeros, which changes no distance."
        )
    return table


def is_matrix_of_pairs(table: Floats) -> bool:
    """Whether a table is square and symmetric, in more entries than chance could explain.

    >>> places = np.array([0.0, 1, 3, 7])
    >>> is_matrix_of_pairs(np.abs(places - places[:, None])), is_matrix_of_pairs(np.eye(9))
    (True, False)
    """
    n = len(table)
    if table.shape != (n, n) or math.comb(n, 2) < _SURE_PAIRS:
        return False
    noise = _ROUNDING * np.ptp(table)
    if not all((np.abs(table[row] - table[:, row]) <= noise).all() for row in range(n)):
        return False
    pairs = np.concatenate([table[row, row + 1 :] for row in range(n)])
    if n < _SURE_ROWS:
        return len(np.unique(pairs)) >= _SURE_PAIRS
    usual = np.quantile(pairs, 0.5, method="lower")
    return bool(np.count_nonzero(np.abs(pairs - usual) > noise) >= _SURE_PAIRS)


def is_sparse(given: Any) -> bool:
    """Whether this is one of SciPy's sparse matrices or arrays, without importing SciPy."""
    return hasattr(given, "tocsr")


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


def require_row_per_leaf(name: str, n_rows: int, n_leaves: int | None) -> None:
    if n_leaves not in (None, n_rows):
        raise FairHCError(
            f"The tree has {n_leaves} leaves but {name} has {n_rows} rows; give one row per leaf."
        )


def require_one_input(X: Any, similarity: Any) -> None:
    if (X is None) == (similarity is None):
        raise FairHCError("Give either the points X or a similarity matrix, with None for X.")


def numeric_table(given: Any, name: str, n_leaves: int | None) -> Floats:
    """The argument called `name` as a float64 table, with `n_leaves` rows unless that is None."""
    if is_sparse(given):
        raise FairHCError(
            f"{name} is sparse. If it holds features, pass {name}.toarray(). If it is a graph, "
            "pass it as similarity=, with None for X."
        )
    try:
        if np.iscomplexobj(given):
            raise TypeError("it holds complex ones")
        table = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise FairHCError(f"{name} must be a table of real numbers: {error}.") from None
    if table.ndim != 2 or not table.size:
        raise FairHCError(
            f"{name} must have two dimensions, a row for each point and at least one column, "
            f"but has shape {table.shape}. For a single feature, use reshape(-1, 1)."
        )
    require_row_per_leaf(name, len(table), n_leaves)
    return table


def clean_similarity(matrix: Floats) -> None:
    """Zero the diagonal and remove rounding errors, in place.

    Refuses a matrix that is asymmetric or negative by more than rounding, or that holds distances.
    """
    diagonal = _size_of_diagonal(matrix)
    np.fill_diagonal(matrix, 0.0)
    _require_finite(matrix, "similarity")
    noise = _ROUNDING * max(matrix.max(), 0.0)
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
    if not (lowest >= -_LARGEST and highest <= _LARGEST):
        entries = graph.tocoo()
        first = np.argmin(np.abs(entries.data) <= _LARGEST)
        raise _not_finite("similarity", entries.data[first], entries.row[first], entries.col[first])
    noise = _ROUNDING * highest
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
    asymmetric = (gaps > noise).multiply(gaps > _ROUNDING * graph)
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
        asymmetric = np.abs(upper - lower) > np.maximum(_ROUNDING * upper, noise)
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


def _require_finite(table: Floats, name: str) -> None:
    # The comparisons are negated so that NaN fails them.
    if not max(table.max(), -table.min()) <= _LARGEST:
        column, row = np.argwhere(~(np.abs(table.T) <= _LARGEST))[0]
        raise _not_finite(name, table[row, column], row, column)


def _not_finite(name: str, value: float, row: int, column: int) -> FairHCError:
    return FairHCError(
        f"{name} holds {value} in row {row}, column {column}. Values must be finite and at most "
        f"{_LARGEST:g} in size: fill in, rescale or remove that row."
    )
