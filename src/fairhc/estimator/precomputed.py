"""What a precomputed matrix means.

In fairhc a matrix holds similarities, but scikit-learn's estimators take distances under
`metric="precomputed"`. Taking one for the other would join the farthest points first, so a matrix
that could be either is refused.
"""

from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.kernels.checks import ROUNDING, is_sparse
from fairhc.kernels.distance_check import cannot_be_distances, holds_distances
from fairhc.kernels.similarity_checks import require_square


def as_similarity(matrix: Any) -> Any:
    """The matrix itself, or 1 / (1 + D) if it plainly holds distances D."""
    require_square(matrix.shape)
    if is_sparse(matrix) or len(matrix) == 1 or not np.isfinite(matrix).all():
        return matrix
    if matrix.min() < -ROUNDING * matrix.max() or matrix.diagonal().max() > ROUNDING * matrix.max():
        return matrix
    if holds_distances(matrix):
        return 1 / (1 + matrix)
    is_unweighted_graph = ((matrix == 0) | (matrix == matrix.max())).all()
    if is_unweighted_graph or cannot_be_distances(matrix):
        return matrix
    raise FairHCError(
        "X has a diagonal of zeros, and could hold distances or similarities. For distances, pass "
        "1 / (1 + X). For similarities, give it a positive diagonal, as with "
        "np.fill_diagonal(X, X.max()); the diagonal changes no result."
    )
