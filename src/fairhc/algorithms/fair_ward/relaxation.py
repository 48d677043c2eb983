"""Fair clustering with points shared between clusters, on a weighted sample.

Allowing shares makes the assignment a linear program, which prices solve quickly. The searches
work on this relaxation, and only their last result is rounded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.kernels.lanes import WIDTH
from fairhc.kernels.ward import prices as kernel
from fairhc.kernels.ward.prices import GAP, LOWEST, Market, Offers
from fairhc.structure.arrays import Floats, Ints

_COSTS_AT_ONCE = 2**17


class Precision(NamedTuple):
    """How far points are shared, relative to the distance between centres, and how well priced."""

    softness: float
    tolerance: float
    evaluations: int


ROUGH, FINE = Precision(0.1, 0.02, 60), Precision(0.02, 0.005, 150)


class Sample(NamedTuple):
    """Points whose weights add up, in each class, to its number of points."""

    X: Floats
    n_features: int
    kinds: Ints
    weights: Floats

    def draw(self, size: int, rng: np.random.Generator) -> "Sample":
        """About `size` points. Remote ones are favoured, so that no small far cluster is missed."""
        if 1.3 * size >= len(self.X):
            return self
        centre = (self.X[:: len(self.X) // 1024 + 1]).mean(axis=0, keepdims=True)
        remoteness = self.lowest(np.arange(len(self.X)), centre)
        chances = self.weights * (1 + remoteness / (remoteness.mean() or 1.0))
        chosen, weights = [], []
        by_kind = np.argsort(self.kinds, kind="stable")
        for members in np.split(by_kind, np.cumsum(np.bincount(self.kinds))[:-1]):
            if not len(members):
                continue
            ends = np.cumsum(chances[members])
            count = max(8, round(size * ends[-1] / chances.sum()))
            marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
            places = np.minimum(np.searchsorted(ends, marks), len(members) - 1)
            picked, times = np.unique(members[places], return_counts=True)
            inverse = times * self.weights[picked] / chances[picked]
            chosen.append(picked)
            weights.append(inverse * (self.weights[members].sum() / inverse.sum()))
        rows = np.concatenate(chosen)
        return Sample(self.X[rows], self.n_features, self.kinds[rows], np.concatenate(weights))

    def offers(self, rows: Ints, centres: Floats, prices: Floats | None = None) -> Offers:
        """The rows' squared distances to the centres, plus `prices`, which are class by cluster."""
        k, width = len(centres), -(-len(centres) // WIDTH) * WIDTH
        across = np.zeros((self.n_features + self.n_features % 2, width))
        across[:, :k] = centres.T[: len(across)]
        kinds = np.zeros(len(self.X), np.int64) if prices is None else self.kinds
        padded = np.full((1 if prices is None else len(prices), width), np.inf)
        padded[:, :k] = 0.0 if prices is None else prices
        n = len(rows)
        offers = Offers(np.empty((n, width)), np.empty(n, np.int64), np.empty((n, 2)))
        kernel.make_offers(self.X, kinds, rows, across, padded, offers)
        return offers

    def lowest(self, rows: Ints, centres: Floats, prices: Floats | None = None) -> Floats:
        """Each row's lowest offer, in little memory."""
        length = max(1, _COSTS_AT_ONCE // len(centres))
        parts = (rows[start : start + length] for start in range(0, len(rows) or 1, length))
        return np.concatenate(
            [self.offers(part, centres, prices).lowest[:, LOWEST] for part in parts]
        )


@dataclass(frozen=True)
class Assignment:
    """Shared points at given centres. `squares` is about the clusters' own `means`.

    What the prices leave unmet is charged to `squares` at those prices, so that assignments can
    be compared before they are exact.
    """

    centres: Floats
    offsets: Floats
    duals: Floats
    margins: Floats
    counts: Floats
    means: Floats
    squares: float
    penalty: float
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
    losses = np.bincount(offers.cheapest, weights * offers.lowest[:, GAP], k)
    return Assignment(
        centres, offsets, duals, market.margins, counts, means, squares, penalty, losses
    )


def _spacing(sample: Sample, centres: Floats, offsets: Floats, probes: Floats) -> Floats:
    """What the next best cluster would cost each probe, kept above zero where centres coincide."""
    k = len(centres)
    as_points = Sample(probes, sample.n_features, np.zeros(k, np.int64), np.ones(k))
    spacing = as_points.offers(np.arange(k), centres, offsets[None]).lowest[:, GAP]
    apart = np.sort(spacing[(spacing > 0) & (spacing < np.inf)])
    if not len(apart):
        return np.full(k, float(((centres - sample.X[0]) ** 2).sum(axis=1).max()) or 1.0)
    return np.where(spacing > 1e-6 * apart[0], spacing, apart[0])
