from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from fairhc import plot_fairness
from tests.io.sample_trees import chain, clusters_of, random_tree


@pytest.mark.parametrize("seed", range(3))
def test_bars_count_the_clusters_below_within_and_above_the_bounds(ax, seed):
    tree, colors = random_tree(60, seed), ["a", "b", "b"] * 20
    plot_fairness(tree, iter(colors), 0.75, upper={"a": 0.5}, ax=ax)

    expected = Counter()
    for cluster in clusters_of(tree):
        share = Fraction(sum(colors[leaf] == "a" for leaf in cluster), len(cluster))
        expected[(share >= 0.25) + (share > 0.5), min(49, int(share * 50))] += 1
    for side, bars in zip(range(3), ax.containers, strict=True):
        assert [bar.get_height() for bar in bars] == [expected[side, i] for i in range(50)]


def test_a_deep_chain_is_counted(ax):
    plot_fairness(chain(20_000), np.arange(20_000) % 2, group=1, ax=ax)
    assert sum(bar.get_height() for bars in ax.containers for bar in bars) == 19_999
