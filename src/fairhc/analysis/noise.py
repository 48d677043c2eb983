"""Whether k-means finds more in a table than in noise that is like it.

K-means slices any cloud, and in few dimensions it slices noise in the same places every time.
So neither the variance explained nor a repeatable result shows that there are clusters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.k_means import ROUGHLY, KMeans
from fairhc.structure.arrays import Floats

# K centres lie near the first K principal axes (Drineas et al., 2004), so searches keep no more.
_AXES = 40
_POWER_ROUNDS = 3
# So many tables of each kind of noise are drawn, and k-means gets so many starts on each.
_DRAWS = 2
_STARTS = 5
# With k clusters of n rows, let part = _MARGIN + _CHANCE √(k / n). The table must beat noise by
# that part of what noise explains or leaves, whichever is less. About 99% of made-up noise fails.
_MARGIN = 0.03
_CHANCE = 0.85
# What a lucky start may add, where many splits are nearly as good.
_LUCK = 0.005
# A feature is taken for codes if it has this many rows for each step between its values.
_ROWS_A_CODE = 5
# A step is a wide gap if it is this share of itself and the steps around it.
_WIDE_GAP = 0.7
# A valley lies this many standard errors below the peaks on both sides of it.
_VALLEY_DEPTH = 3.2


class Structure(NamedTuple):
    """The share of the variance that k-means explains in `rows` rows, and at most in noise."""

    explained: float
    in_noise: float
    clusters: int
    rows: int

    @property
    def found(self) -> bool:
        part = _MARGIN + _CHANCE * (self.clusters / self.rows) ** 0.5
        gap = self.explained - self.in_noise
        return gap > min(part * self.in_noise + _LUCK, part * (1 - self.in_noise) + _LUCK / 5)


def measure_structure(points: Floats, spans: Sequence[slice], count: int) -> Structure:
    """Compare with the columns (`spans`) shuffled, and with one bell of the same covariance.

    The bell is the reference of SigClust (Liu et al., 2008).
    """
    random = np.random.default_rng(0)
    scores = principal_scores(points)
    # Shuffling would keep the clusters that one column shows by itself, so it becomes a bell.
    smooth = points.copy()
    for at, step in enumerate(value_steps(points)):
        if _has_valley(points[:, at], step, random):
            smooth[:, at] = random.normal(0, points[:, at].std(), len(points))
    noises = []
    for _ in range(_DRAWS):
        shuffled = np.hstack([random.permutation(smooth[:, span]) for span in spans])
        # The bell gets axes at right angles, each as long as one of the table's own.
        bell = random.normal(size=scores.shape)
        axes, _ = np.linalg.qr(bell - bell.mean(axis=0))
        noises += [principal_scores(shuffled), axes * np.linalg.norm(scores, axis=0)]

    total = len(points) * points.var(axis=0).sum()
    searches = map(KMeans, [scores, *noises])
    gains = [each.total - each.best_of(count, _STARTS, ROUGHLY).squares for each in searches]
    return Structure(float(gains[0] / total), float(max(gains[1:]) / total), count, len(points))


def principal_scores(points: Floats) -> Floats:
    """The centred points along their first principal axes, by Halko et al. (2011) if many."""
    centred = points - points.mean(axis=0)
    if centred.shape[1] > _AXES:
        basis = np.random.default_rng(0).normal(size=(centred.shape[1], _AXES))
        for _ in range(_POWER_ROUNDS):
            basis, _ = np.linalg.qr(centred.T @ (centred @ basis))
        centred = centred @ basis
    _, axes = np.linalg.eigh(centred.T @ centred)
    return centred @ axes[:, -len(points) :]


def value_steps(points: Floats) -> Floats:
    """Each feature's usual step from one value to the next if it has few, as codes do, else 0."""
    steps = np.zeros(points.shape[1])
    for at, values in enumerate(points.T):
        gaps = np.sort(np.diff(np.unique(values)))
        if 0 < _ROWS_A_CODE * len(gaps) < len(points):
            steps[at] = gaps[len(gaps) // 2]
    return steps


def _has_valley(values: Floats, step: float, random: np.random.Generator) -> bool:
    """Whether the values have a wide gap, or a bin under half of a peak on either side."""
    distinct = np.unique(values)
    if len(distinct) <= 3:  # A flag or a level, with the value that fills its gaps.
        return False
    # Codes are spread over their step, or the empty bins between them would look like dips.
    return _has_wide_gap(distinct) or _has_dip(values + step * random.random(len(values)))


def _has_wide_gap(distinct: Floats) -> bool:
    # A step is set against the m on each side of it. By chance it is that wide once in 11^m
    # times, so m grows with the logarithm of the number of steps.
    m = max(3, len(distinct).bit_length() // 2 + 1)
    stretches = distinct[2 * m + 1 :] - distinct[: -2 * m - 1]
    return bool((np.diff(distinct)[m:-m] > _WIDE_GAP * stretches).any())


def _has_dip(values: Floats) -> bool:
    # Rice's rule gives the number of bins.
    counts, _ = np.histogram(values, int(2 * len(values) ** (1 / 3)))
    peak_on_left = np.maximum.accumulate(counts)
    peak_on_right = np.maximum.accumulate(counts[::-1])[::-1]
    peaks = np.minimum(peak_on_left, peak_on_right)
    is_beyond_chance = peaks - counts > _VALLEY_DEPTH * np.sqrt(peaks + counts)
    return bool(((2 * counts < peaks) & is_beyond_chance).any())
