"""The features of a page of totals: each cluster's means and shares, and no row's own values."""

from typing import Any

import numpy as np

from fairhc.analysis.explorer.outline import FEWEST_ROWS
from fairhc.io.tabular.variables import Category, Numeric, Variable
from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# The tree can be coloured by so many of a category's commonest levels.
_LEVELS_OFFERED = 5


class ClusterSums:
    """Sums over the rows of some `nodes` of a tree, each in one pass over the table.

    A cluster is a run of the leaf order. The ends of all the runs cut that order into pieces, and
    a cluster's sum is the difference of two running sums over the pieces.
    """

    def __init__(self, tree: Hierarchy, nodes: Ints) -> None:
        starts = tree.starts[nodes]
        ends = starts + tree.sizes[nodes]
        edges = np.union1d(starts, ends)
        self._pieces = len(edges) - 1
        piece_at = np.repeat(np.arange(self._pieces), np.diff(edges))
        self._piece_of_row = piece_at[tree.starts[: tree.n_leaves]]
        self._first = np.searchsorted(edges, starts)
        self._last = np.searchsorted(edges, ends)

    def of_values(self, values: Floats | Flags) -> Floats:
        return self._over_nodes(np.bincount(self._piece_of_row, values))

    def of_codes(self, codes: Ints, count: int) -> Floats:
        """For each node, its rows with each of `count` codes (columns). Gaps have the code -1."""
        cells = (self._piece_of_row * count + codes)[codes >= 0]
        counts = np.bincount(cells, minlength=self._pieces * count)
        return self._over_nodes(counts.reshape(self._pieces, count))

    def _over_nodes(self, piece_sums: Floats | Ints) -> Floats:
        running = np.insert(np.cumsum(piece_sums, axis=0, dtype=np.float64), 0, 0, axis=0)
        return running[self._last] - running[self._first]


def feature_totals(columns: list[Variable], tree: Hierarchy, nodes: Ints) -> list[dict[str, Any]]:
    """Each column over the `nodes`, of which the first is the root."""
    sums = ClusterSums(tree, nodes)
    return [
        _means(column, sums) if isinstance(column, Numeric) else _level_shares(column, sums)
        for column in columns
        if np.count_nonzero(~column.gaps()) >= FEWEST_ROWS
    ]


def _means(column: Numeric, sums: ClusterSums) -> dict[str, Any]:
    """Means, since a median is one row's own value."""
    values = column.tamed()
    has_value = np.isfinite(values)
    totals = sums.of_values(np.where(has_value, values, 0))
    means = _averages(totals, sums.of_values(has_value), digits=6)
    return {"name": column.name, "isDate": bool(column.dates), "means": means}


def _level_shares(column: Category, sums: ClusterSums) -> dict[str, Any]:
    """Each cluster's commonest level, and its shares of those that are commonest overall."""
    counts = sums.of_codes(column.codes.astype(np.int64), len(column.levels))
    known = counts.sum(axis=1)
    overall = counts[0]
    # A level that few rows have, such as one person's job title, is not even named.
    named = [
        at for at in np.argsort(-overall, kind="stable").tolist() if overall[at] >= FEWEST_ROWS
    ]
    number_of = {code: number for number, code in enumerate(named)}
    commonest = [
        number_of.get(code) if rows >= FEWEST_ROWS else None
        for code, rows in zip(counts.argmax(axis=1).tolist(), known, strict=True)
    ]
    return {
        "name": column.name,
        "levels": [column.levels[code] for code in named],
        "shares": (overall[named] / known[0]).round(5).tolist(),
        "commonest": commonest,
        "commonestShares": _averages(counts.max(axis=1), known, digits=3),
        "levelShares": [
            _averages(counts[:, code], known, digits=3) for code in named[:_LEVELS_OFFERED]
        ],
    }


def _averages(totals: Floats, counts: Floats, digits: int) -> list[float | None]:
    """None where gaps leave too few rows."""
    return [
        float(f"{total / count:.{digits}g}") if count >= FEWEST_ROWS else None
        for total, count in zip(totals.tolist(), counts.tolist(), strict=True)
    ]
