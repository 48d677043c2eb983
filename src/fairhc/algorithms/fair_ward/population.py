"""The points and their classes, in an order that owes nothing to how they were given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.kernels.lanes import WIDTH
from fairhc.measures.attributes import Attribute, combined_codes
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Flags, Floats, Ints

_CHUNK = 2**17


class Population(NamedTuple):
    """Point i is the caller's row `rows[i]`, less `middle` and halved `exponent` times."""

    points: Sample
    rows: Ints
    middle: Floats
    exponent: int
    quotas: Quotas

    def place(self, X: Floats) -> Floats:
        """Other rows, such as centres, in the points' coordinates."""
        return np.ldexp(_padded(X, np.arange(len(X)), self.middle), -self.exponent)


def arrange(X: Floats, attributes: Sequence[Attribute]) -> Population:
    """Sort the rows by their values, and the labels by the rows that carry them."""
    rows, ranks = _sorted_rows(X)
    marks = _scrambled(ranks)
    renamed = [_renamed(attribute, rows, marks) for attribute in attributes]
    combinations, classes = combined_codes([codes for codes, _ in renamed])
    if ranks[-1] < len(ranks) - 1:
        among_equals = np.argsort(ranks * len(combinations) + classes, kind="stable")
        rows, classes = rows[among_equals], classes[among_equals]
    bounds = tuple(bounds for _, bounds in renamed)
    middle = np.median(X[rows[:: len(rows) // 1024 + 1]], axis=0)
    table = _padded(X, rows, middle)
    # Scaling by a power of two is exact, and keeps squares from overflowing or vanishing.
    exponent = int(np.frexp(max(table.max(), -table.min()))[1])
    points = Sample(np.ldexp(table, -exponent, out=table), X.shape[1], classes, np.ones(len(rows)))
    quotas = Quotas(combinations, np.bincount(classes), bounds)
    return Population(points, rows, middle, exponent, quotas)


def _sorted_rows(X: Floats) -> tuple[Ints, Ints]:
    """The rows in order, equal ones as given, and each one's rank among the distinct rows.

    They are sorted along one oblique direction, since a sort on every column is slow. Unlike
    the order of a hash, that one survives a change in the last digits.
    """
    n, width = X.shape
    slopes = 1 + np.arange(width) * ((np.sqrt(5) - 1) / 2) % 1
    places = np.concatenate(
        [np.multiply(X[part], slopes, order="C").sum(axis=1) for part in _chunks(n, width)]
    )
    rows = np.argsort(places)
    same = np.append(False, np.diff(places[rows]) == 0)
    tied = np.flatnonzero(same | np.append(same[1:], False))
    group, later = np.cumsum(~same)[tied], np.flatnonzero(same)
    rows[tied] = np.sort(group * n + rows[tied]) % n
    if not _equal_to_previous(X, rows, later).all():
        rows[tied] = rows[tied][np.lexsort((*X[rows[tied]].T, group))]
        same[later] = _equal_to_previous(X, rows, later)
    return rows, np.cumsum(~same) - 1


def _equal_to_previous(X: Floats, rows: Ints, places: Ints) -> Flags:
    equal = np.empty(len(places), dtype=bool)
    for part in _chunks(len(places), X.shape[1]):
        equal[part] = (X[rows[places[part]]] == X[rows[places[part] - 1]]).all(axis=1)
    return equal


def _scrambled(ranks: Ints) -> Floats:
    """Whole numbers whose sum tells one set of ranks from another, and is exact in a float."""
    mixed = (ranks.astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> 31)) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed >> 38).astype(np.float64)


def _renamed(attribute: Attribute, rows: Ints, marks: Floats) -> tuple[Ints, Bounds]:
    """Labels that cannot be told apart by their rows or bounds go by first appearance."""
    _, given, bounds = attribute
    codes, n_labels = given[rows], len(bounds.labels)
    first = np.full(n_labels, len(rows))
    np.minimum.at(first, codes, rows)
    sums = np.bincount(codes, marks, n_labels).tolist()
    traits = list(zip(bounds.shares, sums, bounds.lower, bounds.upper, first.tolist(), strict=True))
    order = sorted(range(n_labels), key=traits.__getitem__)
    fields: dict = {
        name: tuple(field[label] for label in order) for name, field in bounds._asdict().items()
    }
    return np.argsort(order)[codes], bounds._replace(**fields)


def _padded(X: Floats, rows: Ints, middle: Floats) -> Floats:
    n, width = X.shape
    table = np.zeros((n, -(-width // WIDTH) * WIDTH))
    for part in _chunks(n, width):
        np.subtract(X[rows[part]], middle, out=table[part, :width])
    return table


def _chunks(n: int, width: int) -> list[slice]:
    length = max(1, _CHUNK // width)
    return [slice(start, start + length) for start in range(0, n, length)]
