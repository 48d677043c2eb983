"""Array types, and the passes over a parent array that every tree class needs."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def frozen(values: NDArray[np.integer]) -> Ints:
    """A copy that cannot be written to, nor be made writable again."""
    return np.frombuffer(values.astype(np.int64, copy=False).tobytes(), dtype=np.int64)


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of keys below 2³¹. Sorting them with their places is much faster."""
    packed = keys.astype(np.int64) << 32
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= 2**32 - 1
    return packed


def sums_from_root(parents: Ints, values: Ints) -> Ints:
    """For each node, the sum of `values` over it and its ancestors. The root's must be 0.

    Pointer jumping takes O(log depth) array passes, so chains are no trouble.
    """
    sums, above, root = values.astype(np.int32), parents.astype(np.int32), len(parents) - 1
    while above.min() < root:
        sums += sums.take(above)
        above = above.take(above)
    return sums.astype(np.int64)


def contract(parents: Ints, dropped: Flags) -> Ints:
    """The parent array left when the children of `dropped` nodes go to their grandparents."""
    keeper = np.where(dropped, parents, np.arange(len(parents)))
    while dropped[keeper].any():
        keeper = keeper[keeper]
    numbers = np.cumsum(~dropped) - 1
    return numbers[keeper[parents[~dropped]]]


def renumber(parents: Ints, order: Ints) -> Ints:
    """The same tree with node `order[i]` called i."""
    # Half-width numbers keep the scattered reads of a million-leaf tree in cache.
    numbers = np.empty(len(parents), dtype=np.int32)
    numbers[order] = np.arange(len(order), dtype=np.int32)
    return numbers.take(parents.take(order)).astype(np.int64)


def sibling_offsets(parents: Ints, sizes: Ints, by_parent: Ints) -> Ints:
    """Points in each node's earlier siblings; `by_parent` lists non-root nodes by family."""
    before = np.cumsum(sizes[by_parent]) - sizes[by_parent]
    eldest = np.diff(parents[by_parent], prepend=-1) != 0
    offsets = np.zeros(len(parents), dtype=np.int64)
    offsets[by_parent] = before - np.maximum.accumulate(np.where(eldest, before, 0))
    return offsets


def runs(starts: Ints, lengths: Ints) -> Ints:
    """The ranges of these starts and lengths, one after another.

    >>> runs(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
