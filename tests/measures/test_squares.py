import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairhc import FairHCError
from fairhc.measures.squares import split_gains, sum_of_squares
from tests.trees import members, points_for, slow_squares, trees, with_lone_nodes


@given(trees(), st.integers(0, 99), st.sampled_from([0, 1e14]))
def test_every_nodes_squares_whatever_the_offset(tree, seed, offset):
    tree, X = with_lone_nodes(tree, seed), points_for(tree.n_leaves, seed, ties=True)
    expected = [slow_squares(X, points) for points in members(tree)]
    squares = split_gains(tree, X + offset)
    for node, parent in enumerate(tree.parents[:-1]):
        squares[parent] += squares[node]
    assert squares == pytest.approx(expected)


@pytest.mark.parametrize("names", [[0, 1, 2], [-1, 5, 10**9], ["a", "b", "c"]])
def test_clusters_far_apart_keep_their_digits(names):
    random = np.random.default_rng(0)
    X = random.integers(0, 9, (3000, 70)).astype(float)
    codes = random.integers(0, 3, 3000)
    expected = sum(slow_squares(X, np.flatnonzero(codes == code)) for code in range(3))
    found = sum_of_squares(X + 1e14 * codes[:, None], np.array(names)[codes])
    assert found == pytest.approx(expected, rel=1e-12)


def test_needs_a_label_for_each_row():
    with pytest.raises(FairHCError, match="X has 3 rows"):
        sum_of_squares(points_for(3), [0, 1])
