"""Parent arrays to and from SciPy's linkage matrices."""

from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Floats, Ints, contract


def read_linkage(matrix: ArrayLike, merge_ties: bool) -> Ints:
    try:
        merges = np.asarray(matrix, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise FairHCError(f"A linkage matrix holds only numbers: {error}.") from None
    if merges.ndim != 2 or merges.shape[1] != 4:
        raise FairHCError(
            f"A linkage matrix has n - 1 rows and 4 columns, but this has shape {merges.shape}."
        )
    n, root = len(merges) + 1, 2 * len(merges)
    if not np.array_equal(np.sort(merges[:, :2], axis=None), np.arange(root)):
        raise FairHCError(
            f"The first two columns of a linkage matrix of {n} points must name each of the "
            f"nodes 0 to {root - 1} exactly once."
        )
    parents = np.full(root + 1, root)
    parents[merges[:, :2].astype(np.int64)] = np.arange(n, root + 1)[:, None]
    early = np.flatnonzero(parents[:-1] <= np.arange(root))
    if len(early):
        raise FairHCError(
            f"Row {parents[early[0]] - n} of the linkage matrix uses cluster {early[0]} before "
            "it is formed. List the merges in the order that they happen."
        )
    if not merge_ties:
        return parents
    tied = np.zeros(root + 1, dtype=bool)
    tied[n:root] = merges[:-1, 2] == merges[parents[n:root] - n, 2]
    return contract(parents, tied)


def write_linkage(n_leaves: int, families: Iterable[tuple[int, list[int], float]]) -> Floats:
    """Rows for each (node, children, height), given children first."""
    rows: list[tuple[int, int, float, int]] = []
    formed: dict[int, tuple[int, int]] = {}
    for node, children, height in families:
        # Merging in rounds keeps a wide node shallow, and SciPy recurses on depth.
        queue = deque(formed.get(child, (child, 1)) for child in children)
        while len(queue) > 1:
            (first, first_size), (second, second_size) = sorted((queue.popleft(), queue.popleft()))
            queue.append((n_leaves + len(rows), first_size + second_size))
            rows.append((first, second, height, first_size + second_size))
        formed[node] = queue[0]
    return np.array(rows, dtype=np.float64).reshape(-1, 4)
