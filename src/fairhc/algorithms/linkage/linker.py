"""Running the nearest-neighbour chain, and keeping it supplied with rows of similarities.

A cluster gets its row only when the chain nears it, and a merge adds two rows. While the rows in
use fit the budget, each pair is computed about once. When they do not, the smallest clusters, which
are the cheapest to compute again, give theirs up.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.linkage.kernels.chain import (
    BLOCK,
    CACHED,
    CACHED_SINGLES,
    LAST_MERGED,
    LENGTH,
    MERGES,
    N_COUNTERS,
    NO_ROW,
    Chain,
    admit_rows,
    advance,
    move_rows,
)
from fairhc.errors import Message
from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers, thread_count
from fairhc.kernels.sums import PAIR_OVERHEAD
from fairhc.structure.arrays import Floats, Ints, runs

# Rows come cheaper together, so the chain guesses which it will need next and asks for a batch.
# Guesses that go unused crowd other rows out, so with too many of them the batches get smaller.
_BATCH = 64
_SMALL_BATCH = 16
_UNUSED_GUESSES = 256
# Packing the cache pays after this many merges, or an eighth of the columns if that is more.
_MERGES_BEFORE_PACKING = 256
# When all rows are computed at once, a task has this many of them.
_STRIP = 128
# A task should have from the first to the second of these numbers of multiplications. Fewer are not
# worth handing to a thread, and more would keep Ctrl-C waiting.
_SHORTEST_TASK = 2**21
_LONGEST_TASK = 2**30
# The share of the progress bar that goes to computing all rows, where that is done at once.
_LOADING_PROGRESS = 0.8


class Merges(NamedTuple):
    """By node, its parent and the mean similarity at which it formed; infinite for a leaf."""

    parents: Ints
    strength: Floats


class Linker:
    """Owns the cache of rows, and now and then packs it, dropping the columns of merged clusters.

    `budget` is the cache's size in bytes. `local` says that the chain should stay in one region.
    """

    def __init__(self, points: Points, groups: Ints, budget: int, local: bool = False) -> None:
        sizes = np.bincount(groups)
        count = len(sizes)
        width = _whole_blocks(count)
        capacity = min(count + _BATCH, max(8 * _BATCH, budget // (8 * width)))
        needed = 8 * capacity * width + 2 * points.values.nbytes
        require_memory(needed, Message("Average linkage of {n:,} {point}s", n=points.n))
        self.points = points
        self.groups = groups
        self.local = local
        self.points_computed = 0
        self.buffer = np.zeros(capacity * width)
        nothing = np.zeros(0, dtype=np.int64)
        self.chain = Chain(
            rows=np.zeros((0, 0)),
            row_of=np.full(count, NO_ROW),
            free_rows=nothing,
            seen=nothing,
            merged=np.zeros((count - 1, 2), dtype=np.uint32),
            sizes=sizes,
            scale=1 / sizes,
            nodes=np.arange(count),
            in_chain=np.zeros(count, dtype=np.int64),
            links=np.zeros(count, dtype=np.int64),
            counters=np.zeros(N_COUNTERS, dtype=np.int64),
            block_best=np.zeros(0),
            parents=np.arange(2 * count - 1),
            strength=np.full(2 * count - 1, np.inf),
        )
        self._pack()

    @property
    def merges(self) -> Merges:
        """The merges so far, with nodes numbered in the order that the chain made them."""
        return Merges(self.chain.parents, self.chain.strength)

    def link(self, team: Workers, progress: float, whole: bool) -> bool:
        """Make all merges. With `whole`, compute all rows first.

        Returns False, and gives up, if a `local` chain keeps losing rows that it needs.
        """
        if whole:
            self._load_all(team, _LOADING_PROGRESS * progress)
            progress *= 1 - _LOADING_PROGRESS
        batch = np.empty(_BATCH, dtype=np.int64)
        count = len(self.chain.merged) + 1
        done = 0
        while done < count - 1:
            if not whole and self._needs_packing():
                self._pack()
            wanted = advance(self.chain, batch[: self._batch_size()])
            if wanted:
                self._load_rows(batch[:wanted], team)
            merges = int(self.chain.counters[MERGES])
            # Each point's row may be computed once at first, and five times by the end.
            if self.local and self.points_computed > self.points.n * (1 + 4 * merges / count):
                return False
            # The work that is left goes with the square of the clusters that are left.
            team.advance(progress * ((count - done) ** 2 - (count - merges) ** 2) / count**2)
            done = merges
        return True

    def _batch_size(self) -> int:
        allowed = _UNUSED_GUESSES if self.local else len(self.chain.rows) // 4
        return _BATCH if self.chain.counters[CACHED_SINGLES] < allowed else _SMALL_BATCH

    def _needs_packing(self) -> bool:
        capacity, width = self.chain.rows.shape
        full = self.chain.counters[CACHED] + _BATCH > capacity
        merged = self.chain.counters[MERGES] - self.merges_at_packing
        return bool(full or merged > max(_MERGES_BEFORE_PACKING, width // 8))

    def _pack(self) -> None:
        """Give the clusters that are left new columns: those without a row first, then the rest."""
        old = self.chain
        live = np.flatnonzero(old.sizes)
        width = _whole_blocks(len(live))
        capacity = min(len(self.buffer) // width, len(live) + _BATCH)
        kept = self._keeping_rows(live, capacity)
        waiting = np.setdiff1d(live, kept, assume_unique=True)
        waiting = waiting[np.argsort(old.sizes[waiting] > 1, kind="stable")]
        order = np.concatenate((waiting, kept))
        rows = self.buffer[: capacity * width].reshape(capacity, width)
        if len(kept):
            move_rows(old, kept, order, rows, np.zeros(width))

        def padded(values: np.ndarray, filler: int = 0) -> np.ndarray:
            return np.concatenate((values, np.full(width - len(values), filler, values.dtype)))

        column_of = np.zeros(len(old.sizes), dtype=np.int64)
        column_of[order] = np.arange(len(order))
        old.counters[CACHED] = len(kept)
        old.counters[CACHED_SINGLES] = (old.sizes[kept] == 1).sum()
        old.counters[LAST_MERGED] = column_of[old.counters[LAST_MERGED]]
        self.merges_at_packing = int(old.counters[MERGES])
        row_of = np.concatenate((np.full(len(waiting), NO_ROW), np.arange(len(kept))))
        self.chain = old._replace(
            rows=rows,
            row_of=padded(row_of, NO_ROW),
            free_rows=np.arange(capacity),
            seen=np.full(capacity, self.merges_at_packing),
            sizes=padded(old.sizes[order]),
            scale=padded(old.scale[order]),
            nodes=padded(old.nodes[order]),
            in_chain=padded(old.in_chain[order]),
            links=padded(column_of[old.links[: old.counters[LENGTH]]]),
            block_best=np.ones(width // BLOCK),
        )
        self._gather_points(old.nodes[waiting], old.sizes[waiting])

    def _keeping_rows(self, live: Ints, capacity: int) -> Ints:
        """The columns whose clusters keep their rows, in the order of those rows."""
        sizes = self.chain.sizes
        row_of = self.chain.row_of
        kept = live[row_of[live] != NO_ROW]
        if self.local:
            # With few features, computing a single point's row again is as quick as moving it.
            kept = kept[sizes[kept] > 1]
        all_fit = capacity >= len(live) + _BATCH
        # Room for three batches lets the chain merge before the cache is full again.
        crowded = len(kept) > min(0.9 * capacity, capacity - 3 * _BATCH)
        if crowded and not all_fit:
            kept = kept[np.argsort(-sizes[kept], kind="stable")[: capacity // 2]]
        return kept[np.argsort(row_of[kept])]

    def _gather_points(self, nodes: Ints, sizes: Ints) -> None:
        """Lay out the points of the clusters without a row, which hold the first columns."""
        top = self.chain.parents
        while not np.array_equal(higher := top[top], top):
            top = higher
        column_of = np.full(len(top), len(nodes))
        column_of[nodes] = np.arange(len(nodes))
        columns = column_of[top[self.groups]]
        self.offsets = np.concatenate(([0], np.cumsum(sizes)))
        by_column = np.argsort(columns, kind="stable")[: self.offsets[-1]]
        self.waiting = Side(self.points.take(by_column).values, columns[by_column])

    def _load_all(self, team: Workers, progress: float) -> None:
        """Compute the upper triangle of the matrix in strips, and mirror each."""
        rows = self.chain.rows
        offsets = self.offsets
        count = len(offsets) - 1

        def fill(strip: tuple[int, int]) -> None:
            first, last = strip
            own = slice(offsets[first], offsets[last])
            later = slice(offsets[first], int(offsets[-1]))
            fill_block(self.waiting, own, self.waiting, later, rows)
            for start in range(last, count, _STRIP):
                tile = slice(start, min(start + _STRIP, count))
                rows[tile, first:last] = rows[first:last, tile].T

        edges = np.unique(self.waiting.places[::_STRIP]).tolist()
        team.map(fill, pairwise([*edges, count]), progress)
        self.chain.row_of[:count] = np.arange(count)
        self.chain.counters[CACHED] = count

    def _load_rows(self, batch: Ints, team: Workers) -> None:
        """Compute the rows of the `batch` of columns."""
        chain = self.chain
        waiting = self.waiting
        # Entries for merged clusters, and for those kept at the last packing, are in their rows.
        known = np.flatnonzero(chain.row_of != NO_ROW)
        known = known[(chain.sizes[known] > 1) | (known >= len(self.offsets) - 1)]
        taken = chain.counters[CACHED]
        chain.row_of[batch] = chain.free_rows[taken : taken + len(batch)]
        sizes = chain.sizes[batch]
        places = np.repeat(chain.row_of[batch], sizes)
        own = Side(waiting.values[:, runs(self.offsets[batch], sizes)], places)
        self.points_computed += len(places)
        team.map(
            lambda run: fill_block(own, slice(None), waiting, slice(*run), chain.rows),
            pairwise(self._task_edges(len(places))),
        )
        admit_rows(chain, batch, known)

    def _task_edges(self, n_own: int) -> list[int]:
        """Divide the waiting points between clusters. No entry depends on where they are cut."""
        n = int(self.offsets[-1])
        work = n_own * n * (PAIR_OVERHEAD + len(self.waiting.values))
        tasks = max(1, min(thread_count(), work // _SHORTEST_TASK), work // _LONGEST_TASK)
        first_columns = self.waiting.places[np.arange(tasks) * n // tasks]
        return [*self.offsets[first_columns].tolist(), n]


def _whole_blocks(count: int) -> int:
    # An odd number of blocks keeps one column's entries out of the same set of the CPU's cache.
    return (math.ceil(count / BLOCK) | 1) * BLOCK
