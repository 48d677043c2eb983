import numpy as np
import pytest

from fairhc.algorithms.repair.codes import coded, coding_error
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.sums import as_matrix


@pytest.mark.parametrize(("scale", "error"), [(1e-6, 1e-6), (1, 1e-4), (1e9, 1e-3)])
def test_codes_are_within_their_stated_error(scale, error):
    random = np.random.default_rng(0)
    X = scale * random.normal(size=(650, 33))
    X[1] = X[0]
    exact, chosen = as_points(X), random.permutation(650)[:601]
    with workers("") as team:
        rounded = coded(exact, random.permutation(650), team)
    assert coding_error(rounded) < error
    np.testing.assert_allclose(
        as_matrix(rounded.take(chosen))[:, :601],
        as_matrix(exact.take(chosen))[:, :601],
        rtol=coding_error(rounded),
    )
