from hypothesis import given
from hypothesis import strategies as st

from fairhc import cluster_size_correlation
from fairhc.kernels.pair_sums import size_product_sum
from tests.trees import chain, pair_sizes, random_tree, trees, with_lone_nodes


@given(trees(widest=(2, 5, 30)), st.integers(0, 99))
def test_the_sum_of_products_equals_that_over_all_pairs(tree, seed):
    other = with_lone_nodes(random_tree(tree.n_leaves, seed, 2 + seed % 4, seed % 3 / 2), seed)
    expected = (pair_sizes(tree) * pair_sizes(other)).sum() // 2
    assert size_product_sum(tree, other) == size_product_sum(other, tree) == expected


def test_a_large_trees_sums_do_not_overflow():
    tree = chain(100_000)
    assert size_product_sum(tree, tree) == sum((m - 1) * m * m for m in range(2, 100_001)) > 2**63
    assert cluster_size_correlation(tree, tree) == 1
