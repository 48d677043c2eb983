"""Similarities of many points to many, at the speed of a matrix product.

Distances come from differences, feature by feature, and not from BLAS. So they have no
cancellation, and the same bits as everywhere else, on any processor and any number of threads.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_sum, load, root, splat, store
from fairhc.structure.arrays import Floats, Ints

# The sums for this many rows and columns stay in registers while the features go by.
_ROWS, _COLUMNS = 4, 2 * WIDTH
# The coordinates of a tile of columns stay in the second-level cache while all rows go by.
_TILE_VALUES, _WIDEST_TILE = 2**15, 512


class Side(NamedTuple):
    """Points as in `Points.values`, and the row or column of the result that each adds to.

    Points that share a row or a column are neighbours, and within a run columns count up by one.
    """

    values: Floats
    places: Ints


def fill_block(
    rows: Side, chosen: Ints | slice, columns: Side, run: slice, out: Floats, apart: bool = False
) -> None:
    """Sum the similarities of the `chosen` points to a `run` of others; with `apart`, distances.

    A point has similarity 1 to itself. No entry depends on how the work is cut into blocks.
    """
    features, targets = len(rows.values), rows.places[chosen]
    own = np.zeros((-(-len(targets) // _ROWS) * _ROWS, features))
    own[: len(targets)] = rows.values[:, chosen].T
    tile = min(_WIDEST_TILE, max(1, _TILE_VALUES // features // _COLUMNS) * _COLUMNS)
    panels, sums = _aligned(tile * features), _aligned((_ROWS + 1) * tile).reshape(-1, tile)
    _fill(own, targets, columns, run.start, run.stop, out, panels, sums, apart)


def point_rows(values: Floats, n: int) -> Floats:
    """A row of whole lanes for each point, for pairs that are measured one at a time."""
    rows = np.zeros((n, -(-len(values) // WIDTH) * WIDTH))
    rows[:, : len(values)] = values[:, :n].T
    return rows


@step
def distance(first: Floats, second: Floats) -> float:
    """Between two of `point_rows`. The last bit may differ from that in a block."""
    squares = splat(0.0)
    for at in range(0, len(first), WIDTH):
        gap = load(first, at) - load(second, at)
        squares = squares + gap * gap
    return math.sqrt(lane_sum(squares))


def _aligned(count: int) -> Floats:
    """Lanes that straddle two cache lines load at half the speed."""
    room = np.empty(count + WIDTH)
    return room[-room.ctypes.data // 8 % WIDTH :][:count]


@kernel
def _fill(
    rows: Floats,
    targets: Ints,
    columns: Side,
    start: int,
    stop: int,
    out: Floats,
    panels: Floats,
    sums: Floats,
    apart: bool,
) -> None:
    tile, places = sums.shape[1], columns.places
    for low in range(start, stop, tile):
        count = min(tile, stop - low)
        _pack(columns.values, low, count, panels)
        fresh = places[low] + (low > start and places[low] == places[low - 1])
        for row in range(len(targets)):
            if row % _ROWS == 0:
                _measure(rows, row, panels, count, sums, apart)
            own = row % _ROWS * tile
            if row and targets[row] == targets[row - 1]:
                for at in range(0, count, WIDTH):
                    store(sums, own + at, load(sums, _ROWS * tile + at) + load(sums, own + at))
            if row + 1 < len(targets) and targets[row] == targets[row + 1]:
                for at in range(0, count, WIDTH):
                    store(sums, _ROWS * tile + at, load(sums, own + at))
            else:
                _deliver(sums[row % _ROWS], places, low, count, fresh, out[targets[row]])


@step
def _pack(values: Floats, low: int, count: int, panels: Floats) -> None:
    """Copy a tile into the order in which it is read. Spare lanes repeat earlier ones."""
    features, last = len(values), (count - 1) // WIDTH * WIDTH
    for feature in range(features):
        for column in range(0, count, _COLUMNS):
            source, at = feature * values.shape[1] + low, column * features + feature * _COLUMNS
            store(panels, at, load(values, source + column))
            store(panels, at + WIDTH, load(values, source + min(column + WIDTH, last)))


@step
def _measure(rows: Floats, row: int, panels: Floats, count: int, sums: Floats, apart: bool) -> None:
    features, tile = rows.shape[1], sums.shape[1]
    for column in range(0, count, _COLUMNS):
        a = b = c = d = splat(0.0), splat(0.0)
        for feature in range(features):
            at = column * features + feature * _COLUMNS
            others = load(panels, at), load(panels, at + WIDTH)
            a = _with_squares(a, others, rows[row, feature])
            b = _with_squares(b, others, rows[row + 1, feature])
            c = _with_squares(c, others, rows[row + 2, feature])
            d = _with_squares(d, others, rows[row + 3, feature])
        _finish(a, sums, column, apart)
        _finish(b, sums, column + tile, apart)
        _finish(c, sums, column + 2 * tile, apart)
        _finish(d, sums, column + 3 * tile, apart)


@step
def _with_squares(squares: Any, others: Any, own: float) -> Any:
    first, second = others[0] - splat(own), others[1] - splat(own)
    return squares[0] + first * first, squares[1] + second * second


@step
def _finish(squares: Any, sums: Floats, at: int, apart: bool) -> None:
    first, second, one = root(squares[0]), root(squares[1]), splat(1.0)
    store(sums, at, first if apart else one / (one + first))
    store(sums, at + WIDTH, second if apart else one / (one + second))


@step
def _deliver(sums: Floats, places: Ints, low: int, count: int, fresh: int, out: Floats) -> None:
    """Add up a row's sums by column. Those from `fresh` on hold nothing yet."""
    first, last, done = places[low], places[low + count - 1], 0
    if fresh == first and last - first == count - 1:
        done = count // WIDTH * WIDTH
        for at in range(0, done, WIDTH):
            store(out, first + at, load(sums, at))
    for place in range(fresh + done, last + 1):
        out[place] = 0.0
    for at in range(done, count):
        out[places[low + at]] += sums[at]
