"""How many clusters a set of points calls for, judged by k-means for each number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.k_means import Fit
from fairhc.structure.arrays import Floats

MOST_EVIDENT, MOST_AT_ELBOW = 30, 20

# Centres are apart at this many times the sum of their clusters' standard deviations. The two
# halves of a bell curve reach 1.32, and those of an even spread 1.73.
_APART = 1.9
# Beside evident clusters, one of so many points that is this far apart need not explain much.
_FAR_APART, _ENOUGH_POINTS = 2.5, 10
# The last evident cluster must explain far more than each of at least this many later ones.
_LATER = 3
# Clusters that leave this share of the points together only set outliers aside.
_NEARLY_ALL = 0.97


class ClusterCount(NamedTuple):
    """`evident` clusters stand apart. Otherwise the count is at the elbow of the curve."""

    count: int
    evident: bool


def most_clusters(n_points: int) -> int:
    """How far the fits must go: a little beyond the most clusters that can be chosen."""
    return min(MOST_EVIDENT, max(2, n_points // 3)) + _LATER


def choose_count(points: Floats, fits: Sequence[Fit]) -> ClusterCount:
    """The most clusters that are evident, or else the elbow. `fits[i]` has i + 1 clusters."""
    squares = np.array([fit.squares for fit in fits])
    gains = -np.diff(squares, append=squares[-1])
    most = min(len(fits), most_clusters(len(points)) - _LATER)
    if most < 3:
        return ClusterCount(most, most == 2 and _separation(points, fits[1]) >= _APART)
    useful = [np.bincount(fit.labels).max() <= _NEARLY_ALL * len(points) for fit in fits[:most]]
    evident = 0
    for count, fit in enumerate(fits[1:most], start=2):
        # Among many small clusters, chance makes larger drops.
        if gains[count - 2] >= (1.5 + count / 6) * gains[count - 1 :].max():
            needed = _APART
        elif evident and np.bincount(fit.labels).min() >= _ENOUGH_POINTS:
            needed = _FAR_APART
        else:
            continue
        if useful[count - 1] and _separation(points, fit) >= needed:
            evident = count
    if evident:
        return ClusterCount(evident, True)

    # The elbow lies furthest below the straight line between the ends of the curve.
    last = min(most, MOST_AT_ELBOW)
    first = min(useful.index(True) if any(useful) else 1, last - 1)
    curve = squares[first - 1 : last]
    below = np.linspace(curve[0], curve[-1], len(curve)) - curve
    return ClusterCount(first + 1 + int(below[1:].argmax()), False)


def _separation(points: Floats, fit: Fit) -> float:
    """The least distance between two centres, over the clusters' spreads along that line."""
    variances = np.empty((len(fit.centres), len(fit.centres)))
    lengths, errors = np.empty_like(variances), np.empty(len(variances))
    for label, centre in enumerate(fit.centres):
        members, lines = points[fit.labels == label], fit.centres - centre
        if not len(members):
            return 0.0
        variances[label] = (members @ lines.T).var(axis=0)
        lengths[label] = np.einsum("ij,ij->i", lines, lines)
        errors[label] = members.var(axis=0).sum() / len(members)
    # With many features, chance alone puts the centres of small clusters this far apart.
    lengths -= errors + errors[:, None]
    # The lines are not of length 1, so both sides are too large by their length.
    spreads = np.sqrt(variances) + np.sqrt(variances.T)
    pairs = np.triu_indices(len(lengths), 1)
    return float((lengths[pairs] / np.maximum(spreads[pairs], 1e-9 * lengths.max())).min())
