"""The nearest-neighbour chain, over a bounded cache of similarity rows."""

from typing import NamedTuple

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat, store
from fairhc.kernels.points import closeness
from fairhc.structure.arrays import Floats, Ints

BLOCK = 8 * WIDTH
# Entries of `Chain.counters`.
LENGTH, MERGES, CACHED, LAST_MERGED = range(4)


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
    parents: Ints
    strength: Floats  # by node, the mean similarity at which it formed


@kernel
def advance(chain: Chain, first_node: int, merges: int, batch: Ints) -> int:
    """Merge until a row is missing. Returns how many columns `batch` then asks rows for."""
    links, counters = chain.links, chain.counters
    while counters[MERGES] < merges:
        if counters[LENGTH] == 0:
            _extend(chain, counters[LAST_MERGED])
        top = links[counters[LENGTH] - 1]
        previous = links[counters[LENGTH] - 2] if counters[LENGTH] > 1 else top
        if chain.row_of[top] < 0 or chain.row_of[previous] < 0:
            return _request(chain, top, previous, batch)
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
def _request(chain: Chain, top: int, previous: int, batch: Ints) -> int:
    """Ask for the missing rows, and for those of nearby clusters, which the chain needs next."""
    count = 0
    if chain.row_of[top] < 0:
        batch[0], count = top, 1
    if previous != top and chain.row_of[previous] < 0:
        batch[count] = previous
        return count + 1
    if count == 0 or previous == top:
        return count
    row, scale, floor = chain.rows[chain.row_of[previous]], chain.scale, 0.0
    for block in range(len(chain.block_best)):
        # The scan that found `top` left each block's best here, unless a merge came between.
        if chain.block_best[block] <= floor:
            continue
        for column in range(block * BLOCK, (block + 1) * BLOCK):
            mean = row[column] * scale[column]
            if mean <= floor or chain.row_of[column] >= 0 or column == top:
                continue
            if chain.sizes[column] <= 2 * chain.sizes[top]:
                count = min(count + 1, len(batch))
                at = count - 1
                while at > 1 and row[batch[at - 1]] * scale[batch[at - 1]] < mean:
                    batch[at] = batch[at - 1]
                    at -= 1
                batch[at] = column
                if count == len(batch):
                    floor = row[batch[count - 1]] * scale[batch[count - 1]]
    return count


@kernel
def fill_rows(
    chain: Chain, batch: Ints, waiting: Floats, offsets: Ints, first: int, last: int, sums: Floats
) -> None:
    """Compute columns `first` to `last` of the batch's rows.

    `waiting` holds the points of the clusters that had no row at the last layout; those of a
    column run from `offsets[column]`.
    """
    start, stop = offsets[first], offsets[last]
    singles = stop - start == last - first and (stop - start) % WIDTH == 0
    for column in batch:
        row = chain.rows[chain.row_of[column]]
        totals = row[first:] if singles else sums
        for point in range(offsets[column], offsets[column + 1]):
            for at in range(0, stop - start, WIDTH):
                lanes = closeness(waiting, point, waiting, start + at)
                store(totals, at, lanes if point == offsets[column] else lanes + load(totals, at))
        if not singles:
            for other in range(first, last):
                total = 0.0
                for at in range(offsets[other] - start, offsets[other + 1] - start):
                    total += sums[at]
                row[other] = total


@kernel
def admit_rows(chain: Chain, batch: Ints) -> None:
    """Take each new row's entries for cached clusters from their rows, keeping symmetry exact."""
    for column in batch:
        row = chain.rows[chain.row_of[column]]
        for other in chain.cached[: chain.counters[CACHED]]:
            row[other] = chain.rows[chain.row_of[other], column]
        chain.cached[chain.counters[CACHED]] = column
        chain.counters[CACHED] += 1
