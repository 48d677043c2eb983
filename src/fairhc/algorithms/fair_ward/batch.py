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

# Prices are found on a sample with this many pairs of a point and a centre (32 MB of costs), but
# of no fewer points than the second figure.
_SAMPLE_PAIRS = 2**22
_FEWEST_SAMPLED = 1000
# Fitted prices need only a few thousand rows to a cluster, so a table is thinned until it has at
# most so many numbers, and so many rows.
_MOST_NUMBERS = 2**23
_MOST_ROWS = 2**17
# `assign_each` holds this many differences between a point and a centre at once: 512 kB, which
# stays in the processor's cache.
_DIFFERENCES_AT_ONCE = 2**16


def assign_batch(X: Floats, attributes: Sequence[Attribute], centres: Floats) -> Ints:
    """Each point's centre, such that the points of every centre meet the bounds.

    The batch as a whole must meet them. A centre may get no points. The steps are those of a fit:
    share the points by prices, round that to whole points, and improve it by exchanges.
    """
    k = len(centres)
    labels = np.zeros(len(X), np.int64)
    if k == 1:
        return labels
    population = arrange(X, attributes)
    quotas = replace(population.quotas, may_be_empty=True)
    placed_centres = population.place(centres)
    shared = _priced(population, quotas.linear_rules, placed_centres)
    with workers("Assigning") as team:
        splitter = Splitter(population.points, quotas, team)
        rounder = Rounder(splitter, shared, ward_merges(placed_centres, np.ones(k)))
        partition = rounder.round(None, by_counts=False)
        if len(X) <= POLISHED_POINTS:
            partition = polish_at(splitter, partition, placed_centres, np.zeros(k))
    for label, members in enumerate(partition.clusters):
        labels[population.rows[members]] = label
    return require_fair_labels(labels, attributes)


def fit_prices(
    X: Floats, attributes: Sequence[Attribute], centres: Floats, labels: Ints
) -> list[Floats]:
    """Prices at which `assign_each` gives each cluster as many of each group as `labels` does.

    There is a table for each attribute, by group and cluster, in units of squared distance. The
    prices are the duals of the linear program that assigns the points with those counts.
    """
    step = max(X.size // _MOST_NUMBERS, len(X) // _MOST_ROWS) + 1
    if step > 1:
        rows = _thinned(labels, attributes, step)
        X = X[rows]
        labels = labels[rows]
        attributes = [each._replace(codes=each.codes[rows]) for each in attributes]
    population = arrange(X, attributes)
    rules = _count_rules(population, labels, len(centres))
    duals = _priced(population, rules, population.place(centres)).duals.T
    # Only the differences between clusters matter. `arrange` halved the coordinates `exponent`
    # times, so squared distances are doubled twice as often to undo that.
    prices = np.ldexp(duals - duals.min(axis=1, keepdims=True), 2 * population.exponent)

    # `arrange` also put each column's groups in an order of its own.
    quotas = population.quotas
    tables = []
    for attribute, arranged, column in zip(attributes, quotas.bounds, quotas.columns, strict=True):
        order = [arranged.labels.index(label) for label in attribute.bounds.labels]
        tables.append(prices[column][order])
    return tables


def assign_each(
    X: Floats, codes: Sequence[Ints], centres: Floats, prices: Sequence[Floats]
) -> Ints:
    """Each point's centre of least squared distance plus prices, whatever the other points are.

    `codes` has each point's group for each table of `prices`. With none, it is the nearest centre.
    """
    labels = np.empty(len(X), np.int64)
    length = max(1, _DIFFERENCES_AT_ONCE // centres.size)
    for start in range(0, len(X), length):
        part = slice(start, start + length)
        differences = X[part, None] - centres
        costs = np.einsum("ikf,ikf->ik", differences, differences)
        for column, table in zip(codes, prices, strict=True):
            costs += table[column[part]]
        labels[part] = costs.argmin(axis=1)
    return labels


def _thinned(labels: Ints, attributes: Sequence[Attribute], step: int) -> Ints:
    """Every `step`-th row of each combination of groups in each cluster, so that none is lost."""
    _, cells = combined_codes([labels, *(each.codes for each in attributes)])
    sizes = np.bincount(cells)
    ranks_in_cell = runs(np.zeros_like(sizes), sizes)
    return np.argsort(cells, kind="stable")[ranks_in_cell % step == 0]


def _count_rules(population: Population, labels: Ints, k: int) -> Rules:
    """Rules that allow each cluster no more of each group than `labels` gives it.

    Every point must go somewhere, so to allow no more than those counts is to ask for them.
    """
    quotas = population.quotas
    n_classes = len(quotas.totals)
    cells = labels[population.rows] * n_classes + population.points.classes
    by_class = np.bincount(cells, minlength=k * n_classes).reshape(k, n_classes)
    by_group = by_class @ quotas.membership
    matrix = np.array(quotas.membership.T, np.float64, order="C")
    return Rules.of(matrix, by_group.astype(np.float64), quotas.totals / quotas.n)


def _priced(population: Population, rules: Rules, centres: Floats) -> Assignment:
    """A sample of the points, shared among the centres by prices that are refined in three runs."""
    size = max(_FEWEST_SAMPLED, _SAMPLE_PAIRS // len(centres))
    sample = population.points.merged().draw(size, np.random.default_rng(0))
    duals = None
    for precision in (ROUGH, FINE, FINE):
        shared = assign(sample, rules, centres, duals, precision)
        duals = shared.duals
    return shared
