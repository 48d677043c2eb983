"""Exact average linkage in bounded memory.

The nearest-neighbour chain looks at few clusters at a time, and those are close together. So a
cluster gets its row of similarities only when the chain nears it, and a merge adds two rows.
While the rows in use fit the budget, each pair is computed about once. When they do not, the
smallest clusters, which are the cheapest to compute again, give theirs up.

With many features nothing is close together, so all rows are computed at once. If they do not
fit, `rounds` first merges clusters until they do.
"""

import math
from itertools import pairwise

import numpy as np

from fairhc.algorithms.linkage.kernels.chain import (
    BLOCK,
    CACHED,
    CACHED_SINGLES,
    LAST_MERGED,
    LENGTH,
    MERGES,
    Chain,
    admit_rows,
    advance,
    move_rows,
)
from fairhc.algorithms.linkage.kernels.rounds import merge_down_to
from fairhc.errors import Message
from fairhc.kernels.blocks import Side, fill_block
from fairhc.kernels.memory import available_memory, require_memory
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers, thread_count
from fairhc.structure.arrays import Floats, Ints, renumber, runs

ROW_BUDGET, WIDE_BUDGET = 2**29, 5 * 2**28
_MANY_FEATURES = 8
# Up to this many clusters, a matrix is quickest for any number of features.
_SMALL = 2048
_BATCH, _FEW, _UNUSED_GUESSES = 64, 16, 256
_STRIP = 128
# Handing a task to a thread is worth it from about this many multiplications.
_TASK_VALUES = 2**21
_LONGEST_TASK = 2**30


def link_groups(
    points: Points, groups: Ints, team: Workers, progress: float = 0.0, budget: int | None = None
) -> Ints:
    """The parent array of average linkage over groups 0, 1, ..., given each point's group."""
    count, linked = int(groups.max()) + 1, None
    if len(points.values) < _MANY_FEATURES and count > _SMALL:
        narrow = _Linker(points, groups, ROW_BUDGET if budget is None else budget, local=True)
        linked = narrow.link(team, progress, whole=False)
        del narrow
    if linked is None:
        if budget is None:
            roomy = count > 3 * _SMALL and available_memory() > 2 * WIDE_BUDGET
            budget = WIDE_BUDGET if roomy else ROW_BUDGET
        most = math.isqrt(budget // 8) - 2 * BLOCK
        if count > most > 0:
            linked = _link_after_rounds(points, groups, team, progress, budget, most)
        linked = linked or _Linker(points, groups, budget).link(team, progress, count <= most)
    assert linked is not None
    parents, strength = linked
    return renumber(parents, np.argsort(-strength, kind="stable"))


def _link_after_rounds(
    points: Points, groups: Ints, team: Workers, progress: float, budget: int, most: int
) -> tuple[Ints, Floats] | None:
    """None if there are ties: those are broken by the order in which the chain meets them."""
    start = merge_down_to(points, groups, most, team, 0.7 * progress)
    if start is None or _has_ties(start[1]):
        return None
    parents, strength, nodes, groups = start
    linker = _Linker(points, groups, budget)
    linker.chain.strength[: len(nodes)] = strength[nodes]
    linker.link(team, 0.3 * progress, whole=True)
    above = linker.chain
    numbers = np.concatenate((nodes, np.arange(len(parents) - len(nodes) + 1, len(parents))))
    parents[numbers], strength[numbers] = numbers[above.parents], above.strength
    return None if _has_ties(strength) else (parents, strength)


def _has_ties(strength: Floats) -> bool:
    ranked = np.sort(strength[np.isfinite(strength)])
    return bool((ranked[:-1] == ranked[1:]).any())


class _Linker:
    """Owns the cache, and now and then packs it, dropping the columns of merged clusters."""

    def __init__(self, points: Points, groups: Ints, budget: int, local: bool = False) -> None:
        sizes = np.bincount(groups)
        count = len(sizes)
        width = _whole_blocks(count)
        capacity = min(count + _BATCH, max(8 * _BATCH, budget // (8 * width)))
        needed = 8 * capacity * width + 2 * points.values.nbytes
        require_memory(needed, Message("Average linkage of {n:,} {point}s", n=points.n))
        self.points, self.point_nodes = points, groups
        self.local, self.computed = local, 0
        self.buffer = np.zeros(capacity * width)
        nothing = np.zeros(0, dtype=np.int64)
        self.chain = Chain(
            rows=np.zeros((0, 0)),
            row_of=np.full(count, -1),
            free_rows=nothing,
            seen=nothing,
            merged=np.zeros((count - 1, 2), dtype=np.uint32),
            sizes=sizes,
            scale=1 / sizes,
            nodes=np.arange(count),
            in_chain=np.zeros(count, dtype=np.int64),
            links=np.zeros(count, dtype=np.int64),
            counters=np.zeros(5, dtype=np.int64),
            block_best=np.zeros(0),
            parents=np.arange(2 * count - 1),
            strength=np.full(2 * count - 1, np.inf),
        )
        self.lay_out()

    def link(self, team: Workers, progress: float, whole: bool) -> tuple[Ints, Floats] | None:
        """By node, in the order of the chain: its parent, and the strength of its merge.

        None if the chain was expected to stay `local`, but keeps losing rows that it needs.
        """
        if whole:
            self.load_all(team, 0.8 * progress)
            progress *= 0.2
        batch, count, done = np.empty(_BATCH, dtype=np.int64), len(self.chain.merged) + 1, 0
        while done < count - 1:
            if not whole and self.needs_layout():
                self.lay_out()
            if wanted := advance(self.chain, batch[: self.batch_size()]):
                self.load_rows(batch[:wanted], team)
            merges = int(self.chain.counters[MERGES])
            if self.local and self.computed > self.points.n * (1 + 4 * merges / count):
                return None
            team.advance(progress * ((count - done) ** 2 - (count - merges) ** 2) / count**2)
            done = merges
        return self.chain.parents, self.chain.strength

    def batch_size(self) -> int:
        """Rows come cheaper together, but guesses that go unused crowd others out."""
        allowed = _UNUSED_GUESSES if self.local else len(self.chain.rows) // 4
        return _BATCH if self.chain.counters[CACHED_SINGLES] < allowed else _FEW

    def needs_layout(self) -> bool:
        counters = self.chain.counters
        full = counters[CACHED] + _BATCH > len(self.chain.rows)
        merged = counters[MERGES] - self.merges_at_layout
        return bool(full or merged > max(256, self.chain.rows.shape[1] // 8))

    def lay_out(self) -> None:
        old = self.chain
        live = np.flatnonzero(old.sizes)
        width = _whole_blocks(len(live))
        capacity = min(len(self.buffer) // width, len(live) + _BATCH)
        # With few features, computing a single point's row again is as quick as moving it.
        kept = live[(old.row_of[live] >= 0) & (old.sizes[live] > (1 if self.local else 0))]
        # Room for three batches lets the chain merge before the cache is full again.
        if capacity < len(live) + _BATCH and len(kept) > min(0.9 * capacity, capacity - 3 * _BATCH):
            kept = kept[np.argsort(-old.sizes[kept], kind="stable")[: capacity // 2]]
        kept = kept[np.argsort(old.row_of[kept])]
        waiting = np.setdiff1d(live, kept, assume_unique=True)
        waiting = waiting[np.argsort(old.sizes[waiting] > 1, kind="stable")]
        order = np.concatenate((waiting, kept))
        rows = self.buffer[: capacity * width].reshape(capacity, width)
        if len(kept):
            move_rows(old, kept, order, rows, np.zeros(width))

        def columns(values: np.ndarray, filler: int = 0) -> np.ndarray:
            return np.concatenate((values, np.full(width - len(values), filler, values.dtype)))

        column_of = np.zeros(len(old.sizes), dtype=np.int64)
        column_of[order] = np.arange(len(order))
        old.counters[CACHED] = len(kept)
        old.counters[CACHED_SINGLES] = (old.sizes[kept] == 1).sum()
        old.counters[LAST_MERGED] = column_of[old.counters[LAST_MERGED]]
        self.merges_at_layout = int(old.counters[MERGES])
        self.chain = old._replace(
            rows=rows,
            row_of=columns(np.concatenate((np.full(len(waiting), -1), np.arange(len(kept)))), -1),
            free_rows=np.arange(capacity),
            seen=np.full(capacity, self.merges_at_layout),
            sizes=columns(old.sizes[order]),
            scale=columns(old.scale[order]),
            nodes=columns(old.nodes[order]),
            in_chain=columns(old.in_chain[order]),
            links=columns(column_of[old.links[: old.counters[LENGTH]]]),
            block_best=np.ones(width // BLOCK),
        )
        self._gather_points(old.nodes[waiting], old.sizes[waiting])

    def _gather_points(self, nodes: Ints, sizes: Ints) -> None:
        """Lay out the points of the clusters without a row, which hold the first columns."""
        top = self.chain.parents
        while not np.array_equal(higher := top[top], top):
            top = higher
        column_of = np.full(len(top), len(nodes))
        column_of[nodes] = np.arange(len(nodes))
        columns = column_of[top[self.point_nodes]]
        self.offsets = np.concatenate(([0], np.cumsum(sizes)))
        by_column = np.argsort(columns, kind="stable")[: self.offsets[-1]]
        self.waiting = Side(self.points.take(by_column).values, columns[by_column])

    def load_all(self, team: Workers, progress: float) -> None:
        chain, waiting, offsets = self.chain, self.waiting, self.offsets
        count, n = len(offsets) - 1, int(offsets[-1])

        def fill(strip: tuple[int, int]) -> None:
            first, last = strip
            own, later = slice(offsets[first], offsets[last]), slice(offsets[first], n)
            fill_block(waiting, own, waiting, later, chain.rows)
            for start in range(last, count, _STRIP):
                tile = slice(start, min(start + _STRIP, count))
                chain.rows[tile, first:last] = chain.rows[first:last, tile].T

        edges = np.unique(waiting.places[::_STRIP]).tolist()
        team.map(fill, pairwise([*edges, count]), progress)
        chain.row_of[:count] = np.arange(count)
        chain.counters[CACHED] = count

    def load_rows(self, batch: Ints, team: Workers) -> None:
        chain, waiting, offsets = self.chain, self.waiting, self.offsets
        known = np.flatnonzero(chain.row_of >= 0)
        known = known[(chain.sizes[known] > 1) | (known >= len(offsets) - 1)]
        taken, sizes = chain.counters[CACHED], chain.sizes[batch]
        chain.row_of[batch] = chain.free_rows[taken : taken + len(batch)]
        places = np.repeat(chain.row_of[batch], sizes)
        self.computed += len(places)
        own, n = Side(waiting.values[:, runs(offsets[batch], sizes)], places), int(offsets[-1])
        values = len(places) * n * (4 + len(waiting.values))
        # No entry depends on how the columns are divided, so neither does the tree.
        pieces = max(1, min(thread_count(), values // _TASK_VALUES), values // _LONGEST_TASK)
        edges = [*offsets[waiting.places[np.arange(pieces) * n // pieces]].tolist(), n]
        team.map(
            lambda run: fill_block(own, slice(None), waiting, slice(*run), chain.rows),
            pairwise(edges),
        )
        admit_rows(chain, batch, known)


def _whole_blocks(count: int) -> int:
    # An odd number of blocks keeps one column's entries out of the same cache set.
    return (-(-count // BLOCK) | 1) * BLOCK
