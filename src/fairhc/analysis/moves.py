"""Which rows left which of the starting tree's top clusters for which."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fairhc.algorithms.nearest_fair import Moves
from fairhc.io.cluster_table import rows_csv
from fairhc.io.table import Dataset
from fairhc.structure.arrays import Ints


class TopCluster(NamedTuple):
    """`first_id` is that of a row by which to know it: one that stays, if any does."""

    name: str
    first_id: str
    before: int
    left: int
    joined: int
    after: int


class Flow(NamedTuple):
    """The rows that went from one cluster to another, across a split at `level` (1 is the top)."""

    source: str
    target: str
    level: int
    rows: Ints


def cluster_name(label: int) -> str:
    """Letters, which cannot be taken for the numbers in clusters.csv.

    >>> cluster_name(0), cluster_name(27)
    ('A', 'AB')
    """
    rounds, letter = divmod(label, len(ascii_uppercase))
    return (cluster_name(rounds - 1) if rounds else "") + ascii_uppercase[letter]


def top_clusters(moves: Moves, ids: Sequence[str], most: int) -> list[TopCluster]:
    count = len(moves.nodes_before)
    before = np.bincount(moves.before, minlength=count)
    left = np.bincount(moves.before[moves.rows], minlength=count)
    joined = np.bincount(moves.after[moves.rows], minlength=count)
    after = np.bincount(moves.after, minlength=count)
    tallies = np.column_stack([before, left, joined, after]).tolist()
    stayers_first = np.argsort(moves.before != moves.after, kind="stable")
    firsts = stayers_first[np.unique(moves.before[stayers_first], return_index=True)[1]]
    listed = range(min(count, most))
    return [TopCluster(cluster_name(at), ids[firsts[at]], *tallies[at]) for at in listed]


def flows(moves: Moves) -> list[Flow]:
    """The highest splits first, and within a level the most rows."""
    steps = np.column_stack([moves.before[moves.rows], moves.after[moves.rows], moves.levels])
    kinds, kind_of = np.unique(steps, axis=0, return_inverse=True)
    found = [
        Flow(cluster_name(source), cluster_name(target), level, moves.rows[kind_of.ravel() == at])
        for at, (source, target, level) in enumerate(kinds.tolist())
    ]
    return sorted(found, key=lambda flow: (flow.level, -len(flow.rows)))


def moves_csv(moves: Moves, dataset: Dataset) -> bytes:
    """A line for each row that moved."""
    names = pa.array(map(cluster_name, range(len(moves.nodes_before))))
    columns = {
        "level": moves.levels,
        "from_cluster": names.take(moves.before[moves.rows]),
        "to_cluster": names.take(moves.after[moves.rows]),
    }
    return rows_csv(dataset, columns, moves.rows)
