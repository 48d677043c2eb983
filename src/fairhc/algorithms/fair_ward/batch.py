"""Assigning new points to fixed centres so that the new clusters are fair."""

from collections.abc import Sequence

import numpy as np

from fairhc.algorithms.fair_ward.merges import ward_merges
from fairhc.algorithms.fair_ward.polish import polish_at
from fairhc.algorithms.fair_ward.population import arrange
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import FINE, ROUGH, assign
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.kernels.resources import workers
from fairhc.measures.attributes import Attribute
from fairhc.measures.fairness import require_fair_labels
from fairhc.structure.arrays import Floats, Ints

_PRICED_PAIRS = 2**22


def assign_batch(X: Floats, attributes: Sequence[Attribute], centres: Floats) -> Ints:
    """Each point's centre. The whole batch must meet the bounds. A centre may get none."""
    n, k = len(X), len(centres)
    labels = np.zeros(n, np.int64)
    if k == 1:
        return labels
    population = arrange(X, attributes)
    points, placed = population.points, population.place(centres)
    quotas = Quotas(population.combinations, population.bounds, n, may_be_empty=True)
    sample = points.merged().draw(max(1000, _PRICED_PAIRS // k), np.random.default_rng(0))
    duals = None
    for precision in (ROUGH, FINE, FINE):
        shared = assign(sample, quotas, placed, duals, precision)
        duals = shared.duals
    with workers("Assigning") as team:
        splitter = Splitter(points, quotas, team)
        clusters = Rounder(splitter, shared, ward_merges(placed, np.ones(k))).round()
        clusters = polish_at(splitter, clusters, placed, np.zeros(k), 0.0)
    for label, members in enumerate(clusters):
        labels[population.rows[members]] = label
    return require_fair_labels(labels, attributes)
