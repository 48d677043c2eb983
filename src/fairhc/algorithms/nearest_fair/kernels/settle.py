"""From the counts at each node to bottom clusters, and to the points that fill them."""

import numpy as np

from fairhc.algorithms.nearest_split import Splitter, narrowest_tier, nearest_split
from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Flags, Ints

# The columns of `queues`, which are linked lists, and the mark for no item.
_HEAD, _TAIL = range(2)
_END = -1


@kernel
def halve_piles(
    splitter: Splitter, counts: Ints, parents: Ints, whole: Flags, start: int, end: int
) -> int:
    """Split the rows of `counts` from `start` to `end` as evenly as is fair, into new rows.

    Rows that are marked `whole` stay as they are. Returns the new number of rows.
    """
    n_kinds = len(splitter.total)
    rows = end
    for pile in range(start, end):
        if whole[pile]:
            continue
        for kind in range(n_kinds):
            splitter.total[kind] = counts[pile, kind]
            splitter.wanted[kind] = counts[pile, kind] // 2
        for tier in range(narrowest_tier(splitter, splitter.total), len(splitter.shares)):
            if nearest_split(splitter, tier, 0.0, np.inf):
                for kind in range(n_kinds):
                    counts[rows, kind] = splitter.side[kind]
                    counts[rows + 1, kind] = splitter.total[kind] - splitter.side[kind]
                parents[rows] = parents[rows + 1] = pile
                rows += 2
                break
    return rows


@kernel
def match(parents: Ints, nodes: Ints, queues: Ints, after: Ints, seats: Ints) -> None:
    """Give each point of one class a seat, with the least traffic on every edge of the tree.

    The items are the points and then as many seats, and `nodes` says where each is. From the
    bottom up, each subtree keeps a queue of the points or of the seats that it has left over. The
    largest child's come first, so the points that travel far are those least tied to the subtree.
    """
    for node in range(len(parents)):
        queues[node, _HEAD] = _END
    for item in range(len(nodes)):
        after[item] = _END
        node = nodes[item]
        first = (queues[node, _HEAD], queues[node, _TAIL])
        queues[node, _HEAD], queues[node, _TAIL] = _meet(first, (item, item), after, seats)
    # In preorder the largest child is the first, so it comes last here and goes in front.
    for child in range(len(parents) - 1, 0, -1):
        node = parents[child]
        first = (queues[child, _HEAD], queues[child, _TAIL])
        second = (queues[node, _HEAD], queues[node, _TAIL])
        queues[node, _HEAD], queues[node, _TAIL] = _meet(first, second, after, seats)


@step
def _meet(
    first: tuple[int, int], second: tuple[int, int], after: Ints, seats: Ints
) -> tuple[int, int]:
    """Seat the points of one queue in the seats of the other, and return what is left as one."""
    n_points = len(seats)
    head, tail = first
    other_head, other_tail = second
    while head != _END and other_head != _END and (head < n_points) != (other_head < n_points):
        seats[min(head, other_head)] = max(head, other_head) - n_points
        head = after[head]
        other_head = after[other_head]
    if head == _END:
        return other_head, other_tail
    if other_head == _END:
        return head, tail
    after[tail] = other_head
    return head, other_tail
