"""The placement of a batch, against brute force and against a linear program."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.fair_k_means import shared_assignment
from fairhc import InfeasibleBoundsError
from fairhc.algorithms.new_rows.closest import closest_labels
from fairhc.algorithms.new_rows.counts import feasible_counts
from fairhc.algorithms.new_rows.placement import Sizes, Terms, place_batch
from fairhc.algorithms.new_rows.rules import FREE, Batch, Rule
from fairhc.measures.attributes import Attribute, protected_attributes
from fairhc.measures.bounds import share_bounds


def obeys(labels, batch, rule):
    """The bounds and sizes, written out afresh."""
    for cluster in range(len(batch.centres)):
        inside = np.array(labels) == cluster
        size = int(inside.sum() + rule.earlier[0][cluster].sum())
        if not (rule.min_size or 0) <= size <= (rule.max_size or size):
            return False
        for (_, codes, bounds), earlier in zip(batch.attributes, rule.earlier, strict=True):
            for group, label in enumerate(bounds.labels):
                low = bounds.lower[group] * size
                high = bounds.upper[group] * size
                low = math.floor(low) if label in bounds.rounded_down else low
                high = math.ceil(high) if label in bounds.rounded_up else high
                if not low <= int((codes[inside] == group).sum() + earlier[cluster, group]) <= high:
                    return False
    return True


def moves_and_squares(labels, batch):
    moves = np.count_nonzero((batch.kept != FREE) & (batch.kept != labels))
    return moves, ((batch.X - batch.centres[list(labels)]) ** 2).sum()


def small_problem(seed):
    random = np.random.default_rng(seed)
    n, k = 6, 3
    earlier_clusters = random.integers(k, size=random.choice([0, 12]))
    attributes = []
    tables = []
    for name in range(random.integers(1, 3)):
        bounds = share_bounds("aabbb", parity=random.choice([0.5, 0.7]))
        down, up = ([label for label in "ab" if random.random() < 0.4] for _ in range(2))
        codes = random.integers(2, size=n)
        attributes.append(Attribute(name, codes, bounds.with_rounded_ends(down, up)))
        table = np.zeros((k, 2), dtype=np.int64)
        np.add.at(table, (earlier_clusters, random.integers(2, size=len(earlier_clusters))), 1)
        tables.append(table)
    kept = np.where(random.random(n) < 0.5, random.integers(k, size=n), FREE)
    batch = Batch(random.normal(size=(n, 2)), tuple(attributes), kept, random.normal(size=(k, 2)))
    even = (n + len(earlier_clusters)) // k
    limits = [(None, None), (even - 1, None), (None, even + 1), (even, even)][seed % 4]
    return batch, Rule(tuple(tables), *limits)


def test_it_finds_what_brute_force_does():
    outcomes = set()
    for seed in range(60):
        batch, rule = small_problem(seed)
        allowed = [
            each for each in itertools.product(range(3), repeat=6) if obeys(each, batch, rule)
        ]
        counts = feasible_counts(batch, [rule], may_move=True)
        assert (counts is not None) == bool(allowed), seed
        if not allowed:
            outcomes.add("impossible")
            continue
        fewest, least = min(moves_and_squares(each, batch) for each in allowed)
        labels = closest_labels(batch, [rule], counts)
        assert obeys(labels, batch, rule), seed
        assert moves_and_squares(labels, batch) == (fewest, pytest.approx(least, rel=0.01)), seed
        assert (feasible_counts(batch, [rule], may_move=False) is None) == (fewest > 0), seed
        outcomes.add("moves" if fewest else "no moves")
    assert outcomes == {"impossible", "moves", "no moves"}


def large_batch(n=4000, k=6):
    random = np.random.default_rng(0)
    groups = random.choice(["f", "m"], n, p=[0.4, 0.6])
    X = random.normal(size=(n, 2)) + 1.5 * (groups == "m")[:, None]
    attributes = protected_attributes(groups, n, 0.8, None, None)
    return Batch(X, attributes, np.full(n, FREE), X[:k].copy()), groups


def terms_for(batch, sizes):
    nobody = (np.zeros((len(batch.centres), 2), dtype=np.int64),)
    return Terms(nobody, 0, sizes, Fraction(4, 5), may_round=False)


def test_a_batch_that_travels_in_bundles_is_close_to_the_linear_program():
    batch, groups = large_batch()
    # A limit that never binds keeps the batch from the quicker way.
    labels, _, rules = place_batch(batch, terms_for(batch, Sizes(max_size=4000)))
    assert obeys(labels, batch, rules[0])
    assert not obeys(cdist(batch.X, batch.centres).argmin(axis=1), batch, rules[0])
    _, least = shared_assignment(batch.X, [groups], batch.centres)
    assert least <= moves_and_squares(labels, batch)[1] < 1.01 * least


def test_equal_sizes_hold_in_a_large_batch():
    batch, _ = large_batch()
    labels, _, rules = place_batch(batch, terms_for(batch, Sizes(10, 11, equal=True)))
    assert set(np.bincount(labels)) == {666, 667}
    assert obeys(labels, batch, rules[0])


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [(Sizes(max_size=9), "6 clusters of at most 9"), (Sizes(11), "6 clusters of at least 11")],
)
def test_sizes_that_do_not_add_up_are_named(sizes, cause):
    batch, _ = large_batch(60)
    with pytest.raises(InfeasibleBoundsError, match=cause):
        place_batch(batch, terms_for(batch, sizes))
