import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from fairhc.algorithms.repair.codes import coded, coding_error
from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.sums import as_matrix


@given(
    st.integers(1, 300), st.sampled_from([1, 7, 400]), st.sampled_from([0.1, 0.9, 1]), st.booleans()
)
def test_a_block_holds_the_sums_between_groups(n, features, starting, apart):
    random = np.random.default_rng(n)
    X = 1e6 + random.normal(size=(n, features))
    groups = np.cumsum(np.append(False, random.random(n - 1) < starting))
    side, member = Side(as_points(X).values, groups), np.eye(groups[-1] + 1)[groups]
    whole, halves = np.full((2, groups[-1] + 1, groups[-1] + 1), np.nan)
    fill_block(side, slice(n), side, slice(0, n), whole, apart)
    pairs = cdist(X, X) if apart else 1 / (1 + cdist(X, X))
    np.testing.assert_allclose(whole, member.T @ pairs @ member, rtol=1e-12)
    middle = int(np.searchsorted(groups, groups[n // 2]))
    for run in (slice(middle, n), slice(0, middle)):
        fill_block(side, slice(n), side, run, halves, apart)
    assert np.array_equal(halves, whole)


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
