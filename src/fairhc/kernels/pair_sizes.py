"""The size of every pair's smallest cluster, in two trees at once, in O(n) memory."""

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.resources import workers
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

_TASK_PAIRS = 2**23


def largest_growth(before: Hierarchy, after: Hierarchy) -> float:
    n = before.n_leaves
    places = after.starts[before.leaf_order]
    gaps = before.gaps.copy(), after.gaps.copy()
    rows = max(1, _TASK_PAIRS // n)

    def compare(first: int) -> float:
        return _compare_rows(
            *gaps, places, first, min(first + rows, n), np.zeros(n, dtype=np.int64)
        )

    with workers("Comparing trees") as team:
        return max(team.map(compare, range(0, n, rows), 1.0)) if n > 1 else 1.0


@kernel
def _compare_rows(
    before: Ints, after: Ints, places: Ints, first: int, last: int, sizes: Ints
) -> float:
    n, grown, original = len(places), 0, 1
    for position in range(first, last):
        size = 0
        for place in range(places[position] + 1, n):
            size = max(size, after[place])
            sizes[place] = size
        size = 0
        for place in range(places[position], 0, -1):
            size = max(size, after[place])
            sizes[place - 1] = size
        size = 0
        for other in range(position + 1, n):
            size = max(size, before[other])
            later = sizes[places[other]]
            if later * original > grown * size:
                grown, original = later, size
    return grown / original
