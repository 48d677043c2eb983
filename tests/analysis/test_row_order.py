"""A tree of the rows is told from the same tree over the rows in another order."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

from fairhc import Hierarchy
from fairhc.analysis.row_order import is_no_better_than_random

RANDOM = np.random.default_rng(0)
TABLES = {
    "one column": RANDOM.normal(size=(40, 1)),
    "noise in many columns": RANDOM.normal(size=(60, 100)),
    "flags": (RANDOM.random((80, 6)) < 0.2).astype(float),
    "long tails": RANDOM.lognormal(0, 1.5, (700, 4)),
}


def tree_of(X, method="average"):
    return Hierarchy.from_linkage(linkage(X, method))


@pytest.mark.parametrize("table", TABLES)
def test_the_right_order_passes_and_a_shuffled_one_does_not(table):
    X = TABLES[table]
    for method in ("ward", "single"):
        assert not is_no_better_than_random(tree_of(X, method), X)
    assert is_no_better_than_random(tree_of(X), np.random.default_rng(1).permutation(X))


def test_a_tree_of_one_column_among_many_passes():
    X = TABLES["noise in many columns"]
    assert not is_no_better_than_random(tree_of(X[:, :1]), X)


def test_rows_that_cannot_tell_raise_no_doubt():
    X = TABLES["one column"]
    assert not is_no_better_than_random(tree_of(X[:8]), X[8:16])
    assert not is_no_better_than_random(tree_of(X), np.ones_like(X))
    assert not is_no_better_than_random(tree_of(X), X[:, :0])
