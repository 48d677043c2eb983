"""Which rows, features and clusters a page holds: all of them, unless it would grow too large."""

import json
from typing import Any

import numpy as np

from fairhc.analysis.record import Analysis
from fairhc.io.table import Dataset
from fairhc.io.tabular.variables import Numeric, Variable
from fairhc.structure.arrays import Flags, Ints
from fairhc.structure.hierarchy import Hierarchy

MOST_FEATURES = 20
# What the rows and the trees may take of a whole page, and the rows of a sampled one.
_WHOLE_BYTES, _SAMPLE_BYTES = 6_000_000, 3_000_000
_MOST_SAMPLED_ROWS, _MOST_CLUSTERS, _MOST_COUNTS = 20_000, 6_000, 150_000
# A row's place in a tree, and its part of the clusters' starts, sizes and verdicts.
_TREE_BYTES_A_ROW = 24


def random_rows(n: int, most: int) -> Ints:
    """The same ones every time, in the table's order."""
    if n <= most:
        return np.arange(n)
    return np.sort(np.random.default_rng(0).choice(n, most, replace=False))


def shown_columns(analysis: Analysis) -> list[Variable]:
    """Those that tell the segments apart best, or else weigh most, in the table's order."""
    dataset = analysis.dataset
    if len(dataset.columns) <= MOST_FEATURES:
        return list(dataset.columns)
    if analysis.segments:
        most_telling_last = analysis.segments.profiles.most_telling()[::-1]
        ranks = {measure.column: rank for rank, measure in enumerate(most_telling_last)}
        weights = np.array([ranks.get(name, -1) for name in dataset.column_names])
    else:
        variances = dataset.X.var(axis=0)
        weights = np.array([variances[span].sum() for span in dataset.spans]).round(9)
    chosen = np.argsort(-weights, kind="stable")[:MOST_FEATURES]
    return [dataset.columns[at] for at in sorted(chosen.tolist())]


def shown_rows(dataset: Dataset, columns: list[Variable], n_trees: int) -> Ints:
    n = len(dataset.X)
    trial = random_rows(n, 1_000)
    cells = [values_of(column, trial) for column in (*columns, *dataset.protected)]
    text = json.dumps([dataset.id_cells.take(trial).to_pylist(), cells], separators=(",", ":"))
    # The page writes "<" as six letters.
    bytes_a_row = (len(text) + 5 * text.count("<")) / len(trial) + n_trees * _TREE_BYTES_A_ROW
    if n * bytes_a_row <= _WHOLE_BYTES:
        return np.arange(n)
    return random_rows(n, min(_MOST_SAMPLED_ROWS, max(1, int(_SAMPLE_BYTES / bytes_a_row))))


def values_of(column: Variable, rows: Ints) -> list[Any]:
    """A category's codes, or numbers: whole ones without ".0", others to more digits than show."""
    if not isinstance(column, Numeric):
        return list(column.codes[rows].tolist())
    values = column.values[rows]
    if (values == np.round(values)).all() and np.abs(values).max() < 1e15:
        return list(values.astype(np.int64).tolist())
    return [
        int(v) if v.is_integer() and abs(v) < 1e15 else float(f"{v:.9g}") if v - v == 0 else None
        for v in values.tolist()
    ]


def opened_clusters(tree: Hierarchy, needed: Ints, n_groups: int) -> Flags:
    """The nodes whose parts a sampled page shows: the largest, and those above the `needed`."""
    parts = np.bincount(tree.parents[tree.n_leaves : -1], minlength=tree.n_nodes)
    # The nodes of a canonical tree are in order of size.
    opened = np.cumsum(parts[::-1])[::-1] <= min(_MOST_CLUSTERS, _MOST_COUNTS // n_groups)
    while len(needed := np.setdiff1d(needed, [tree.root])):
        needed = tree.parents[needed]
        opened[needed] = True
    return opened
