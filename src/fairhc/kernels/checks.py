"""Checking the user's coordinates or similarity matrix. Loads no Numba."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.kernels.distance_check import holds_distances
from fairhc.structure.arrays import Floats

# Squares of anything larger could overflow.
_LARGEST = 1e150
# Below this share of the largest similarity, a value is rounding error, even in single precision.
_ROUNDING = 1e-6
# The error in a cosine is this share of the diagonal, however small the other entries are.
_ROUNDING_OF_DIAGONAL = 1e-12


def checked_features(X: ArrayLike, n_leaves: int | None = None) -> Floats:
    """X as a finite float64 table with a row for each point; not a copy if it is one already."""
    table = numeric_table(X, "X", n_leaves)
    _require_finite(table, "X")
    return table


def numeric_table(given: Any, name: str, n_leaves: int | None) -> Floats:
    """The argument called `name` as a float64 table, with `n_leaves` rows unless that is None."""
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
    """Zero the diagonal and remove rounding errors, in place.

    Refuses a matrix that is asymmetric or negative by more than rounding, or that holds distances.
    """
    diagonal = np.abs(matrix.diagonal()).max()
    if not np.isfinite(diagonal):
        # NaN or infinity only marks the diagonal as unused, which says no more than 0 does.
        diagonal = 0.0
    np.fill_diagonal(matrix, 0.0)
    _require_finite(matrix, "similarity")
    noise = _ROUNDING * max(matrix.max(), 0.0)
    _make_symmetric(matrix, max(noise, _ROUNDING_OF_DIAGONAL * diagonal))
    if diagonal <= noise and holds_distances(matrix):
        raise FairHCError(
            "similarity holds distances, so the farthest points would count as the most alike. "
            "For distances D, pass 1 / (1 + D). If these really are similarities, give the matrix "
            "a positive diagonal, as with np.fill_diagonal(similarity, similarity.max()); the "
            "diagonal changes no result."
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
            other = row + int(wrong.argmax())
            raise FairHCError(
                f"similarity must be symmetric and non-negative, but holds {matrix[row, other]} "
                f"at ({row}, {other}) and {matrix[other, row]} at ({other}, {row})."
            )
        upper[:] = lower[:] = np.maximum((upper + lower) / 2, 0.0)


def _require_finite(table: Floats, name: str) -> None:
    # The comparisons are negated so that NaN fails them.
    if not max(table.max(), -table.min()) <= _LARGEST:
        column, row = np.argwhere(~(np.abs(table.T) <= _LARGEST))[0]
        raise FairHCError(
            f"{name} holds {table[row, column]} in row {row}, column {column}. Values must be "
            f"finite and at most {_LARGEST:g} in size: fill in, rescale or remove that row."
        )
