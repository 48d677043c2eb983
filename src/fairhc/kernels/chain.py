"""The nearest-neighbour chain, over a bounded cache of similarity rows."""

from typing import NamedTuple

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat, store
from fairhc.kernels.points import Points, add_similarities
from fairhc.structure.arrays import Floats, Ints

BLOCK = 8 * WIDTH
# Entries of `Chain.counters`.
LENGTH, MERGES, CACHED, CACHED_SINGLES, LAST_MERGED = range(5)
# With this many rows of single points fetched ahead and not yet used, guessing has stopped
# paying, as it does in many dimensions. Rows are then computed as they are needed.
_UNUSED_GUESSES = 384
_ROWS_PER_CALL = 256
# A row of this many pairs is worth sharing among threads.
_SHARED_PAIRS = 2**19


class Chain(NamedTuple):
    """Every cluster has a column. Those in use also have a row of summed similarities."""

    rows: Floats
    row_of: Ints  # by column; -1 without a row
    cached: Ints  # the columns that have rows
    free_rows: Ints  # a stack; its first `counters[CACHED]` entries are taken
    sizes: Ints  # by column; 0 once merged away
    scale: Floats  # 1 / size; 0 once merged away
    nodes: Ints  # by column, the number of the cluster's node
    in_chain: Ints
    links: Ints  # the chain itself, as columns
    counters: Ints
    block_best: Floats
    waiting: Points  # the points of the clusters that had no row at the last layout
    offsets: Ints  # by column, where its points start
    singles: int  # how many leading columns hold one point each, in whole lanes
    sums: Floats  # by waiting point, scratch
    parents: Ints
    strength: Floats  # by node, the mean similarity at which it formed


@kernel
def advance(chain: Chain, first_node: int, merges: int, batch: Ints) -> int:
    """Merge for a while. Returns how many columns `batch` then asks rows for."""
    links, counters, computed = chain.links, chain.counters, 0
    while counters[MERGES] < merges:
        if counters[LENGTH] == 0:
            _extend(chain, counters[LAST_MERGED])
        top = links[counters[LENGTH] - 1]
        previous = links[counters[LENGTH] - 2] if counters[LENGTH] > 1 else top
        if chain.row_of[top] < 0 or chain.row_of[previous] < 0:
            batch[0] = top if chain.row_of[top] < 0 else previous
            if computed == _ROWS_PER_CALL or counters[CACHED] + len(batch) > len(chain.rows):
                return 0
            if counters[CACHED_SINGLES] < _UNUSED_GUESSES and chain.sizes[batch[0]] == 1:
                return _guess_next(chain, previous, batch)
            if chain.sizes[batch[0]] * chain.waiting.n > _SHARED_PAIRS:
                return 1
            chain.row_of[batch[0]] = chain.free_rows[counters[CACHED]]
            _fill(chain, batch[:1], 0, len(chain.offsets) - 1, len(chain.sums))
            _admit(chain, batch[0])
            computed += 1
            continue
        row = chain.rows[chain.row_of[top]]
        nearest = _nearest(chain, row, top)
        closer = row[nearest] * chain.scale[nearest] > row[previous] * chain.scale[previous]
        # Only rounding can make an earlier link look closer; following it would loop.
        if previous == top or (closer and not chain.in_chain[nearest]):
            _extend(chain, nearest)
        else:
            _merge(chain, previous, top, first_node + counters[MERGES])
    return 0


@step
def _extend(chain: Chain, column: int) -> None:
    chain.links[chain.counters[LENGTH]] = column
    chain.in_chain[column] = 1
    chain.counters[LENGTH] += 1


@step
def _nearest(chain: Chain, row: Floats, own: int) -> int:
    """The cluster of highest mean similarity; ties go to the lowest node number."""
    row[own] = 0.0
    best = 0.0
    for block in range(len(chain.block_best)):
        highest = splat(0.0)
        for at in range(block * BLOCK, (block + 1) * BLOCK, WIDTH):
            highest = maximum(highest, load(row, at) * load(chain.scale, at))
        chain.block_best[block] = lane_max(highest)
        best = max(best, chain.block_best[block])
    nearest = -1
    for block in range(len(chain.block_best)):
        if chain.block_best[block] == best:
            for column in range(block * BLOCK, (block + 1) * BLOCK):
                tied = row[column] * chain.scale[column] == best
                if tied and (nearest < 0 or chain.nodes[column] < chain.nodes[nearest]):
                    nearest = column
    return nearest


@step
def _merge(chain: Chain, kept: int, gone: int, node: int) -> None:
    rows, counters = chain.rows, chain.counters
    into, other = rows[chain.row_of[kept]], rows[chain.row_of[gone]]
    # Rounding must not put a parent before its children when merges are sorted.
    strength = into[gone] * chain.scale[kept] * chain.scale[gone]
    for child in (chain.nodes[kept], chain.nodes[gone]):
        strength = min(strength, chain.strength[child])
        chain.parents[child] = node
    chain.strength[node] = strength
    for at in range(0, len(into), WIDTH):
        store(into, at, load(into, at) + load(other, at))
    position = 0
    for index in range(counters[CACHED]):
        column = chain.cached[index]
        rows[chain.row_of[column], kept] = into[column]
        if column == gone:
            position = index
    counters[CACHED] -= 1
    counters[CACHED_SINGLES] -= (chain.sizes[kept] == 1) + (chain.sizes[gone] == 1)
    chain.cached[position] = chain.cached[counters[CACHED]]
    chain.free_rows[counters[CACHED]] = chain.row_of[gone]
    chain.nodes[kept] = node
    chain.sizes[kept] += chain.sizes[gone]
    chain.scale[kept] = 1.0 / chain.sizes[kept]
    chain.row_of[gone], chain.sizes[gone], chain.scale[gone] = -1, 0, 0.0
    chain.in_chain[kept] = chain.in_chain[gone] = 0
    counters[LENGTH] -= 2
    counters[MERGES] += 1
    counters[LAST_MERGED] = kept


@step
def _guess_next(chain: Chain, previous: int, batch: Ints) -> int:
    """Add to the batch the single points nearest the chain, which it will soon need."""
    if chain.row_of[previous] < 0:
        return 1
    row, count, floor = chain.rows[chain.row_of[previous]], 1, 0.0
    for block in range(len(chain.block_best)):
        # The last scan left each block's best here. It is only a guess if that was another row.
        if chain.block_best[block] <= floor:
            continue
        for column in range(block * BLOCK, min((block + 1) * BLOCK, chain.singles)):
            if (
                row[column] > floor
                and chain.sizes[column] == 1
                and chain.row_of[column] < 0
                and column != batch[0]
            ):
                count = min(count + 1, len(batch))
                at = count - 1
                while at > 1 and row[batch[at - 1]] < row[column]:
                    batch[at] = batch[at - 1]
                    at -= 1
                batch[at] = column
                floor = row[batch[count - 1]] if count == len(batch) else 0.0
    return count


@kernel
def fill_rows(chain: Chain, batch: Ints, first: int, last: int, tile: int) -> None:
    _fill(chain, batch, first, last, tile)


@kernel
def admit_rows(chain: Chain, batch: Ints) -> None:
    for column in batch:
        _admit(chain, column)


@step
def _fill(chain: Chain, batch: Ints, first: int, last: int, tile: int) -> None:
    """Compute columns `first` to `last` of the batch's rows."""
    offsets, middle = chain.offsets, min(max(first, chain.singles), last)
    for start in range(first, middle, tile):
        for column in batch:
            _sum_over(
                chain, column, chain.rows[chain.row_of[column]], start, min(start + tile, middle)
            )
    for column in batch if middle < last else batch[:0]:
        _sum_over(chain, column, chain.sums, offsets[middle], offsets[last])
        for other in range(middle, last):
            total = 0.0
            for point in range(offsets[other], offsets[other + 1]):
                total += chain.sums[point]
            chain.rows[chain.row_of[column], other] = total


@step
def _sum_over(chain: Chain, column: int, totals: Floats, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        store(totals, at, splat(0.0))
    for point in range(chain.offsets[column], chain.offsets[column + 1]):
        add_similarities(chain.waiting, point, 1.0, totals, start, stop)


@step
def _admit(chain: Chain, column: int) -> None:
    """Complete a new row: clusters that have rows of their own already know their entry."""
    row, counters = chain.rows[chain.row_of[column]], chain.counters
    for other in chain.cached[: counters[CACHED]]:
        if chain.sizes[other] > 1:
            row[other] = chain.rows[chain.row_of[other], column]
    chain.cached[counters[CACHED]] = column
    counters[CACHED] += 1
    counters[CACHED_SINGLES] += chain.sizes[column] == 1
