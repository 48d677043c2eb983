"""The splits of most gain for every number of clusters: a knapsack over a tree."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fairhc.structure.arrays import Floats, Ints, runs

_NO_SPLITS = -1


class Level(NamedTuple):
    """Nodes of one depth that may be split, once their parents have been.

    Splitting a node adds `extra` clusters and gains `gains`. `room` is the most that may be
    added at or below it, and `parents` are places in the level above.
    """

    nodes: Ints
    parents: Ints
    extra: Ints
    room: Ints
    gains: Floats


class _Tables(NamedTuple):
    """Tables laid end to end. Entry i of each is the best way to add i clusters."""

    owners: Ints
    lengths: Ints
    gains: Floats
    plans: Ints

    def take(self, chosen: Ints) -> "_Tables":
        starts = np.cumsum(self.lengths) - self.lengths
        entries = runs(starts[chosen], self.lengths[chosen])
        return _Tables(
            self.owners[chosen], self.lengths[chosen], self.gains[entries], self.plans[entries]
        )


class Knapsack:
    """`gains[i]` is the most that adding exactly i clusters gains, or -inf if no splits do.

    A whole level is solved at once, in O(nodes × clusters) time over all. A plan is a node to
    split or, from `n_nodes` up, the number of a pair of plans.
    """

    def __init__(self, deepest_first: Iterable[Level], n_nodes: int) -> None:
        self._n_nodes = self._n_plans = n_nodes
        self._made = [np.zeros((2, 0), dtype=np.int64)]
        below = None
        for level in deepest_first:
            tables = _own_splits(level)
            if below is not None:
                while (below.owners[1:] == below.owners[:-1]).any():
                    below = self._paired_off(below, level.room - level.extra)
                tables = self._paired_off(_interleaved(tables, below), level.room)
            unsplit = np.cumsum(tables.lengths) - tables.lengths
            tables.gains[unsplit], tables.plans[unsplit] = 0.0, _NO_SPLITS
            below = tables._replace(owners=level.parents)
        self.gains = np.zeros(1) if below is None else below.gains
        self._plans = np.array([_NO_SPLITS]) if below is None else below.plans
        self._pairs = np.concatenate(self._made, axis=1)
        self._made.clear()

    def splits(self, added: int) -> Ints:
        """The nodes to split for `gains[added]`."""
        plans, nodes = self._plans[added : added + 1], []
        while len(plans):
            paired = plans >= self._n_nodes
            nodes.append(plans[~paired & (plans != _NO_SPLITS)])
            plans = self._pairs[:, plans[paired] - self._n_nodes].ravel()
        return np.concatenate(nodes)

    def _paired_off(self, tables: _Tables, room: Ints) -> _Tables:
        """Combine neighbouring tables of one owner, two by two."""
        places = np.arange(len(tables.owners))
        eldest = np.maximum.accumulate(np.where(np.diff(tables.owners, prepend=-1), places, 0))
        first = places[(places - eldest) % 2 == 0]
        second = first + np.diff(first, append=len(places)) - 1
        swap = tables.lengths[first] < tables.lengths[second]
        long, short = np.where(swap, second, first), np.where(swap, first, second)
        owners, starts = tables.owners[first], np.cumsum(tables.lengths) - tables.lengths
        # A table with no partner is combined with nothing: no clusters added, for no gain.
        old_gains, old_plans = np.append(tables.gains, 0.0), np.append(tables.plans, _NO_SPLITS)
        long_starts, long_lengths = starts[long], tables.lengths[long]
        short_starts = np.where(long == short, len(tables.gains), starts[short])
        short_lengths = np.where(long == short, 1, tables.lengths[short])
        lengths = np.minimum(long_lengths + short_lengths - 1, room[owners] + 1)
        new_starts = np.cumsum(lengths) - lengths

        gains = np.full(lengths.sum(), -np.inf)
        pairs = np.full((2, len(gains)), _NO_SPLITS)
        going = np.arange(len(first))
        for added in range(int(short_lengths.max())):
            going = going[short_lengths[going] > added]
            live = going[old_gains[short_starts[going] + added] > -np.inf]
            spans = np.minimum(long_lengths[live], lengths[live] - added)
            from_long = runs(long_starts[live], spans)
            from_short = np.repeat(short_starts[live] + added, spans)
            to = runs(new_starts[live] + added, spans)
            offered = old_gains[from_long] + old_gains[from_short]
            better = np.flatnonzero(offered > gains[to])
            to = to[better]
            gains[to] = offered[better]
            pairs[0, to], pairs[1, to] = old_plans[from_long[better]], old_plans[from_short[better]]

        plans, both = pairs.max(axis=0), np.flatnonzero(pairs.min(axis=0) != _NO_SPLITS)
        plans[both] = self._n_plans + np.arange(len(both))
        self._n_plans += len(both)
        self._made.append(pairs[:, both])
        return _Tables(owners, lengths, gains, plans)


def _own_splits(level: Level) -> _Tables:
    ends = np.cumsum(level.extra + 1)
    gains, plans = np.full(ends[-1], -np.inf), np.full(ends[-1], _NO_SPLITS)
    gains[ends - 1], plans[ends - 1] = level.gains, level.nodes
    return _Tables(np.arange(len(ends)), level.extra + 1, gains, plans)


def _interleaved(first: _Tables, second: _Tables) -> _Tables:
    both = _Tables._make(map(np.concatenate, zip(first, second, strict=True)))
    return both.take(np.argsort(both.owners, kind="stable"))
