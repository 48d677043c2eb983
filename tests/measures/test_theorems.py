import math

import numpy as np
import pytest

import fairhc
from tests.trees import random_tree


@pytest.mark.parametrize("n", [1, 2, 100, 256, 1024, 10**6])
@pytest.mark.parametrize("c", [0.5, 1, 4, 32])
def test_flatten_depth_is_the_logarithm(n, c):
    epsilon = fairhc.epsilon_for(n, c)
    expected = math.floor(math.log(1 / (2 * epsilon * n), 0.5 - epsilon) + 1e-12)
    assert epsilon <= 1 / 6
    assert fairhc.flatten_depth(n, epsilon) == max(0, expected)


def test_h_for():
    assert [fairhc.h_for(256, eighths / 8) for eighths in range(1, 8)] == [2, 4, 8, 16, 32, 64, 128]


@pytest.mark.parametrize(
    ("setting", "broken"),
    [
        ((256, 4, 8, 4), ()),
        ((256, 4, 8, 8), ("j < i",)),
        ((256, 4, 16, 4), ("i < t",)),
        ((256, 4, 8, 1), ("0 < j",)),
        ((256, 4, 8, 4, 2), ("k^passes < h",)),
        ((32, 1, 4, 2), ("epsilon <= 1/6",)),
    ],
)
def test_broken_conditions(setting, broken):
    assert fairhc.fold_setting(*setting).broken == broken


def test_bounds_at_one_round_of_recursion():
    bounds = fairhc.theorem_bounds(n=256, c=4, h=256, k=4, shares=[0.25, 0.75])
    spread = math.exp(16 / 15)
    assert bounds.refine == 144
    assert bounds.flatten == pytest.approx(144 * 16 * spread)
    assert bounds.fair_hc == pytest.approx(bounds.flatten * spread**2 * math.exp(0.5) * 256)
    assert bounds.lower[0] == pytest.approx(0.25 / math.exp(1.5))
    assert bounds.upper[0] == pytest.approx(math.e / 4 + 0.25 * math.exp(1.5))


def test_random_colours_are_fair_at_the_promised_rate():
    n, epsilon = 2048, fairhc.epsilon_for(2048, 4)
    promise = fairhc.stochastic_bounds(n, 4, 0.5, [0.5, 0.5])
    balanced = fairhc.refine(fairhc.rebalance(random_tree(n, 0)), epsilon)
    bounds = {"lower": dict(enumerate(promise.lower)), "upper": dict(enumerate(promise.upper))}
    colorings = np.random.default_rng(0).integers(2, size=(50, n))

    def rate(min_size):
        tree = fairhc.stochastically_fair(balanced, epsilon, min_size)
        return np.mean([fairhc.check_fairness(tree, colors, **bounds).fair for colors in colorings])

    assert promise.depth == 3
    assert rate(promise.min_size) >= promise.success_probability > 0.99
    assert rate(None) < 1
