import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fairhc
from fairhc.kernels.checks import checked_features
from fairhc.kernels.points import as_points
from tests.trees import chain, points_for, similarity


def test_features_are_checked_without_a_copy_or_numba():
    X = points_for(9)
    assert checked_features(X, 9) is X
    X[4, 1] = np.nan
    with pytest.raises(fairhc.FairHCError, match="nan in row 4, column 1"):
        checked_features(X)
    program = "import sys, fairhc.kernels.checks; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "cityblock", "chebyshev"])
@pytest.mark.parametrize("shape", [(12, 2), (40, 3), (300, 20), (300, 384)])
def test_distances_given_as_similarities_get_a_warning(metric, shape):
    X = np.random.default_rng(0).normal(size=shape)
    if metric == "chebyshev":
        X = X[:, :20]
    with pytest.warns(fairhc.FairHCWarning, match=r"distances.*1 / \(1 \+ D\)"):
        as_points(None, cdist(X, X, metric))


def test_the_warning_on_distances_points_at_the_caller():
    X = points_for(20)
    with pytest.warns(fairhc.FairHCWarning, match="distances") as caught:
        fairhc.repair(chain(20), None, "ab" * 10, similarity=cdist(X, X), effort=0)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("n", [3, 12, 40, 300])
def test_similarities_with_an_empty_diagonal_get_none(n):
    random = np.random.default_rng(n)
    X, noise = random.normal(size=(n, 384)), random.random((n, n))
    apart = cdist(X[:, :2], X[:, :2])
    for matrix in (
        similarity(X),
        1 / (1 + apart),
        np.exp(-(apart**2)),
        apart.max() - apart,
        1.0 * (apart < 1),
        2 + noise + noise.T,
        np.ones((n, n)),
        np.eye(n, k=1) + np.eye(n, k=-1),
    ):
        np.fill_diagonal(matrix, 0)
        with warnings.catch_warnings(action="error"):
            as_points(None, matrix)


def test_a_similarity_just_below_zero_is_zero():
    exact = similarity(points_for(6))
    exact[0, 1] = exact[1, 0] = exact[2, 3] = exact[3, 2] = 0
    rounded = exact.copy()
    rounded[0, 1] = rounded[1, 0] = rounded[2, 3] = -1e-16
    assert np.array_equal(as_points(None, rounded).values, as_points(None, exact).values)
    rounded[0, 1] = rounded[1, 0] = -1e-3
    with pytest.raises(fairhc.FairHCError, match=r"non-negative, but holds -0\.001 at \(0, 1\)"):
        fairhc.dasgupta_cost(chain(6), similarity=rounded)
