"""All similarities in 16 bits each, for searches among points with many features."""

import math

import numpy as np

from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.lanes import BITS_OF_ONE, padded
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Ints

# The codes of this many points take 1.6 GB.
MOST_POINTS = 28_000
_ROWS, _COLUMNS = 128, 512


def worth_coding(points: Points) -> bool:
    return points.is_wide and points.n <= MOST_POINTS


def coded(points: Points, order: Ints, team: Workers, progress: float = 0.0) -> Points:
    """The same points, as a matrix that is within `coding_error` of their similarities.

    Points that are close in `order` are close in memory.
    """
    n, values = points.n, points.values[:, : points.n]
    diameter = math.sqrt(math.fsum(np.ptp(values, axis=1) ** 2))
    farthest = BITS_OF_ONE - int(np.float64(0.99 / (1 + diameter)).view(np.int64))
    shift = (farthest // 0xFFFF).bit_length()
    matrix = np.zeros((n, -(-n // 4)))
    codes, side = matrix.view(np.uint16), Side(points.take(order).values, np.arange(n) % _COLUMNS)

    def fill(top: int) -> None:
        rows, block = slice(top, min(top + _ROWS, n)), np.empty((_ROWS, _COLUMNS))
        own = Side(side.values[:, rows].copy(), np.arange(rows.stop - top))
        for left in range(top // _COLUMNS * _COLUMNS, n, _COLUMNS):
            run = slice(max(left, top), min(left + _COLUMNS, n))
            fill_block(own, slice(None), side, run, block)
            bits = block[: rows.stop - top, run.start - left : run.stop - left].view(np.int64)
            codes[rows, run] = (BITS_OF_ONE + (1 << shift >> 1) - bits) >> shift
            codes[run, rows] = codes[rows, run].T

    team.map(fill, range(0, n, _ROWS), progress)
    members = np.zeros(padded(n), dtype=np.int64)
    members[order] = np.arange(n)
    return Points(matrix, n, True, members, shift)


def coding_error(points: Points) -> float:
    """The most by which any similarity, and so any cost, is off, as a share of itself."""
    return 2.0 ** (points.shift - 53) if points.shift else 0.0
