"""Where clusters go in a picture."""

import numpy as np
from numpy.typing import NDArray

from fairhc.structure.arrays import Ints, sibling_offsets, sums_from_root
from fairhc.structure.hierarchy import Hierarchy


def starts_ordered_by(tree: Hierarchy, key: NDArray[np.float64]) -> Ints:
    """Each node's first position, with siblings in order of their points' mean `key`.

    Two trees ordered by one key put the same points in about the same place.
    """
    before = np.concatenate(([0.0], np.cumsum(key[tree.leaf_order])))
    means = (before[tree.starts + tree.sizes] - before[tree.starts]) / tree.sizes
    by_parent = np.lexsort((means[:-1], tree.parents[:-1]))
    return sums_from_root(tree.parents, sibling_offsets(tree.parents, tree.sizes, by_parent))
