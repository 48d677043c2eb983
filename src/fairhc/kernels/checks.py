"""Checking the user's coordinates or similarity matrix. Loads no Numba."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.structure.arrays import Floats

# Squares of anything larger could overflow.
_LARGEST = 1e150
# Below this share of the largest similarity, a value is rounding error, even in single precision.
_ROUNDING = 1e-6
_SAMPLED_ROWS = 64


def checked_features(X: ArrayLike, n_leaves: int | None = None) -> Floats:
    """X as a finite float64 table with a row for each point; not a copy if it is one already."""
    table = numeric_table(X, "X", n_leaves)
    _require_finite(table, "X")
    return table


def numeric_table(given: Any, name: str, n_leaves: int | None) -> Floats:
    if hasattr(given, "toarray"):
        raise FairHCError(f"{name} is sparse; pass {name}.toarray().")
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
    if n_leaves not in (None, len(table)):
        raise FairHCError(
            f"The tree has {n_leaves} leaves but {name} has {len(table)} rows; give one row per "
            "leaf."
        )
    return table


def clean_similarity(matrix: Floats) -> None:
    """Zero the diagonal and remove rounding errors in place, and refuse anything larger."""
    diagonal = np.abs(matrix.diagonal()).max()
    np.fill_diagonal(matrix, 0.0)
    _require_finite(matrix, "similarity")
    noise = _ROUNDING * max(matrix.max(), 0.0)
    # An error in a cosine is relative to the diagonal, however small the other entries are.
    lowest = -max(noise, 1e-12 * diagonal if np.isfinite(diagonal) else 0.0)
    for row in range(len(matrix)):
        upper, lower = matrix[row, row:], matrix[row:, row]
        wrong = np.minimum(upper, lower) < lowest
        wrong |= np.abs(upper - lower) > np.maximum(_ROUNDING * upper, -lowest)
        if wrong.any():
            other = row + int(wrong.argmax())
            raise FairHCError(
                f"similarity must be symmetric and non-negative, but holds {matrix[row, other]} "
                f"at ({row}, {other}) and {matrix[other, row]} at ({other}, {row})."
            )
        upper[:] = lower[:] = np.maximum((upper + lower) / 2, 0.0)
    if diagonal <= noise and _looks_like_distances(matrix):
        warnings.warn(
            "similarity looks like a matrix of distances, in which case far points count as "
            "alike. For distances D, pass 1 / (1 + D). If these are similarities, a positive "
            "diagonal ends this warning.",
            FairHCWarning,
            stacklevel=4,
        )


def _require_finite(table: Floats, name: str) -> None:
    if not max(table.max(), -table.min()) <= _LARGEST:
        column, row = np.argwhere(~(np.abs(table.T) <= _LARGEST))[0]
        raise FairHCError(
            f"{name} holds {table[row, column]} in row {row}, column {column}. Values must be "
            f"finite and at most {_LARGEST:g} in size: fill in, rescale or remove that row."
        )


def _looks_like_distances(matrix: Floats) -> bool:
    """Whether a sample obeys the triangle inequality, and its low values are the transitive ones.

    Similarities within a narrow range obey the inequality too, but there it is two high values
    that make a triangle's third one high.
    """
    n = min(len(matrix), _SAMPLED_ROWS)
    rows = np.arange(n) * len(matrix) // n
    sample = matrix[np.ix_(rows, rows)]
    if n < 4 or not sample.any():
        return False
    sample /= sample.max()
    # Roots let squared and cosine distances through as well.
    roots = np.sqrt(sample)
    if (roots[:, :, None] + roots < roots[:, None, :] - 1e-3).any():
        return False
    own = sample.sum(axis=1) / (n - 2) - sample.sum() / (2 * (n - 1) * (n - 2))
    centred = sample - own - own[:, None]
    np.fill_diagonal(centred, 0.0)
    spread = np.linalg.norm(centred)
    # Unrelated values would give a skew of 0, give or take 2.5 / n ** 1.5.
    skew = (centred @ centred * centred).sum() / spread**3 if spread > 1e-9 else 0.0
    return bool(skew < -min(0.3, 10 / n**1.5))
