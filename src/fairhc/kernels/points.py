"""Points and their similarities, from coordinates or from a matrix."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import TooLargeError
from fairhc.kernels.checks import checked_features, is_sparse
from fairhc.kernels.compiling import step
from fairhc.kernels.lanes import (
    WIDTH,
    first_lanes,
    gather,
    lane_sum,
    load,
    padded,
    root,
    splat,
    store,
)
from fairhc.kernels.memory import require_memory
from fairhc.kernels.similarity_checks import (
    clean_similarity,
    dense_similarity,
    require_one_input,
    sparse_similarity,
)
from fairhc.structure.arrays import Floats, Ints

# From this many features, computing a similarity takes far longer than looking it up.
_WIDE = 32
# This many floats, 256 kB, stay in the processor's second-level cache.
CACHED_VALUES = 2**15
# Four 16-bit codes take the room of one float.
CODES_PER_FLOAT = 4
# The algorithms hold up to this many copies of the input at once.
_WORKING_COPIES = 3
# A sparse graph is made dense up to this many nodes, which take 3.2 GB.
MOST_DENSE_NODES = 20_000


class Points(NamedTuple):
    """The input of every kernel over pairs. A point's similarity to itself never counts.

    Attributes
    ----------
    values : ndarray
        A column for each point, and then padding for whole lanes. The rows are features or,
        if `is_matrix`, similarities.
    n : int
        The number of points.
    is_matrix : bool
        Whether similarities are looked up rather than computed.
    members : ndarray
        For a matrix, each point's row and column in it, so that `take` need not copy it.
    shift : int
        If not 0, the matrix holds 16-bit codes, as `lanes.gather` describes.
    """

    values: Floats
    n: int
    is_matrix: bool
    members: Ints
    shift: int = 0

    @property
    def is_wide(self) -> bool:
        """Whether there are so many features that similarities are worth storing."""
        return not self.is_matrix and len(self.values) >= _WIDE

    def tile(self) -> int:
        """How many points' values stay in the processor's cache while others pass over them."""
        if self.is_matrix:
            # No entry of a matrix is read twice, so one tile holds every point.
            return 2**20
        fitting = CACHED_VALUES // len(self.values)
        return max(128, fitting // 256 * 256)

    def take(self, indices: Ints) -> Points:
        """Some of the points, in the given order."""
        n = len(indices)
        if self.is_matrix:
            members = np.zeros(padded(n), dtype=np.int64)
            members[:n] = self.members[indices]
            return self._replace(n=n, members=members)
        values = np.zeros((len(self.values), padded(n)))
        values[:, :n] = self.values.take(indices, axis=1)
        return self._replace(values=values, n=n)


def as_points(
    X: ArrayLike | None, similarity: ArrayLike | None = None, n_leaves: int | None = None
) -> Points:
    """Check and lay out the user's coordinates or similarity matrix."""
    require_one_input(X, similarity)
    if is_sparse(similarity):
        return _from_sparse(sparse_similarity(similarity, n_leaves))
    if X is None:
        return _from_matrix(dense_similarity(similarity, n_leaves))
    return _from_coordinates(checked_features(X, n_leaves))


def _from_coordinates(table: Floats) -> Points:
    n, n_features = table.shape
    _require_room(table, "X", "Use fewer rows or features.")
    values = np.zeros((n_features, padded(n)))
    values[:, :n] = table.T
    return Points(values, n, is_matrix=False, members=np.arange(0))


def _from_matrix(table: Floats) -> Points:
    n = len(table)
    _require_room(table, "similarity", "Pass coordinates instead, or use a sample.")
    values = np.zeros((n, padded(n)))
    values[:, :n] = table
    clean_similarity(values[:, :n])
    return _matrix_points(values)


def _from_sparse(graph: Any) -> Points:
    n = graph.shape[0]
    job = f"A matrix of all pairs of the graph's {n:,} nodes"
    ways_out = "fairlet_linkage and nearest_fair make fair trees without one."
    if n > MOST_DENSE_NODES:
        raise TooLargeError(f"{job} is too large; the most is {MOST_DENSE_NODES:,}. {ways_out}")
    require_memory(8 * n * n, job, ways_out)
    values = np.zeros((n, padded(n)))
    values[graph.nonzero()] = graph.data
    return _matrix_points(values)


def _matrix_points(values: Floats) -> Points:
    n = len(values)
    # The padding is read too, so it must name rows that exist.
    return Points(values, n, is_matrix=True, members=np.arange(padded(n)) % n)


def _require_room(table: Floats, name: str, cure: str) -> None:
    rows, columns = table.shape
    job = f"Working copies of {name} ({rows:,} by {columns:,})"
    require_memory(_WORKING_COPIES * table.nbytes, job, cure)


@step
def distances(source: Floats, point: int, others: Floats, start: int) -> Any:
    """Lanes of distances from a column of `source` to the columns of `others` from `start`."""
    squares = splat(0.0)
    for feature in range(len(source)):
        gap = load(others, feature * others.shape[1] + start) - splat(source[feature, point])
        squares = squares + gap * gap
    return root(squares)


@step
def similarities(points: Points, point: int, start: int) -> Any:
    """Lanes of similarities from `point` to the points from `start` on."""
    if points.is_matrix:
        row_length = points.values.shape[1] * (CODES_PER_FLOAT if points.shift else 1)
        row_start = points.members[point] * row_length
        return gather(points.values, row_start, points.members, start, points.shift)
    return splat(1.0) / (splat(1.0) + distances(points.values, point, points.values, start))


@step
def _four_denominators(values: Floats, point: int, start: int) -> Any:
    """1 + distance for four sets of lanes, which keeps the processor busy while roots finish."""
    first = second = third = fourth = splat(0.0)
    for feature in range(len(values)):
        own = splat(values[feature, point])
        at = feature * values.shape[1] + start
        gap = load(values, at) - own
        first = first + gap * gap
        gap = load(values, at + WIDTH) - own
        second = second + gap * gap
        gap = load(values, at + 2 * WIDTH) - own
        third = third + gap * gap
        gap = load(values, at + 3 * WIDTH) - own
        fourth = fourth + gap * gap
    one = splat(1.0)
    return one + root(first), one + root(second), one + root(third), one + root(fourth)


@step
def similarity_sum(points: Points, point: int, start: int, stop: int) -> float:
    """The total similarity of `point` to the points from `start` to `stop`."""
    total = splat(0.0)
    if not points.is_matrix:
        while start + 4 * WIDTH < stop:
            a, b, c, d = _four_denominators(points.values, point, start)
            # Dividing is the slowest part, and 1 / a + 1 / b = (a + b) / (a b) divides only once.
            total = total + ((a + b) / (a * b) + (c + d) / (c * d))
            start += 4 * WIDTH
    while start + WIDTH < stop:
        total = total + similarities(points, point, start)
        start += WIDTH
    return lane_sum(total + first_lanes(similarities(points, point, start), stop - start))


@step
def add_similarities(
    points: Points, point: int, sign: float, totals: Floats, start: int, stop: int
) -> None:
    """Add `sign` times its similarity to `point` to each other total from `start` to `stop`.

    It works in whole lanes, so up to seven totals beyond `stop` change too.
    """
    inside = start <= point < stop
    own_total = totals[point] if inside else 0.0
    if not points.is_matrix:
        while start + 4 * WIDTH <= stop:
            for denominators in _four_denominators(points.values, point, start):
                store(totals, start, load(totals, start) + splat(sign) / denominators)
                start += WIDTH
    for at in range(start, stop, WIDTH):
        store(totals, at, load(totals, at) + splat(sign) * similarities(points, point, at))
    if inside:
        totals[point] = own_total
