"""Groups that lie apart, heavy tails and ties: the relaxation, the seeds and the depth."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import fairhc
from fairhc import cut, fair_segments, fair_ward, sum_of_squares
from fairhc.algorithms.fair_ward.batch import assign_each, fit_prices
from fairhc.algorithms.fair_ward.facets import divisible_facets
from fairhc.algorithms.fair_ward.nearest import nearest_counts
from fairhc.algorithms.fair_ward.population import arrange
from fairhc.algorithms.fair_ward.relaxation import FINE, assign
from fairhc.measures.attributes import protected_attributes


def apart(n, shares, seed=0, tied=False):
    rng = np.random.default_rng(seed)
    colors = rng.choice(len(shares), n, p=shares)
    X = rng.standard_t(3, (n, 3)) + 2 * rng.normal(size=(len(shares), 3))[colors]
    return X.round() if tied else X, colors


def arranged(X, colors, parity=0.8):
    return arrange(X, protected_attributes(colors, None, parity, None, None))


def least_cost(points, rules, centres):
    """Of any fair sharing of the points among the centres, by SciPy's linear program."""
    costs = ((points.X[:, None] - centres) ** 2).sum(axis=2)
    k = len(centres)
    fair = sparse.kron(rules.matrix[:, points.classes], sparse.eye(k))
    whole = sparse.kron(sparse.eye(len(costs)), np.ones((1, k)))
    limits = np.repeat(rules.limits[0], k)
    return linprog(costs.ravel() / costs.mean(), fair, limits, whole, np.ones(len(costs))).fun * (
        costs.mean()
    )


@pytest.mark.parametrize("shares", [[0.75, 0.25], [0.4, 0.3, 0.2, 0.1]])
@pytest.mark.parametrize("seed", range(3))
def test_a_relaxed_figure_never_undercuts_what_is_possible(shares, seed):
    points, _, _, _, quotas = arranged(*apart(240, shares, seed, tied=seed == 1))
    rng = np.random.default_rng(seed)
    rules = quotas.linear_rules
    centres = points.X[rng.choice(240, 5, replace=False)]
    wild = rng.exponential(size=(5, len(rules.matrix)))
    for duals, evaluations in [(None, 0), (None, 2), (None, 5), (wild, 1), (wild, 6), (None, 100)]:
        shared = assign(points, rules, centres, duals, FINE._replace(evaluations=evaluations))
        # An unfinished assignment is mended by drawing its means towards the middle.
        between = [
            points.X.mean(axis=0) * part + (1 - part) * shared.means
            for part in ([0] if evaluations == 100 else [0, 0.3, 0.6, 1])
        ]
        possible = min(least_cost(points, rules, each) for each in between)
        assert shared.squares >= 0.999 * possible
    assert shared.squares <= 1.005 * least_cost(points, rules, centres)


@pytest.mark.parametrize(("shares", "tied"), [([0.76, 0.24], False), ([0.5, 0.3, 0.2], True)])
def test_no_seed_gives_a_loose_tree_or_a_shallow_one(shares, tied):
    X, colors = apart(2000, shares, tied=tied)
    alone = {
        k: [
            sum_of_squares(X, fair_segments(X, colors, n_clusters=k, seed=seed).labels)
            for seed in range(3 if k < 32 else 1)
        ]
        for k in (5, 10, 64)
    }
    assert all(max(runs) < 1.03 * min(runs) for runs in alone.values())
    for seed in range(3):
        tree = fair_ward(X, colors, seed=seed)
        assert fairhc.largest_bottom_cluster(tree) <= 32
        for k, limit in ((5, 1.1), (10, 1.1), (64, 1.15)):
            assert sum_of_squares(X, cut(tree, k, X=X)) < limit * min(alone[k])


@settings(max_examples=25)
@given(st.lists(st.integers(30, 500), min_size=2, max_size=3), st.integers(0, 99))
def test_two_or_three_groups_divide_down_to_small_clusters(totals, seed):
    colors = np.repeat(range(len(totals)), totals)
    X = np.random.default_rng(seed).normal(size=(len(colors), 2)) + colors[:, None] * [1, 0]
    limit = max(32, 4 * arranged(X, colors).quotas.smallest)
    assert fairhc.largest_bottom_cluster(fair_ward(X, colors, effort=0)) <= limit


@pytest.mark.parametrize("totals", [(910, 2778, 4312), (1680, 2640, 3680), (800, 2400, 4800)])
def test_every_mix_within_the_facets_is_a_sum_of_small_fair_ones(totals):
    bounds = fairhc.share_bounds(np.repeat(range(3), totals))
    mixes = np.indices((30, 50, 80)).reshape(3, -1).T
    inside = mixes[(mixes @ divisible_facets(bounds, 32).T >= 0).all(axis=1)][1:]
    assert bounds.admit(inside).all() and len(inside) > 0.7 * bounds.admit(mixes).sum()
    small = mixes[bounds.admit(mixes) & (mixes.sum(axis=1) <= 32)].tolist()
    sums = {(0, 0, 0)}
    for a, b, c in inside.tolist():
        assert any((a - d, b - e, c - f) in sums for d, e, f in small)
        sums.add((a, b, c))


def test_clusters_in_a_corner_of_the_bounds_get_whole_counts_near_their_own():
    totals = np.array([910, 2778, 4312])
    quotas = arranged(np.zeros((8000, 1)), np.repeat(range(3), totals)).quotas
    corner = np.outer([8.2, 17.3, 25.8, 46.1, 104.4, 148.9], [0.1421, 0.4265, 0.4314])
    shared = np.vstack((corner, totals - corner.sum(axis=0)))
    counts = nearest_counts(quotas, totals, shared)
    assert quotas.admit(counts).all() and (counts.sum(axis=0) == totals).all()
    assert abs(counts - shared)[:-1].max() < 4
    assert nearest_counts(replace(quotas, max_size=1000), totals, shared) is None


@pytest.mark.parametrize(("numbers", "least"), [(10**6, 0.98), (4000, 0.96)])
def test_prices_place_single_rows_as_the_fit_did(monkeypatch, numbers, least):
    monkeypatch.setattr("fairhc.algorithms.fair_ward.batch._MOST_NUMBERS", numbers)
    X, colors = apart(3000, [0.2, 0.5, 0.3])
    attributes = protected_attributes(np.array(["z", "a", "m"])[colors], None, 0.8, None, None)
    labels = fair_segments(X, colors, n_clusters=6).labels
    centres = np.array([X[labels == label].mean(axis=0) for label in range(6)])
    prices = fit_prices(X, attributes, centres, labels)
    codes = [attributes[0].codes]
    assert np.mean(assign_each(X, codes, centres, prices) == labels) > least
    assert np.mean(assign_each(X, codes, centres, [0 * prices[0]]) == labels) < 0.9


PROGRAM = """
import hashlib, fairhc
from tests.algorithms.fair_ward.test_hard_data import apart
X, colors = apart(900, [0.5, 0.3, 0.2])
for k in (None, 5):
    print(hashlib.sha256(fairhc.fair_ward(X, colors, n_clusters=k).parents).hexdigest())
"""


def test_a_generic_processor_gives_the_same_tree(capsys):
    """With no vector instructions beyond the oldest, in Numba, NumPy and BLAS."""
    exec(PROGRAM)
    found = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    plain = {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": " ".join(found)}
    plain |= {"OPENBLAS_CORETYPE": "NEHALEM"} if "AVX" in str(found) or "X86" in str(found) else {}
    command = [sys.executable, "-c", PROGRAM]
    other = subprocess.run(command, env=os.environ | plain, capture_output=True, text=True)
    assert other.stdout == capsys.readouterr().out, other.stderr
