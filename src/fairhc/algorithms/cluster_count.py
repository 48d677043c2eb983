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
    """`evident` clusters stand apart. Otherwise the number is at the elbow of the curve."""

    number: int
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
        # Among many small clusters, chance makes larger drops and wider gaps.
        if gains[count - 2] >= (1.5 + count / 6) * gains[count - 1 :].max():
            needed = _APART + 4 * count / len(points)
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
    count = len(fit.centres)
    distances, spreads, errors = np.empty((count, count)), np.empty((count, count)), np.empty(count)
    for label, centre in enumerate(fit.centres):
        members, lines = points[fit.labels == label], fit.centres - centre
        distances[label] = np.linalg.norm(lines, axis=1)
        if not len(members) or np.count_nonzero(distances[label]) < count - 1:
            return 0.0
        spreads[label] = (
            members @ (lines.T / np.where(distances[label], distances[label], 1))
        ).std(axis=0)
        errors[label] = members.var(axis=0).sum() / len(members)
    # With many features, chance alone puts the centres of small clusters some way apart.
    gaps = np.sqrt(np.maximum(distances**2 - errors - errors[:, None], 0))
    widths = np.maximum(spreads + spreads.T, 1e-9 * distances.max())
    return float((gaps / widths)[np.triu_indices(count, 1)].min())
