"""The nearest-neighbour chain, over a bounded cache of similarity rows.

The chain goes from a cluster to its nearest, and on to that one's nearest, until two are each
other's. Those two merge, and the rest of the chain stays valid.
"""

from typing import NamedTuple

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat, store
from fairhc.structure.arrays import Floats, Ints

# A row is scanned for its highest mean in blocks of this many columns.
BLOCK = 8 * WIDTH
NO_ROW = -1
# The entries of `Chain.counters`.
LENGTH = 0  # of the chain
MERGES = 1
CACHED = 2  # the rows in use
CACHED_SINGLES = 3  # those of them that belong to single points
LAST_MERGED = 4  # the column from which an empty chain starts again
N_COUNTERS = 5
# The kernel returns after this many merges, so that Ctrl-C can take effect.
_MERGES_PER_CALL = 1024


class Chain(NamedTuple):
    """Every cluster has a column. Those in use also have a row of summed similarities.

    A merge would touch one entry in every row, so rows catch up only when they are read.
    """

    rows: Floats
    row_of: Ints  # by column; NO_ROW without one
    free_rows: Ints  # a stack; its first `counters[CACHED]` entries are taken
    seen: Ints  # by row, how many merges it has caught up with
    merged: Ints  # by merge, the column that stayed and the one that went
    sizes: Ints  # by column; 0 once merged away
    scale: Floats  # 1 / size; 0 once merged away
    nodes: Ints  # by column, the number of the cluster's node
    in_chain: Ints  # by column, 1 or 0
    links: Ints  # the chain itself, as columns
    counters: Ints
    block_best: Floats  # by block, the highest mean in the row that was scanned last
    parents: Ints
    strength: Floats  # by node, the mean similarity at which it formed


@kernel
def advance(chain: Chain, batch: Ints) -> int:
    """Merge for a while. Returns how many columns `batch` then asks rows for."""
    links = chain.links
    counters = chain.counters
    stop = min(len(chain.merged), counters[MERGES] + _MERGES_PER_CALL)
    while counters[MERGES] < stop:
        if counters[LENGTH] == 0:
            _extend(chain, counters[LAST_MERGED])
        top = links[counters[LENGTH] - 1]
        previous = links[counters[LENGTH] - 2] if counters[LENGTH] > 1 else top
        if chain.row_of[top] == NO_ROW or chain.row_of[previous] == NO_ROW:
            batch[0] = top if chain.row_of[top] == NO_ROW else previous
            # A cluster's row takes as long as those of all its points, so it leaves fewer guesses.
            wanted = len(batch) + 1 - chain.sizes[batch[0]]
            return _guess_next(chain, previous, batch, wanted)
        row = chain.rows[_caught_up(chain, top)]
        nearest = _nearest(chain, row, top)
        closer = row[nearest] * chain.scale[nearest] > row[previous] * chain.scale[previous]
        # Only rounding can make an earlier link look closer; following it would loop.
        if previous == top or (closer and not chain.in_chain[nearest]):
            _extend(chain, nearest)
        else:
            _merge(chain, previous, top)
    return 0


@step
def _extend(chain: Chain, column: int) -> None:
    chain.links[chain.counters[LENGTH]] = column
    chain.in_chain[column] = 1
    chain.counters[LENGTH] += 1


@step
def _caught_up(chain: Chain, column: int) -> int:
    """Bring a cluster's row up to date, and return its number."""
    number = chain.row_of[column]
    row = chain.rows[number]
    for merge in range(chain.seen[number], chain.counters[MERGES]):
        row[chain.merged[merge, 0]] += row[chain.merged[merge, 1]]
    chain.seen[number] = chain.counters[MERGES]
    return number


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
def _merge(chain: Chain, kept: int, gone: int) -> None:
    """Merge the chain's last two clusters. The new one takes the column and row of `kept`."""
    counters = chain.counters
    into = chain.rows[_caught_up(chain, kept)]
    other = chain.rows[chain.row_of[gone]]
    node = len(chain.merged) + 1 + counters[MERGES]
    # Rounding must not put a parent before its children when merges are sorted.
    strength = into[gone] * chain.scale[kept] * chain.scale[gone]
    for child in (chain.nodes[kept], chain.nodes[gone]):
        strength = min(strength, chain.strength[child])
        chain.parents[child] = node
    chain.strength[node] = strength
    for at in range(0, len(into), WIDTH):
        store(into, at, load(into, at) + load(other, at))
    chain.merged[counters[MERGES], 0] = kept
    chain.merged[counters[MERGES], 1] = gone

    counters[CACHED] -= 1
    counters[CACHED_SINGLES] -= (chain.sizes[kept] == 1) + (chain.sizes[gone] == 1)
    chain.free_rows[counters[CACHED]] = chain.row_of[gone]
    chain.nodes[kept] = node
    chain.sizes[kept] += chain.sizes[gone]
    chain.scale[kept] = 1.0 / chain.sizes[kept]
    chain.row_of[gone] = NO_ROW
    chain.sizes[gone] = 0
    chain.scale[gone] = 0.0

    chain.in_chain[kept] = chain.in_chain[gone] = 0
    counters[LENGTH] -= 2
    counters[MERGES] += 1
    counters[LAST_MERGED] = kept


@step
def _guess_next(chain: Chain, previous: int, batch: Ints, wanted: int) -> int:
    """Add to the batch the single points nearest the chain, which it will soon need."""
    if chain.row_of[previous] == NO_ROW or wanted < 2:
        return 1
    row = chain.rows[chain.row_of[previous]]
    count = 1
    floor = 0.0
    for block in range(len(chain.block_best)):
        # The last scan left each block's best here. It is only a guess if that was another row.
        if chain.block_best[block] <= floor:
            continue
        for column in range(block * BLOCK, (block + 1) * BLOCK):
            nearer = row[column] > floor and column != batch[0]
            if nearer and chain.sizes[column] == 1 and chain.row_of[column] == NO_ROW:
                # The guesses are kept sorted, and the farthest drops out.
                count = min(count + 1, wanted)
                at = count - 1
                while at > 1 and row[batch[at - 1]] < row[column]:
                    batch[at] = batch[at - 1]
                    at -= 1
                batch[at] = column
                floor = row[batch[count - 1]] if count == wanted else 0.0
    return count


@kernel
def admit_rows(chain: Chain, batch: Ints, known: Ints) -> None:
    """Complete new rows. The `known` clusters have rows already, which hold the other entries."""
    for other in known:
        row = chain.rows[chain.row_of[other]]
        for column in batch:
            chain.rows[chain.row_of[column], other] = row[column]
    for column in batch:
        chain.seen[chain.row_of[column]] = chain.counters[MERGES]
        chain.counters[CACHED] += 1
        chain.counters[CACHED_SINGLES] += chain.sizes[column] == 1


@kernel
def move_rows(chain: Chain, kept: Ints, order: Ints, rows: Floats, scratch: Floats) -> None:
    """Copy the rows of the `kept` columns into `rows`, with their columns in a new `order`.

    The old and new rows share one buffer. Each moves towards its front, so none is overwritten
    before it is read.
    """
    for number in range(len(kept)):
        row = chain.rows[_caught_up(chain, kept[number])]
        for column in range(len(order)):
            scratch[column] = row[order[column]]
        for at in range(0, rows.shape[1], WIDTH):
            store(rows[number], at, load(scratch, at))
