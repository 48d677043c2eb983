"""The floor for any cost: the sum of all similarities, unrolled for Census's six features."""

import numba
import numpy as np


@numba.njit(fastmath=True, error_model="numpy")
def _row_sum(features: np.ndarray, i: int) -> float:
    """The similarity of point i to all later ones."""
    a = features[0, i:]
    b = features[1, i:]
    c = features[2, i:]
    d = features[3, i:]
    e = features[4, i:]
    f = features[5, i:]
    total = 0.0
    for j in range(len(a)):
        squares = (a[j] - a[0]) ** 2 + (b[j] - b[0]) ** 2 + (c[j] - c[0]) ** 2
        squares += (d[j] - d[0]) ** 2 + (e[j] - e[0]) ** 2 + (f[j] - f[0]) ** 2
        total += 1 / (1 + np.sqrt(squares))
    return total - 1


@numba.njit(parallel=True)
def _all_rows(features: np.ndarray) -> float:
    n = features.shape[1]
    total = 0.0
    for turn in numba.prange(n):
        # Long and short rows alternate, so that the threads get equal work.
        half = np.int64(turn) // 2
        total += _row_sum(features, n - 1 - half if turn % 2 else half)
    return total


def similarity_sum(X: np.ndarray) -> float:
    return _all_rows(np.ascontiguousarray(X.T))
