"""Placing new points at fixed centres: together and exactly fair, or one at a time by prices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairhc.algorithms.fair_ward.kernels.prices import Rules
from fairhc.algorithms.fair_ward.merges import ward_merges
from fairhc.algorithms.fair_ward.polish import POLISHED_POINTS, polish_at
from fairhc.algorithms.fair_ward.population import Population, arrange
from fairhc.algorithms.fair_ward.relaxation import FINE, ROUGH, Assignment, assign
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.kernels.resources import workers
from fairhc.measures.attributes import Attribute, combined_codes
from fairhc.measures.fairness import require_fair_labels
from fairhc.structure.arrays import Floats, Ints, runs

# Prices are found on a sample with this many pairs of a point and a centre: 32 MB of costs.
_PRICED_PAIRS = 2**22
# Fitted prices need only a few thousand rows to a cluster: at most so many numbers, and rows.
_PRICED_NUMBERS, _PRICED_ROWS = 2**23, 2**17


def assign_batch(X: Floats, attributes: Sequence[Attribute], centres: Floats) -> Ints:
    """Each point's centre. The whole batch must meet the bounds. A centre may get none."""
    n, k = len(X), len(centres)
    labels = np.zeros(n, np.int64)
    if k == 1:
        return labels
    population = arrange(X, attributes)
    quotas, placed = replace(population.quotas, may_be_empty=True), population.place(centres)
    shared = _priced(population, quotas.linear_rules, placed)
    with workers("Assigning") as team:
        splitter = Splitter(population.points, quotas, team)
        rounder = Rounder(splitter, shared, ward_merges(placed, np.ones(k)))
        partition = rounder.round(None, by_counts=False)
        if n <= POLISHED_POINTS:
            partition = polish_at(splitter, partition, placed, np.zeros(k))
    for label, members in enumerate(partition.clusters):
        labels[population.rows[members]] = label
    return require_fair_labels(labels, attributes)


def fit_prices(
    X: Floats, attributes: Sequence[Attribute], centres: Floats, labels: Ints
) -> list[Floats]:
    """By column, group and cluster: prices at which `assign_each` has the counts of `labels`.

    They are in units of squared distance.
    """
    if (step := max(X.size // _PRICED_NUMBERS, len(X) // _PRICED_ROWS) + 1) > 1:
        # Every so many rows of each class in each cluster, so that none goes missing.
        cells = combined_codes([labels, *(each.codes for each in attributes)])[1]
        sizes = np.bincount(cells)
        rows = np.argsort(cells, kind="stable")[runs(0 * sizes, sizes) % step == 0]
        X, labels = X[rows], labels[rows]
        attributes = [each._replace(codes=each.codes[rows]) for each in attributes]
    population = arrange(X, attributes)
    quotas, k = population.quotas, len(centres)
    cells = labels[population.rows] * len(quotas.totals) + population.points.classes
    counts = np.bincount(cells, minlength=k * len(quotas.totals)).reshape(k, -1) @ quotas.membership
    # Every point must go somewhere, so to allow no more than the counts is to ask for them.
    matrix, shares = np.array(quotas.membership.T, np.float64, order="C"), quotas.totals / quotas.n
    rules = Rules.of(matrix, counts.astype(np.float64), shares)
    duals = _priced(population, rules, population.place(centres)).duals.T
    duals = np.ldexp(duals - duals.min(axis=1, keepdims=True), 2 * population.exponent)
    return [
        duals[column][[own.labels.index(label) for label in given.bounds.labels]]
        for given, own, column in zip(attributes, quotas.bounds, quotas.columns, strict=True)
    ]


def assign_each(
    X: Floats, codes: Sequence[Ints], centres: Floats, prices: Sequence[Floats]
) -> Ints:
    """Each point's centre of least squared distance plus prices, whatever the other points are."""
    labels, length = np.empty(len(X), np.int64), max(1, _PRICED_PAIRS // 64 // centres.size)
    for start in range(0, len(X), length):
        part = slice(start, start + length)
        gaps = X[part, None] - centres
        costs = np.einsum("ikf,ikf->ik", gaps, gaps)
        for column, table in zip(codes, prices, strict=True):
            costs += table[column[part]]
        labels[part] = costs.argmin(axis=1)
    return labels


def _priced(population: Population, rules: Rules, centres: Floats) -> Assignment:
    size, duals = max(1000, _PRICED_PAIRS // len(centres)), None
    sample = population.points.merged().draw(size, np.random.default_rng(0))
    for precision in (ROUGH, FINE, FINE):
        shared = assign(sample, rules, centres, duals, precision)
        duals = shared.duals
    return shared
