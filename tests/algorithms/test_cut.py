from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairhc import FairHCError, cut
from tests.trees import chain, members, trees


def possible_counts(tree, node):
    children = tree.children(node)
    if len(children) in (0, tree.sizes[node]):
        return {1}
    return {1} | set(map(sum, product(*(possible_counts(tree, child) for child in children))))


@given(trees(most=30, widest=(2, 4, 6)), st.integers(1, 20))
def test_gives_the_nearest_count_that_any_cut_has(tree, wanted):
    labels = cut(tree, wanted)
    counts = sorted(possible_counts(tree, tree.root))
    assert labels.max() + 1 == min(counts, key=lambda count: abs(count - wanted))
    parts = {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}
    assert parts <= set(members(tree))


def test_needs_a_positive_count():
    with pytest.raises(FairHCError, match="n_clusters"):
        cut(chain(4), 0)
