"""Telling a matrix of distances from one of similarities. Loads no Numba.

A matrix is refused on this evidence, so the answer is no wherever similarities could give the
same evidence by chance.
"""

from typing import Any

import numpy as np

from fairhc.structure.arrays import Floats

_SAMPLED_ROWS = 64
# Any three values within a narrow range are the sides of a triangle.
_FEWEST_ROWS = 4
# By how much rounded distances, scaled to at most 1, may break the triangle inequality.
_TRIANGLE_SLACK = 1e-3
# For unrelated values, the skew of `_clear_skew` is 0 with a standard deviation of
# about 2.5 / n ** 1.5. This is four such deviations.
_CLEAR_SKEW = 10.0
# An eigenvalue below this share of the largest is 0, even for distances in single precision.
_ZERO_EIGENVALUE = 1e-6


def holds_distances(matrix: Any) -> bool:
    """Whether a symmetric, non-negative matrix with a zero diagonal plainly holds distances."""
    sample = _sample_of(matrix)
    n = len(sample)
    # With only one value beside 0 it is an unweighted graph. Some, such as a complete bipartite
    # one, are distances too, but nobody means them so.
    n_values = len(np.unique(sample))
    if n < _FEWEST_ROWS or n_values <= 2:
        return False
    sample /= sample.max()
    if not _obeys_triangle_inequality(np.sqrt(sample)):
        return False
    if _clear_skew(sample) < 0:
        return True
    # A table of a few round values, such as 1, 2 and 3, can fit a line or a plane by chance.
    return n_values > n and (_fits_few_dimensions(sample**2) or _fits_few_dimensions(sample))


def cannot_be_distances(matrix: Floats) -> bool:
    """Whether such a matrix plainly holds no distances. It may be neither plainly."""
    sample = _sample_of(matrix)
    # Two points at a distance of 0 have the same row.
    firsts, seconds = np.nonzero(sample == 0)
    if not np.allclose(sample[firsts], sample[seconds], atol=_TRIANGLE_SLACK * sample.max()):
        return True
    if len(sample) < _FEWEST_ROWS or not sample.any():
        return False
    return _clear_skew(sample / sample.max()) > 0


def _sample_of(matrix: Any) -> Floats:
    """A dense copy of some rows and the same columns, spread over a dense or a sparse matrix."""
    n = min(matrix.shape[0], _SAMPLED_ROWS)
    rows = np.arange(n) * matrix.shape[0] // n
    sample = matrix[np.ix_(rows, rows)]
    return sample if isinstance(sample, np.ndarray) else sample.toarray()


def _obeys_triangle_inequality(distances: Floats) -> bool:
    """Give it square roots, which obey it for squared and cosine distances too."""
    detours = distances[:, :, None] + distances
    return not (detours < distances[:, None, :] - _TRIANGLE_SLACK).any()


def _clear_skew(sample: Floats) -> float:
    """Below 0 if two low values in a triangle make its third one low, and 0 if that is unclear.

    Similarities within a narrow range obey the triangle inequality too, but among them it is two
    high values that make the third one high. With each point's own level taken out of the matrix
    C, the skew trace(C³) / |C|³ is negative for distances and positive for similarities.
    """
    n = len(sample)
    levels = sample.sum(axis=1) / (n - 2) - sample.sum() / (2 * (n - 1) * (n - 2))
    centred = sample - levels - levels[:, None]
    np.fill_diagonal(centred, 0.0)
    spread = np.linalg.norm(centred)
    if spread < 1e-9:
        return 0.0
    skew = (centred @ centred * centred).sum() / spread**3
    return float(skew) if abs(skew) > _CLEAR_SKEW / n**1.5 else 0.0


def _fits_few_dimensions(squares: Floats) -> bool:
    """Whether these are the squared distances of n points in fewer than n - 1 dimensions.

    This settles matrices that are too small for the skew to be clear. As in classical
    scaling, the points' inner products are -1/2 times the doubly centred squares. Centring makes
    one of their eigenvalues 0, so the test is that the lowest two are.
    """
    means = squares.mean(axis=1)
    products = -(squares - means - means[:, None] + means.mean()) / 2
    eigenvalues = np.linalg.eigvalsh(products)
    return bool(np.abs(eigenvalues[:2]).max() < _ZERO_EIGENVALUE * eigenvalues[-1])
