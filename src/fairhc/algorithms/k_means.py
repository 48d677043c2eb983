"""Plain k-means, blind to the colours: the mark that fair clusters are measured against.

It is written out because scikit-learn's takes longer to import than a small table takes to
cluster, and because its sums depend on the number of threads.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fairhc.structure.arrays import Floats, Ints

# Rounds end when one lowers the sum of squares by less than this share, or in a search by ROUGHLY.
_SETTLED = 1e-4
ROUGHLY = 1e-3
_MOST_ROUNDS = 100
# A fit that leaves less than this share of the total sum of squares is perfect but for rounding.
_PERFECT = 1e-12
# A poor start does the most harm, and a new one costs the least, with few clusters. So a path
# makes min(4, 16 // k) fresh starts for k + 1 clusters.
_MOST_STARTS = 4
_STARTED_CLUSTERS = 16
# It also adds to the last fit the best of this many drawn points.
_ADDED_TRIALS = 16
# Blocks of rows stay in the processor's cache, but have enough rows for a quick product.
_NUMBERS_AT_ONCE = 2**16
_FEWEST_ROWS = 64
# `squares_at` has many centres, and is quicker with blocks this many times as long.
_LONGER_BLOCKS = 8

# For each of some rows, every point's squared distance to it.
SquaredFrom = Callable[[Ints], Floats]


class Fit(NamedTuple):
    """Each centre is the mean of its points, and `squares` their squared distances to it."""

    centres: Floats
    labels: Ints
    squares: float


class KMeans:
    """Lloyd's algorithm on one set of points, which should lie around the origin.

    >>> points = np.array([[-5.0], [-3.0], [4.0], [4.0]])
    >>> KMeans(points).best_of(2, starts=1).squares
    2.0
    """

    def __init__(self, points: Floats, weights: Floats | None = None) -> None:
        self.points = points
        self.weights = np.ones(len(points)) if weights is None else weights
        self.norms = np.einsum("ij,ij->i", points, points)
        self.total = float((self.norms * self.weights).sum())
        self.random = np.random.default_rng(0)

    def of_labels(self, labels: Ints, count: int, if_empty: Floats | float = 0.0) -> Fit:
        """The fit of given clusters. An empty one has its centre at `if_empty`."""
        from scipy.sparse import csc_array

        n = len(labels)
        sizes = np.bincount(labels, self.weights, count)[:, None]
        membership = csc_array((self.weights, labels, np.arange(n + 1)), shape=(count, n))
        sums = membership @ self.points
        centres = np.where(sizes > 0, sums / np.where(sizes > 0, sizes, 1), if_empty)
        # Σ |x − centre|² = Σ |x|² − Σ size · |centre|².
        return Fit(centres, labels, max(0.0, self.total - float((sums * centres).sum())))

    def descend(
        self, centres: Floats, rounds: int = _MOST_ROUNDS, settled: float = _SETTLED
    ) -> Fit:
        """Give each point to its nearest centre and move the centres, until little changes."""
        squares = math.inf
        for _ in range(rounds):
            fit = self.of_labels(self.nearest(centres), len(centres), centres)
            if fit.squares >= (1 - settled) * squares:
                break
            centres = fit.centres
            squares = fit.squares
        return fit

    def best_of(self, count: int, starts: int, settled: float = _SETTLED) -> Fit:
        """The best of several descents, each from centres chosen by greedy k-means++."""
        return tightest(self.descend(self._seeds(count), settled=settled) for _ in range(starts))

    def path(self, most: int) -> list[Fit]:
        """Fits of 1, 2, ... `most` clusters, each no looser than the last, or to a perfect one."""
        fits = [self.of_labels(np.zeros(len(self.points), dtype=np.int64), 1)]
        while len(fits) < most and fits[-1].squares > _PERFECT * self.total:
            n_starts = min(_MOST_STARTS, _STARTED_CLUSTERS // len(fits))
            starts = [self._seeds(len(fits) + 1) for _ in range(n_starts)]
            far = self.distances(fits[-1].centres, fits[-1].labels)
            new, _ = next_seed(far, _ADDED_TRIALS, self.random, self.weights, self.squared_from)
            starts.append(np.vstack([fits[-1].centres, self.points[new]]))
            fits.append(tightest(self.descend(each, settled=ROUGHLY) for each in starts))
        # Going back down by merging passes a small cluster that was found late to earlier fits.
        for at in range(len(fits) - 2, 0, -1):
            merged = self.of_labels(_merged(fits[at + 1], self.weights), at + 1)
            if merged.squares < fits[at].squares:
                fits[at] = self.descend(merged.centres, settled=ROUGHLY)
        return fits

    def nearest(self, centres: Floats) -> Ints:
        """Each point's nearest centre c, which has the greatest x · c − |c|² / 2."""
        halves = np.einsum("ij,ij->i", centres, centres) / 2
        labels = np.empty(len(self.points), dtype=np.int64)
        for block in self._blocks(len(centres)):
            closeness = self.points[block] @ centres.T
            closeness -= halves
            closeness.argmax(axis=1, out=labels[block])
        return labels

    def distances(self, centres: Floats, labels: Ints) -> Floats:
        """Each point's squared distance to its own centre."""
        found = np.empty(len(labels))
        for block in self._blocks(centres.shape[1]):
            gaps = self.points[block] - centres[labels[block]]
            found[block] = np.einsum("ij,ij->i", gaps, gaps)
        return found

    def squared_from(self, rows: Ints) -> Floats:
        """A row of squared distances to all points, for each of `rows`."""
        products = self.points[rows] @ self.points.T
        return np.maximum(self.norms[rows, None] + self.norms - 2 * products, 0)

    def squares_at(self, choices: list[Floats]) -> Floats:
        """For each set of centres, the sum of squares to the nearest, from one pass in all."""
        centres = np.vstack(choices)
        ends = np.cumsum([len(each) for each in choices])
        halves = np.einsum("ij,ij->i", centres, centres) / 2
        gains = np.zeros(len(choices))
        for block in self._blocks(len(centres) // _LONGER_BLOCKS):
            closeness = centres @ self.points[block].T
            closeness -= halves[:, None]
            gains += [each.max(0) @ self.weights[block] for each in np.split(closeness, ends[:-1])]
        return np.maximum(self.total - 2 * gains, 0)

    def _blocks(self, width: int) -> Iterator[slice]:
        step = max(_FEWEST_ROWS, _NUMBERS_AT_ONCE // max(1, width))
        return (slice(first, first + step) for first in range(0, len(self.points), step))

    def _seeds(self, count: int) -> Floats:
        return self.points[k_means_plus_plus(count, self.random, self.weights, self.squared_from)]


def k_means_plus_plus(
    count: int, random: Generator, weights: Floats, squared_from: SquaredFrom
) -> list[int]:
    """`count` of the points, far apart, to start from (Arthur and Vassilvitskii, 2007).

    As in scikit-learn, each is the best of 2 + ln(count) draws. Some are repeated if fewer than
    `count` differ.
    """
    chosen: list[int] = []
    distances = np.full(len(weights), np.inf)
    while len(chosen) < count:
        trials = 2 + int(math.log(count)) if chosen else 1
        new, distances = next_seed(distances, trials, random, weights, squared_from)
        chosen.append(new)
    return chosen


def next_seed(
    distances: Floats, trials: int, random: Generator, weights: Floats, squared_from: SquaredFrom
) -> tuple[int, Floats]:
    """Draw points in proportion to their squared `distances` from the centres so far.

    Returns the one that lowers those distances most as a further centre, and the new distances.
    """
    totals = np.cumsum(weights * distances if 0 < distances.max() < np.inf else weights)
    drawn = np.searchsorted(totals, totals[-1] * random.random(trials))
    left = np.minimum(squared_from(drawn), distances, order="C")
    best = (left * weights).sum(axis=1).argmin()
    return int(drawn[best]), left[best]


def tightest(fits: Iterable[Fit]) -> Fit:
    return min(fits, key=lambda fit: fit.squares)


def _merged(fit: Fit, weights: Floats) -> Ints:
    """The labels once the two clusters that it costs least to join are one."""
    sizes = np.bincount(fit.labels, weights, len(fit.centres))
    first, second = np.triu_indices(len(sizes), 1)
    factors = sizes[first] * sizes[second] / np.maximum(sizes[first] + sizes[second], 1)
    pair = (factors * ((fit.centres[first] - fit.centres[second]) ** 2).sum(axis=1)).argmin()
    labels = np.where(fit.labels == second[pair], first[pair], fit.labels)
    return labels - (labels > second[pair])
