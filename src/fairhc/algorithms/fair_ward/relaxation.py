"""Fair clustering with points shared between clusters, on a weighted sample.

Allowing shares makes the assignment a linear program, which prices solve quickly. The searches
work on this relaxation, and only their last result is rounded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.kernels.ward import prices as kernel
from fairhc.kernels.ward.prices import GAP, LOWEST, Market
from fairhc.structure.arrays import Floats


class Precision(NamedTuple):
    """How far points are shared, relative to the distance between centres, and how well priced."""

    softness: float
    tolerance: float
    evaluations: int


ROUGH, FINE = Precision(0.1, 0.02, 40), Precision(0.02, 0.005, 100)


@dataclass(frozen=True)
class Assignment:
    """Shared points at given centres. `squares` is about the clusters' own `means`.

    What the prices leave unmet is charged to `squares` at those prices, so that assignments can
    be compared before they are exact.
    """

    centres: Floats
    offsets: Floats
    duals: Floats
    spacing: Floats
    counts: Floats
    means: Floats
    squares: float
    losses: Floats

    @property
    def masses(self) -> Floats:
        return self.counts.sum(axis=0)


def prices_of(quotas: Quotas, duals: Floats, offsets: Floats) -> Floats:
    """Class by cluster. Here and elsewhere `einsum` stands for a product that avoids BLAS."""
    return np.einsum("rc,kr->ck", quotas.linear_rules[0], duals) + offsets


def assign(
    sample: Sample,
    quotas: Quotas,
    centres: Floats,
    duals: Floats | None,
    precision: Precision,
    offsets: Floats | None = None,
    probes: Floats | None = None,
) -> Assignment:
    """Share the points fairly, at least squared distance plus offset, starting from `duals`.

    `probes` are a typical point of each cluster, if its centre is not one.
    """
    (rules, limits), (X, _, kinds, weights), k = quotas.linear_rules, sample, len(centres)
    duals = np.zeros((k, len(rules))) if duals is None else duals
    offsets = np.zeros(k) if offsets is None else offsets
    prices = prices_of(quotas, duals, offsets)
    offers = sample.offers(np.arange(len(X)), centres, prices)

    totals = np.bincount(kinds, weights, rules.shape[1])
    spacing = _spacing(sample, centres, offsets, centres if probes is None else probes)
    masses = np.bincount(offers.cheapest, weights, k)
    masses = np.maximum(masses, max(quotas.smallest, totals.sum() / k / 16))[:, None]
    variances = np.maximum((rules * rules * totals).sum(axis=1) / totals.sum(), 1e-12)
    vectors = np.zeros((kernel.N_VECTORS, duals.size))
    vectors[kernel.DUALS] = duals.ravel()
    vectors[kernel.SCALES] = (spacing[:, None] / (masses * variances)).ravel()
    vectors[kernel.TOLERANCES] = (precision.tolerance * masses * np.sqrt(variances)).ravel()
    market = Market(
        rules,
        limits,
        precision.softness * spacing,
        np.empty((len(totals), k + 1)),
        np.empty((len(totals), k)),
        np.zeros(centres.shape),
    )
    extra = kernel.find_prices(
        X, kinds, weights, offers, market, vectors, np.empty(kernel.HISTORY), precision.evaluations
    )

    duals, counts = vectors[kernel.DUALS].reshape(duals.shape), market.counts
    masses = counts.sum(axis=0)[:, None]
    means = np.divide(market.sums, masses, out=centres.copy(), where=masses > 0)
    distances = extra + (weights * offers.lowest[:, LOWEST]).sum() - (prices * counts).sum()
    # Beyond the tolerance, slack earns no credit and a breach costs more than its price.
    excess = (np.einsum("rc,ck->kr", rules, counts) - limits).ravel()
    tolerances, scales = vectors[kernel.TOLERANCES], vectors[kernel.SCALES]
    penalty = (duals.ravel() * np.maximum(excess, -tolerances)).sum()
    penalty += (scales * np.maximum(excess - tolerances, 0) ** 2).sum() / 2
    squares = distances - (masses * (means - centres) ** 2).sum() + penalty
    losses = np.bincount(offers.cheapest, weights * offers.lowest[:, GAP], k).astype(np.float64)
    return Assignment(centres, offsets, duals, spacing, counts, means, squares, losses)


def _spacing(sample: Sample, centres: Floats, offsets: Floats, probes: Floats) -> Floats:
    """What the next best cluster would cost each probe, kept above zero where centres coincide."""
    k = len(centres)
    spacing = sample.of(probes).offers(np.arange(k), centres, offsets[None]).lowest[:, GAP]
    apart = np.sort(spacing[(spacing > 0) & (spacing < np.inf)])
    if not len(apart):
        return np.full(k, float(((centres - sample.X[0]) ** 2).sum(axis=1).max()) or 1.0)
    return np.where(spacing > 1e-6 * apart[0], spacing, apart[0])
