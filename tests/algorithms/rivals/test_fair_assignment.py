from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fairhc
from benchmarks.fair_k_means import shared_assignment as whole_program
from fairhc.algorithms.rivals.fair_assignment import fair_assignment, shared_assignment


def groups_apart(seed, n, k, n_colors):
    """With many ties, and for some seeds at a scale that would upset the solver's tolerances."""
    random = np.random.default_rng(seed)
    codes = random.permutation(np.arange(n) % (n_colors + 2) % n_colors)
    X = (random.integers(5, size=(n, 2)) + 2 * codes[:, None]) * 1000.0 ** (seed % 3 - 1)
    return X, codes, X[random.choice(n, k, replace=False)]


@pytest.mark.parametrize("seed", range(12))
def test_it_rounds_the_optimum_of_the_whole_program_by_under_two_people(seed):
    parity = (0.5, 0.8, 0.95, 1)[seed % 4]
    X, codes, centres = groups_apart(seed, 120, 24, 2 + seed // 4)
    costs, bounds = cdist(X, centres, "sqeuclidean"), fairhc.share_bounds(codes, parity)
    unit = np.sqrt(costs.mean())
    least = whole_program(X / unit, [codes], centres / unit, parity)[1]
    costs /= unit**2
    assert (shared_assignment(costs, codes, bounds) * costs).sum() == pytest.approx(least)

    labels = fair_assignment(X, codes, centres, parity)
    assert costs[np.arange(120), labels].sum() <= least + 1e-6
    for label, code in product(set(labels), set(codes)):
        size, count = (labels == label).sum(), (codes[labels == label] == code).sum()
        assert bounds.lower[code] * size - 2 < count < bounds.upper[code] * size + 2


@pytest.mark.parametrize("seed", range(4))
def test_no_fair_assignment_is_cheaper(seed):
    X, codes, centres = groups_apart(seed, 8, 3, 2)
    costs, bounds = cdist(X, centres, "sqeuclidean"), fairhc.share_bounds(codes, 0.6)
    every = np.array(list(product(range(3), repeat=8)))
    counts = np.einsum("apc,pg->acg", np.eye(3, dtype=int)[every], np.eye(2, dtype=int)[codes])
    is_fair = bounds.admit(counts.reshape(-1, 2)).reshape(-1, 3).all(axis=1)
    best = costs[np.arange(8), every[is_fair]].sum(axis=1).min()
    assert costs[np.arange(8), fair_assignment(X, codes, centres, 0.6)].sum() <= best * (1 + 1e-9)


def test_equal_points_need_no_scale():
    assert fair_assignment(np.ones((4, 1)), "abab", np.ones((1, 1))).tolist() == [0] * 4
