"""Checking the user's tables of numbers. Loads no Numba."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Floats

# Squares of anything larger could overflow.
LARGEST = 1e150
# Below this share of the largest entry, a value is rounding error, even in single precision.
ROUNDING = 1e-6
# A symmetric table is no accident if it has this many rows, and this many mirrored pairs that
# differ from the usual value. A smaller one needs that many different values.
_SURE_ROWS = 6
_SURE_PAIRS = 5


def checked_features(X: ArrayLike, n_leaves: int | None = None) -> Floats:
    """X as a finite float64 table with a row for each point; not a copy if it is one already."""
    table = numeric_table(X, "X", n_leaves)
    require_finite(table, "X")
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
    noise = ROUNDING * np.ptp(table)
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


def require_row_per_leaf(name: str, n_rows: int, n_leaves: int | None) -> None:
    if n_leaves not in (None, n_rows):
        raise FairHCError(
            f"The tree has {n_leaves} leaves but {name} has {n_rows} rows; give one row per leaf."
        )


def require_finite(table: Floats, name: str) -> None:
    # The comparisons are negated so that NaN fails them.
    if not max(table.max(), -table.min()) <= LARGEST:
        column, row = np.argwhere(~(np.abs(table.T) <= LARGEST))[0]
        raise not_finite(name, table[row, column], row, column)


def not_finite(name: str, value: float, row: int, column: int) -> FairHCError:
    return FairHCError(
        f"{name} holds {value} in row {row}, column {column}. Values must be finite and at most "
        f"{LARGEST:g} in size: fill in, rescale or remove that row."
    )
