"""All similarities in 16 bits each, for searches among points with many features.

Positive floats keep their order when their bits are read as whole numbers. A similarity's *code* is
how far its bits lie below those of 1, less the low `shift` bits. So every code has the same
relative error.
"""

import math

import numpy as np

from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.lanes import BITS_OF_ONE, padded
from fairhc.kernels.points import CODES_PER_FLOAT, Points
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints

# The codes of this many points take 1.6 GB.
MOST_POINTS = 28_000
BYTES_PER_CODE = 2
_LARGEST_CODE = 2**16 - 1
_FLOAT_PRECISION = 53
# Similarities are computed in blocks of this shape, and coded while they are in the CPU's cache.
_ROWS = 128
_COLUMNS = 512


def worth_coding(points: Points) -> bool:
    """Whether codes would save time, and fit in the memory that is allowed for them."""
    return points.is_wide and points.n <= MOST_POINTS


def coded(points: Points, order: Ints, team: Workers, progress: float = 0.0) -> Points:
    """The same points, as a matrix that is within `coding_error` of their similarities.

    Points that are close in `order` are close in memory.
    """
    n = points.n
    shift = _least_shift(points.values[:, :n])
    half_a_code = (1 << shift) // 2
    matrix = np.zeros((n, math.ceil(n / CODES_PER_FLOAT)))
    codes = matrix.view(np.uint16)
    side = Side(points.take(order).values, np.arange(n) % _COLUMNS)

    def fill(top: int) -> None:
        """Code some rows from the diagonal on, and mirror them."""
        rows = slice(top, min(top + _ROWS, n))
        own = Side(side.values[:, rows].copy(), np.arange(rows.stop - top))
        block = np.empty((_ROWS, _COLUMNS))
        for left in range(top // _COLUMNS * _COLUMNS, n, _COLUMNS):
            run = slice(max(left, top), min(left + _COLUMNS, n))
            fill_block(own, slice(None), side, run, block)
            bits = block[: rows.stop - top, run.start - left : run.stop - left].view(np.int64)
            codes[rows, run] = (BITS_OF_ONE + half_a_code - bits) >> shift
            codes[run, rows] = codes[rows, run].T

    team.map(fill, range(0, n, _ROWS), progress)
    members = np.zeros(padded(n), dtype=np.int64)
    members[order] = np.arange(n)
    return Points(matrix, n, is_matrix=True, members=members, shift=shift)


def _least_shift(values: Floats) -> int:
    """The shift at which the code of the lowest possible similarity, less a margin, just fits."""
    diameter = math.sqrt(math.fsum(np.ptp(values, axis=1) ** 2))
    lowest = np.float64(0.99 / (1 + diameter))
    below_one = BITS_OF_ONE - int(lowest.view(np.int64))
    return (below_one // _LARGEST_CODE).bit_length()


def coding_error(points: Points) -> float:
    """The most by which any similarity, and so any cost, is off, as a share of itself."""
    return 2.0 ** (points.shift - _FLOAT_PRECISION) if points.shift else 0.0
