"""Sums of similarities between points and between runs of points."""

import math

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points, add_similarities, similarity_sum
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints

# Few enough points that their coordinates stay in the first-level cache.
_TILE = 512
# A task does about this many multiplications, which take a few milliseconds. Tasks never depend on
# the number of threads, so neither do sums.
_TASK_VALUES = 2**26
# Beside its features, a pair's root and division take about as long as this many multiplications.
PAIR_OVERHEAD = 4


def similarity_to(points: Points, members: Ints, team: Workers) -> Floats:
    """Each point's total similarity to the `members` other than itself, with padding."""
    totals = np.zeros(padded(points.n))
    n_tiles = math.ceil(points.n / _TILE)
    tasks = row_tasks(n_tiles, _TILE * len(members), points)
    team.map(lambda tiles: _add_members(points, members, totals, *tiles), tasks)
    return totals


def as_matrix(points: Points) -> Floats:
    """All similarities, with a zero diagonal and padding."""
    values = np.zeros((points.n, padded(points.n)))
    _fill_matrix(points, values)
    return values


def between_runs(points: Points, sizes: Ints, team: Workers) -> Floats:
    """The total similarity between each two runs, for runs of these sizes, with padding."""
    offsets = np.concatenate(([0], np.cumsum(sizes)))
    weights = np.zeros((len(sizes), padded(len(sizes))))
    tasks = row_tasks(len(sizes), points.n**2 // len(sizes), points)
    team.map(lambda runs: _fill_runs(points, offsets, weights, *runs), tasks)
    return weights


def row_tasks(n_rows: int, pairs_per_row: int, points: Points) -> list[tuple[int, int]]:
    """Cut the rows into stretches (first, last) that are each a few milliseconds of work."""
    per_pair = PAIR_OVERHEAD if points.is_matrix else PAIR_OVERHEAD + len(points.values)
    rows = max(1, _TASK_VALUES // max(1, pairs_per_row * per_pair))
    return [(start, min(start + rows, n_rows)) for start in range(0, n_rows, rows)]


@kernel
def _add_members(points: Points, members: Ints, totals: Floats, first: int, last: int) -> None:
    """Fill the totals in the tiles from `first` to `last`."""
    for start in range(first * _TILE, last * _TILE, _TILE):
        for member in members:
            add_similarities(points, member, 1.0, totals, start, min(start + _TILE, points.n))


@kernel
def _fill_matrix(points: Points, values: Floats) -> None:
    for point in range(points.n):
        add_similarities(points, point, 1.0, values[point], 0, points.n)


@kernel
def _fill_runs(points: Points, offsets: Ints, weights: Floats, first: int, last: int) -> None:
    """Fill the weights between the runs from `first` to `last` and all later runs."""
    for run in range(first, last):
        for other in range(run + 1, len(weights)):
            total = 0.0
            for start in range(offsets[other], offsets[other + 1], _TILE):
                stop = min(start + _TILE, offsets[other + 1])
                for point in range(offsets[run], offsets[run + 1]):
                    total += similarity_sum(points, point, start, stop)
            weights[run, other] = weights[other, run] = total
