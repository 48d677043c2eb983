import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.points import as_points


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
