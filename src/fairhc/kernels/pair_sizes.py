"""The size of every pair's smallest cluster, in two trees at once, in O(n) memory."""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import kernel
from fairhc.kernels.resources import workers
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

_TASK_PAIRS = 2**23


class PairSizes(NamedTuple):
    product_sum: int
    largest_growth: float


def compare_pairs(before: Hierarchy, after: Hierarchy) -> PairSizes:
    n = before.n_leaves
    places = after.starts[before.leaf_order]
    gaps = before.gaps.copy(), after.gaps.copy()
    rows = max(1, _TASK_PAIRS // n)

    def compare(first: int) -> tuple[int, float]:
        sizes, products = (
            np.zeros(n, dtype=np.int64),
            np.zeros(min(rows, n - first), dtype=np.int64),
        )
        growth = _compare_rows(*gaps, places, first, sizes, products)
        return sum(products.tolist()), growth

    with workers("Comparing trees") as team:
        products, growths = zip(*team.map(compare, range(0, n, rows), 1.0), strict=True)
    return PairSizes(sum(products), max(growths) if n > 1 else 1.0)


@kernel
def _compare_rows(
    before: Ints, after: Ints, places: Ints, first: int, sizes: Ints, products: Ints
) -> float:
    n, grown, original = len(places), 0, 1
    for row in range(len(products)):
        position = first + row
        size = 0
        for place in range(places[position] + 1, n):
            size = max(size, after[place])
            sizes[place] = size
        size = 0
        for place in range(places[position], 0, -1):
            size = max(size, after[place])
            sizes[place - 1] = size
        size, total = 0, 0
        for other in range(position + 1, n):
            size = max(size, before[other])
            later = sizes[places[other]]
            total += size * later
            if later * original > grown * size:
                grown, original = later, size
        products[row] = total
    return grown / original
