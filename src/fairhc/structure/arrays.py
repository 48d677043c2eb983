"""Array types, and passes over a *parent array*, whose entry i is the parent of node i."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def frozen(values: NDArray[np.integer]) -> Ints:
    """A copy that cannot be written to, nor be made writable again."""
    return np.frombuffer(values.astype(np.int64, copy=False).tobytes(), dtype=np.int64)


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of keys from 0 to 2³¹ - 1.

    Sorting numbers that hold a key in their high bits and its place in their low bits is much
    faster than `np.argsort`.
    """
    packed = keys.astype(np.int64) << 32
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= 2**32 - 1
    return packed


def sums_from_root(parents: Ints, values: Ints) -> Ints:
    """For each node, the sum of `values` over it and its ancestors. The root's must be 0.

    Each pass doubles how far `above` reaches, so even a chain takes only O(log n) passes.
    """
    sums = values.astype(np.int32)
    above = parents.astype(np.int32)
    root = len(parents) - 1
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
    """For each node, the number of points in its earlier siblings.

    `by_parent` lists all nodes but the root, with siblings next to each other and in order.
    """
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
