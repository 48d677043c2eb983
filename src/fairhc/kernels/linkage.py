"""Exact average linkage in bounded memory.

The nearest-neighbour chain looks at few clusters at a time, and those are close together. So a
cluster gets its row of similarities only when the chain nears it, and a merge adds two rows.
While the rows in use fit the budget, each pair is computed about once. When they do not, the
smallest clusters, which are the cheapest to compute again, give theirs up.
"""

from itertools import pairwise

import numpy as np

from fairhc.kernels.chain import (
    BLOCK,
    CACHED,
    CACHED_SINGLES,
    LAST_MERGED,
    LENGTH,
    MERGES,
    Chain,
    admit_rows,
    advance,
    fill_rows,
)
from fairhc.kernels.lanes import WIDTH, padded
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers, thread_count
from fairhc.structure.arrays import Ints, renumber

ROW_BUDGET = 2**29
_BATCH = 64
# More rows than this make every merge slow, since it touches one entry in each.
_MOST_ROWS = 4096
# Handing a task to a thread is worth it from about this many multiplications.
_TASK_VALUES = 2**21
_LONGEST_TASK = 2**30


def link_groups(
    points: Points, groups: Ints, team: Workers, progress: float = 0.0, budget: int = ROW_BUDGET
) -> Ints:
    """The parent array of average linkage over groups 0, 1, ..., given each point's group."""
    n_groups = int(groups.max()) + 1
    linker = _Linker(points, groups, budget)
    batch, done = np.empty(_BATCH, dtype=np.int64), 0
    while done < n_groups - 1:
        if linker.needs_layout():
            linker.lay_out()
        if count := advance(linker.chain, n_groups, n_groups - 1, batch):
            linker.load_rows(batch[:count], team)
        merges = int(linker.chain.counters[MERGES])
        team.advance(progress * ((n_groups - done) ** 2 - (n_groups - merges) ** 2) / n_groups**2)
        done = merges
    by_strength = np.argsort(-linker.chain.strength, kind="stable")
    return renumber(linker.chain.parents, by_strength)


class _Linker:
    """Owns the cache, and now and then packs it, dropping the columns of merged clusters."""

    def __init__(self, points: Points, groups: Ints, budget: int) -> None:
        sizes = np.bincount(groups)
        count = len(sizes)
        width = _whole_blocks(count)
        capacity = min(count + _BATCH, _MOST_ROWS, max(8 * _BATCH, budget // (8 * width)))
        require_memory(
            8 * capacity * width + 2 * points.values.nbytes,
            f"Average linkage of {points.n:,} points",
            "Use a sample of the rows, or a machine or job with more memory.",
        )
        self.points, self.point_nodes = points, groups
        self.buffer = np.zeros(capacity * width)
        nothing = np.zeros(0, dtype=np.int64)
        self.chain = Chain(
            rows=np.zeros((0, 0)),
            row_of=np.full(count, -1),
            cached=nothing,
            free_rows=nothing,
            sizes=sizes,
            scale=1 / sizes,
            nodes=np.arange(count),
            in_chain=np.zeros(count, dtype=np.int64),
            links=np.zeros(count, dtype=np.int64),
            counters=np.zeros(5, dtype=np.int64),
            block_best=np.zeros(0),
            waiting=points,
            offsets=nothing,
            singles=0,
            sums=np.zeros(0),
            parents=np.arange(2 * count - 1),
            strength=np.full(2 * count - 1, np.inf),
        )
        self.lay_out()

    def needs_layout(self) -> bool:
        counters = self.chain.counters
        full = counters[CACHED] + _BATCH > len(self.chain.rows)
        merged = counters[MERGES] - self.merges_at_layout
        return bool(full or merged > max(256, self.chain.rows.shape[1] // 8))

    def lay_out(self) -> None:
        old = self.chain
        live = np.flatnonzero(old.sizes)
        width = _whole_blocks(len(live))
        capacity = min(len(self.buffer) // width, _MOST_ROWS)
        # Computing a single point's row again is as quick as moving it.
        kept = live[(old.row_of[live] >= 0) & (old.sizes[live] > 1)]
        # Room for three batches lets the chain merge before the cache is full again.
        if len(kept) > min(0.9 * capacity, capacity - 3 * _BATCH):
            kept = kept[np.argsort(-old.sizes[kept], kind="stable")[: capacity // 2]]
        kept = kept[np.argsort(old.row_of[kept])]
        waiting = np.setdiff1d(live, kept, assume_unique=True)
        waiting = waiting[np.argsort(old.sizes[waiting] > 1, kind="stable")]
        order = np.concatenate((waiting, kept))

        # Rows move towards the front of the buffer, so none is overwritten before it is read.
        rows = self.buffer[: capacity * width].reshape(capacity, width)
        for row, source in enumerate(old.row_of[kept].tolist()):
            rows[row, : len(order)] = old.rows[source].take(order)

        def columns(values: np.ndarray, filler: int = 0) -> np.ndarray:
            return np.concatenate((values, np.full(width - len(values), filler, values.dtype)))

        column_of = np.zeros(len(old.sizes), dtype=np.int64)
        column_of[order] = np.arange(len(order))
        old.counters[CACHED], old.counters[CACHED_SINGLES] = len(kept), 0
        old.counters[LAST_MERGED] = column_of[old.counters[LAST_MERGED]]
        self.chain = old._replace(
            rows=rows,
            row_of=columns(np.concatenate((np.full(len(waiting), -1), np.arange(len(kept)))), -1),
            cached=np.arange(capacity) + len(waiting),
            free_rows=np.arange(capacity),
            sizes=columns(old.sizes[order]),
            scale=columns(old.scale[order]),
            nodes=columns(old.nodes[order]),
            in_chain=columns(old.in_chain[order]),
            links=columns(column_of[old.links[: old.counters[LENGTH]]]),
            block_best=np.ones(width // BLOCK),
        )
        self.merges_at_layout = int(old.counters[MERGES])
        self._gather_points(old.nodes[waiting], old.sizes[waiting])

    def _gather_points(self, nodes: Ints, sizes: Ints) -> None:
        top = self.chain.parents
        while not np.array_equal(higher := top[top], top):
            top = higher
        column_of = np.full(len(top), len(nodes))
        column_of[nodes] = np.arange(len(nodes))
        by_column = np.argsort(column_of[top[self.point_nodes]], kind="stable")
        offsets = np.concatenate(([0], np.cumsum(sizes)))
        self.chain = self.chain._replace(
            waiting=self.points.take(by_column[: offsets[-1]]),
            offsets=offsets,
            singles=int((sizes == 1).sum()) // WIDTH * WIDTH,
            sums=np.zeros(padded(int(offsets[-1]))),
        )

    def load_rows(self, batch: Ints, team: Workers) -> None:
        chain, waiting = self.chain, self.chain.waiting
        taken = chain.counters[CACHED]
        chain.row_of[batch] = chain.free_rows[taken : taken + len(batch)]
        values = int(chain.sizes[batch].sum()) * waiting.n * (4 + len(waiting.values))
        # No entry depends on how the columns are divided, so neither does the tree.
        pieces = max(1, min(thread_count(), values // _TASK_VALUES), values // _LONGEST_TASK)
        cuts = np.searchsorted(chain.offsets, np.arange(pieces) * waiting.n // pieces)
        edges = [*(cuts // WIDTH * WIDTH).tolist(), len(chain.offsets) - 1]

        def fill(columns: tuple[int, int]) -> None:
            own = chain._replace(sums=np.empty_like(chain.sums))
            fill_rows(own, batch, *columns, waiting.tile())

        team.map(fill, pairwise(edges))
        admit_rows(chain, batch)


def _whole_blocks(count: int) -> int:
    # An odd number of blocks keeps one column's entries out of the same cache set.
    return (-(-count // BLOCK) | 1) * BLOCK
