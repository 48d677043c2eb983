"""From the counts at each node to bottom clusters, and to the points that fill them."""

import numpy as np

from fairhc.algorithms.nearest_split import Splitter, narrowest_tier, nearest_split
from fairhc.kernels.compiling import kernel
from fairhc.structure.arrays import Flags, Ints


@kernel
def halve_piles(
    s: Splitter, counts: Ints, parents: Ints, whole: Flags, start: int, end: int
) -> int:
    """Split the rows of `counts` from `start` to `end` as evenly as is fair, into new rows.

    Returns the new number of rows.
    """
    rows = end
    for pile in range(start, end):
        if whole[pile]:
            continue
        for kind in range(len(s.total)):
            s.total[kind], s.wanted[kind] = counts[pile, kind], counts[pile, kind] // 2
        for tier in range(narrowest_tier(s, s.total), len(s.shares)):
            if nearest_split(s, tier, 0.0, np.inf):
                for kind in range(len(s.total)):
                    counts[rows, kind] = s.side[kind]
                    counts[rows + 1, kind] = s.total[kind] - s.side[kind]
                parents[rows] = parents[rows + 1] = pile
                rows += 2
                break
    return rows


@kernel
def match(
    parents: Ints, nodes: Ints, n_points: int, queues: Ints, after: Ints, seats: Ints
) -> None:
    """Give each point of one class a seat, with the least traffic on every edge of the tree.

    `nodes` says where the points are, and then where the seats are. From the bottom up, each
    subtree keeps a queue of the points or of the seats that it has left over. The heavy child's
    come first, so the points that travel far are those least tied to the subtree.
    """
    for node in range(len(parents)):
        queues[node, 0] = -1
    for item in range(len(nodes) + len(parents) - 1):
        if item < len(nodes):
            node, head, tail = nodes[item], item, item
            after[item] = -1
            own_head, own_tail = queues[node, 0], queues[node, 1]
        else:
            child = len(nodes) + len(parents) - 1 - item
            node = parents[child]
            own_head, own_tail = queues[child, 0], queues[child, 1]
            head, tail = queues[node, 0], queues[node, 1]
        while own_head >= 0 and head >= 0 and (own_head < n_points) != (head < n_points):
            seats[min(own_head, head)] = max(own_head, head) - n_points
            own_head, head = after[own_head], after[head]
        if own_head < 0:
            own_head, own_tail = head, tail
        elif head >= 0:
            after[own_tail], own_tail = head, tail
        queues[node, 0], queues[node, 1] = own_head, own_tail
