"""Similarities of many points to many, at the speed of a matrix product.

Distances come from differences, feature by feature, and not from BLAS. So they have no
cancellation, and the same bits as everywhere else, on any processor and any number of threads.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_sum, load, root, splat, store
from fairhc.kernels.points import CACHED_VALUES
from fairhc.structure.arrays import Floats, Ints

# The sums for this many rows and columns stay in registers while the features go by.
_ROWS = 4
_COLUMNS = 2 * WIDTH
# The coordinates of a tile of columns stay in the cache while all rows go by.
_WIDEST_TILE = 512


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
    n_features = len(rows.values)
    targets = rows.places[chosen]
    coordinates = np.zeros((_rounded_up(len(targets), _ROWS), n_features))
    coordinates[: len(targets)] = rows.values[:, chosen].T
    fitting = max(1, CACHED_VALUES // n_features // _COLUMNS) * _COLUMNS
    tile = min(_WIDEST_TILE, fitting)
    panels = _aligned(tile * n_features)
    # The extra row carries a sum from one point to the next, if both add to one row of `out`.
    sums = _aligned((_ROWS + 1) * tile).reshape(-1, tile)
    _fill(coordinates, targets, columns, run.start, run.stop, out, panels, sums, apart)


def point_rows(values: Floats, n: int) -> Floats:
    """A row of whole lanes for each point, for pairs that are measured one at a time."""
    rows = np.zeros((n, _rounded_up(len(values), WIDTH)))
    rows[:, : len(values)] = values[:, :n].T
    return rows


@step
def distance(first: Floats, second: Floats) -> float:
    """The distance between two of `point_rows`. The last bit may differ from that in a block."""
    squares = splat(0.0)
    for at in range(0, len(first), WIDTH):
        gap = load(first, at) - load(second, at)
        squares = squares + gap * gap
    return math.sqrt(lane_sum(squares))


def _rounded_up(count: int, multiple: int) -> int:
    return math.ceil(count / multiple) * multiple


def _aligned(count: int) -> Floats:
    """An array that starts on a cache line. Lanes that straddle two load at half the speed."""
    room = np.empty(count + WIDTH)
    skipped = -room.ctypes.data // room.itemsize % WIDTH
    return room[skipped : skipped + count]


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
    tile = sums.shape[1]
    places = columns.places
    carried = _ROWS * tile
    for low in range(start, stop, tile):
        count = min(tile, stop - low)
        _pack(columns.values, low, count, panels)
        # The first column may already hold a part of its sum, from the tile before.
        continued = low > start and places[low] == places[low - 1]
        fresh = places[low] + continued
        for row in range(len(targets)):
            if row % _ROWS == 0:
                _measure(rows, row, panels, count, sums, apart)
            own = row % _ROWS * tile
            if row and targets[row] == targets[row - 1]:
                for at in range(0, count, WIDTH):
                    store(sums, own + at, load(sums, carried + at) + load(sums, own + at))
            if row + 1 < len(targets) and targets[row] == targets[row + 1]:
                for at in range(0, count, WIDTH):
                    store(sums, carried + at, load(sums, own + at))
            else:
                _deliver(sums[row % _ROWS], places, low, count, fresh, out[targets[row]])


@step
def _pack(values: Floats, low: int, count: int, panels: Floats) -> None:
    """Copy a tile into the order in which it is read. Spare lanes repeat earlier ones."""
    n_features = len(values)
    last = (count - 1) // WIDTH * WIDTH
    for feature in range(n_features):
        source = feature * values.shape[1] + low
        for column in range(0, count, _COLUMNS):
            at = column * n_features + feature * _COLUMNS
            store(panels, at, load(values, source + column))
            store(panels, at + WIDTH, load(values, source + min(column + WIDTH, last)))


@step
def _measure(rows: Floats, row: int, panels: Floats, count: int, sums: Floats, apart: bool) -> None:
    """Fill `sums` for the four points from `row` on, against the packed tile."""
    n_features = rows.shape[1]
    tile = sums.shape[1]
    for column in range(0, count, _COLUMNS):
        first = second = third = fourth = (splat(0.0), splat(0.0))
        for feature in range(n_features):
            at = column * n_features + feature * _COLUMNS
            others = (load(panels, at), load(panels, at + WIDTH))
            first = _with_squares(first, others, rows[row, feature])
            second = _with_squares(second, others, rows[row + 1, feature])
            third = _with_squares(third, others, rows[row + 2, feature])
            fourth = _with_squares(fourth, others, rows[row + 3, feature])
        _finish(first, sums, column, apart)
        _finish(second, sums, column + tile, apart)
        _finish(third, sums, column + 2 * tile, apart)
        _finish(fourth, sums, column + 3 * tile, apart)


@step
def _with_squares(squares: Any, others: Any, own: float) -> Any:
    """Add one feature's squared differences to two sets of lanes."""
    first = others[0] - splat(own)
    second = others[1] - splat(own)
    return squares[0] + first * first, squares[1] + second * second


@step
def _finish(squares: Any, sums: Floats, at: int, apart: bool) -> None:
    """Store two sets of squared distances as distances or as similarities."""
    first = root(squares[0])
    second = root(squares[1])
    one = splat(1.0)
    store(sums, at, first if apart else one / (one + first))
    store(sums, at + WIDTH, second if apart else one / (one + second))


@step
def _deliver(sums: Floats, places: Ints, low: int, count: int, fresh: int, out: Floats) -> None:
    """Add up a row's sums by column. The columns of `out` from `fresh` on hold nothing yet."""
    first = places[low]
    last = places[low + count - 1]
    copied = 0
    if fresh == first and last - first == count - 1:
        # Every point has a column of its own, so whole lanes can be copied.
        copied = count // WIDTH * WIDTH
        for at in range(0, copied, WIDTH):
            store(out, first + at, load(sums, at))
    for place in range(fresh + copied, last + 1):
        out[place] = 0.0
    for at in range(copied, count):
        out[places[low + at]] += sums[at]
