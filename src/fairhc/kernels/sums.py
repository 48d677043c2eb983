"""Sums of similarities between sets of points, without a matrix of all pairs."""

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.cost import row_tasks
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points, add_similarities, similarity_sum
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints

# Few enough columns that their coordinates stay in the first-level cache.
_TILE = 512


def similarity_to(points: Points, members: Ints, team: Workers) -> Floats:
    """Each point's total similarity to the `members` other than itself, with padding."""
    totals = np.zeros(padded(points.n))
    tiles = row_tasks(-(-points.n // _TILE), _TILE * len(members), points)
    team.map(lambda run: _add_members(points, members, totals, *run), tiles)
    return totals


def as_matrix(points: Points) -> Floats:
    """All similarities, with a zero diagonal and padding."""
    values = np.zeros((points.n, padded(points.n)))
    _fill_matrix(points, values)
    return values


def between_runs(points: Points, sizes: Ints, team: Workers) -> Floats:
    """The similarity between each two consecutive runs of points, with padding."""
    offsets = np.concatenate(([0], np.cumsum(sizes)))
    weights = np.zeros((len(sizes), padded(len(sizes))))
    tasks = row_tasks(len(sizes), points.n**2 // len(sizes), points)
    team.map(lambda run: _fill_runs(points, offsets, weights, *run), tasks)
    return weights


@kernel
def _add_members(points: Points, members: Ints, totals: Floats, first: int, last: int) -> None:
    for start in range(first * _TILE, last * _TILE, _TILE):
        for member in members:
            add_similarities(points, member, 1.0, totals, start, min(start + _TILE, points.n))


@kernel
def _fill_matrix(points: Points, values: Floats) -> None:
    for point in range(points.n):
        add_similarities(points, point, 1.0, values[point], 0, points.n)


@kernel
def _fill_runs(points: Points, offsets: Ints, weights: Floats, first: int, last: int) -> None:
    for run in range(first, last):
        for other in range(run + 1, len(weights)):
            total = 0.0
            for start in range(offsets[other], offsets[other + 1], _TILE):
                stop = min(start + _TILE, offsets[other + 1])
                for point in range(offsets[run], offsets[run + 1]):
                    total += similarity_sum(points, point, start, stop)
            weights[run, other] = weights[other, run] = total
