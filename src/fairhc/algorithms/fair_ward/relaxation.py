"""Fair clustering with points shared between clusters, on a weighted sample.

Allowing shares makes the assignment a linear program, which prices solve quickly. The searches
work on this relaxation, and only their last result is rounded.
"""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels.distances import Costs, add_up_costs
from fairhc.algorithms.fair_ward.kernels.prices import (
    COUNTS,
    CURRENT,
    EXCESS,
    SPARE_MASS,
    Rules,
    Search,
    find_prices,
)
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.structure.arrays import Floats

# Beyond this many clusters the margins widen, up to threefold. Without that, few points lie near
# each border, and the prices of 128 clusters were often not found in 300 evaluations.
_FEW_CLUSTERS = 40
# Below this many points whole numbers decide which optimum is best, so several are rounded.
FEW_POINTS = 3000


class Precision(NamedTuple):
    """How far points are shared, relative to the distance between centres, and how well priced.

    The tolerance is a multiple of a rule's scale, for each point of a cluster.
    """

    softness: float
    tolerance: float
    evaluations: int


# Rough prices are for searching. Fine ones come within 0.5% of the linear program.
ROUGH, FINE = Precision(0.1, 0.01, 40), Precision(0.02, 0.003, 100)


class Assignment(NamedTuple):
    """Shared points at given centres. `counts` is class by cluster.

    `squares` is about the clusters' own `means`, and includes the cost of meeting whatever rule
    the prices left broken. `losses` are what each cluster's points would pay more elsewhere.
    """

    centres: Floats
    offsets: Floats
    duals: Floats
    spacing: Floats
    counts: Floats
    masses: Floats
    means: Floats
    squares: float
    losses: Floats


def prices_of(rules: Rules, duals: Floats, offsets: Floats) -> Floats:
    """Class by cluster. Here and elsewhere `einsum` stands for a product that avoids BLAS."""
    return np.add(np.einsum("rc,kr->ck", rules.matrix, duals), offsets, order="C")


def assign(
    sample: Sample,
    rules: Rules,
    centres: Floats,
    duals: Floats | None,
    precision: Precision,
    offsets: Floats | None = None,
    probes: Floats | None = None,
) -> Assignment:
    """Share the points fairly, at least squared distance plus offset, starting from `duals`.

    `probes` are a typical point of each cluster, if its centre is not one.
    """
    k = len(centres)
    offsets = np.zeros(k) if offsets is None else offsets
    duals = np.zeros((k, len(rules.matrix))) if duals is None else duals
    start = _start(sample, rules, centres, duals, offsets)
    masses, distances, losses = start.totals

    # Across a cluster, the difference between two costs varies with the cluster's spread too,
    # which is far more than the spacing of the centres where the groups lie apart.
    spacing = _spacing(sample, centres, offsets, centres if probes is None else probes)
    spread = np.maximum(distances + distances.sum() / masses.sum(), 0.0) / (masses + 1)
    spacing = np.maximum(spacing, 2 * np.sqrt(spacing * spread))
    wider = min(max(k / _FEW_CLUSTERS, 1.0), 3.0)
    damping = (masses + masses.sum() / (16 * k)) / spacing
    margins = wider * precision.softness * spacing
    search = Search.starting(rules, start.duals, margins, damping, centres.shape[1])
    (X, _, classes, weights), tolerance = sample, wider * precision.tolerance
    extra, right = find_prices(
        X, classes, weights, start.costs, rules, search, tolerance, precision.evaluations
    )

    counts, duals, excess = search.classes[COUNTS], search.duals[CURRENT], search.duals[EXCESS]
    masses = counts.sum(axis=0)
    means = np.divide(search.sums, masses[:, None], out=centres.copy(), where=masses[:, None] > 0)
    moved = ((means - centres) ** 2).sum(axis=1)
    squares = max(0.0, start.paid + extra - (start.prices * counts).sum() - (masses * moved).sum())
    if right:
        squares += max(0.0, (duals * excess).sum())
    else:
        squares += _cost_of_mending(rules, tolerance, duals, excess, counts, means)
    return Assignment(centres, offsets, duals, spacing, counts, masses, means, squares, losses)


class _Start(NamedTuple):
    """The costs at some duals, their `add_up_costs`, and the value of the dual there."""

    duals: Floats
    prices: Floats
    costs: Costs
    totals: Floats
    paid: float

    def value(self, rules: Rules) -> float:
        return self.paid - float((self.duals * rules.limits).sum())


def _start(sample: Sample, rules: Rules, centres: Floats, duals: Floats, offsets: Floats) -> _Start:
    """The given duals, halved while they leave a cluster empty and that is better.

    A far cluster buys the points that it lacks at a high price. Once its centre has moved, the
    same price can draw every point there is, and Newton steps recover from that only slowly.
    """

    def at(duals: Floats) -> _Start:
        prices, totals = prices_of(rules, duals, offsets), np.zeros((3, len(centres)))
        costs = sample.costs(centres, prices)
        paid = add_up_costs(sample.classes, sample.weights, prices, costs, totals)
        return _Start(duals, prices, costs, totals, paid)

    start = at(duals)
    for _ in range(8):
        if start.totals[0].all() or not duals.any():
            break
        if (lower := at(start.duals / 2)).value(rules) <= start.value(rules):
            break
        start = lower
    return start


def _cost_of_mending(
    rules: Rules, tolerance: float, duals: Floats, excess: Floats, counts: Floats, means: Floats
) -> float:
    """A safe charge for broken rules whose prices are not right, and so say nothing of the cost.

    Spreading a part t of every point evenly over the clusters mends them, and loses at most
    1 - (1 - t)² of the sum of squares between the clusters. So a search never prefers an
    assignment for being unfinished.
    """
    masses, shares = counts.sum(axis=0), counts.sum(axis=1) / counts.sum()
    allowed = tolerance * rules.scales * (masses[:, None] + SPARE_MASS)
    beyond = np.maximum(excess - allowed, 0.0)
    # Spreading in proportion to the masses mends the shares, and spreading equally the sizes.
    sizes = np.where(rules.limits == 0, masses[:, None], masses.mean())
    slack = np.maximum(rules.limits - sizes * np.einsum("rc,c->r", rules.matrix, shares), 0)
    part = np.divide(beyond, beyond + allowed + slack, out=beyond, where=beyond > 0).max()
    middle = np.einsum("k,kf->f", masses, means) / masses.sum()
    between = np.einsum("k,kf->", masses, (means - middle) ** 2)
    return float(between * part * (2 - part) + (duals * np.clip(excess, 0, allowed)).sum())


def _spacing(sample: Sample, centres: Floats, offsets: Floats, probes: Floats) -> Floats:
    """What the next best cluster would cost each probe, kept above zero where centres coincide."""
    spacing = sample.of(probes).costs(centres, offsets[None]).gaps
    if spacing.all() and len(centres) > 1:
        return spacing
    usable = (spacing > 0) & (spacing < np.inf)
    if not usable.any():
        return np.full(len(centres), ((centres - sample.X[0]) ** 2).sum(axis=1).max() or 1.0)
    return np.where(usable, spacing, spacing[usable].min())
