import subprocess
import sys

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
def test_distances_given_as_similarities_are_refused(metric, shape):
    X = np.random.default_rng(0).normal(size=shape)
    if metric == "chebyshev":
        X = X[:, :20]
    with pytest.raises(fairhc.FairHCError, match=r"distances.*1 / \(1 \+ D\)"):
        as_points(None, cdist(X, X, metric))


@pytest.mark.parametrize("n", [4, 5, 8, 20])
@pytest.mark.parametrize("diagonal", [0, np.inf, np.nan])
def test_distances_are_refused_and_both_cures_work(n, diagonal):
    X = np.random.default_rng(n).normal(size=(n, 2))
    D = cdist(X, X).astype(np.float32)
    np.fill_diagonal(D, diagonal)
    with pytest.raises(fairhc.FairHCError, match="holds distances"):
        fairhc.repair(chain(n), None, ("ab" * n)[:n], similarity=D)
    converted = fairhc.dasgupta_cost(chain(n), similarity=1 / (1 + D))
    assert converted == pytest.approx(fairhc.dasgupta_cost(chain(n), X))
    np.fill_diagonal(D, 1)
    flat = fairhc.dasgupta_cost(fairhc.star(n), similarity=D)
    assert flat == pytest.approx(n * np.triu(D, 1).sum())


@pytest.mark.parametrize("parts", [(2, 2), (10, 10), (5, 7, 9)])
def test_an_unweighted_graph_is_taken_even_if_it_is_also_a_metric(parts):
    part = np.repeat(np.arange(len(parts)), parts)
    graph = 1.0 * (part != part[:, None])
    n = len(graph)
    assert fairhc.dasgupta_cost(fairhc.star(n), similarity=graph) == n * graph.sum() / 2


@pytest.mark.parametrize("n", [4, 5, 6, 8, 12])
def test_small_tables_of_unrelated_similarities_are_taken(n):
    """They obey the triangle inequality, and chance gives some of them a negative skew."""
    random = np.random.default_rng(n)
    for _ in range(100):
        for values in (random.uniform(0.3, 1, size=(n, n)), random.integers(1, 4, size=(n, n))):
            upper = np.triu(values, 1)
            assert as_points(None, upper + upper.T).n == n


@pytest.mark.parametrize("n", [3, 12, 40, 300])
def test_similarities_with_an_empty_diagonal_are_taken(n):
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
        np.testing.assert_allclose(as_points(None, matrix).values[:, :n], matrix)


def test_a_similarity_just_below_zero_is_zero():
    exact = similarity(points_for(6))
    exact[0, 1] = exact[1, 0] = exact[2, 3] = exact[3, 2] = 0
    rounded = exact.copy()
    rounded[0, 1] = rounded[1, 0] = rounded[2, 3] = -1e-16
    assert np.array_equal(as_points(None, rounded).values, as_points(None, exact).values)
    rounded[0, 1] = rounded[1, 0] = -1e-3
    with pytest.raises(fairhc.FairHCError, match=r"non-negative, but holds -0\.001 at \(0, 1\)"):
        fairhc.dasgupta_cost(chain(6), similarity=rounded)
