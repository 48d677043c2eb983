"""A parent array read in the most direct way, apart from the library's `Hierarchy`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class PlainTree:
    """Leaves are 0..n-1, a parent comes after its children, and the root is last.

    >>> tree = PlainTree([3, 4, 3, 4, 4], 3)
    >>> tree.clusters, tree.sizes_shared_with(0).tolist()
    ([3, 4], [3, 2])
    """

    def __init__(self, parents: Sequence[int], n: int) -> None:
        self.n = n
        self._parents = parents
        self.root = len(parents) - 1
        if len(parents) < n or parents[-1] != self.root:
            raise ValueError(f"it is no tree over {n} points")
        self.children: list[list[int]] = [[] for _ in parents]
        for node, parent in enumerate(parents[:-1]):
            if not max(node + 1, n) <= parent <= self.root:
                raise ValueError(f"node {node} cannot have {parent} as its parent")
            self.children[parent].append(node)
        if not all(self.children[n:]):
            raise ValueError(f"it has more than {n} leaves")
        self.sizes: list[int] = self.totals([1] * n)
        self.clusters = [node for node, below in enumerate(self.children) if len(below) > 1]
        self._starts, self._joins = self._draw()
        self._order = np.argsort(self._starts[:n])

    def totals(self, per_point: Any) -> list[Any]:
        """For every node, the sum of its points' values."""
        sums = list(per_point)
        for below in self.children[self.n :]:
            sums.append(sum(sums[child] for child in below))
        return sums

    def members(self, node: int) -> NDArray[np.int64]:
        start = self._starts[node]
        return self._order[start : start + self.sizes[node]]

    def sizes_shared_by(self, firsts: NDArray[Any], seconds: NDArray[Any]) -> NDArray[np.int64]:
        """For each pair, the sizes of its smallest cluster and of that one's parts that hold it.

        The result has three rows. The one of a pair whose parent is the lower climbs, until both
        have the same parent.
        """
        parents = np.array(self._parents)
        parts = np.array([firsts, seconds])
        apart = np.arange(len(firsts))
        while len(apart):
            above = parents[parts[:, apart]]
            differ = above[0] != above[1]
            apart = apart[differ]
            parts[above[:, differ].argmin(axis=0), apart] = above[:, differ].min(axis=0)
        return np.array(self.sizes)[[parents[parts[0]], *parts]]

    def sizes_shared_with(self, point: int) -> NDArray[np.int64]:
        """For each later point, the size of the smallest cluster that holds it and this one.

        With the points in a row, that cluster is the largest one that joins two neighbours
        anywhere between them.
        """
        places = self._starts[: self.n]
        joins = self._joins
        at = places[point]
        in_row = np.empty(self.n, dtype=np.int64)
        in_row[at + 1 :] = np.maximum.accumulate(joins[at:])
        in_row[:at] = np.maximum.accumulate(joins[:at][::-1])[::-1]
        return in_row[places[point + 1 :]]

    def _draw(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Lay the points out in a row, so that each cluster is one stretch of it.

        Returns where each node's stretch starts, and for each two neighbours in the row the size of
        the smallest cluster that holds both.
        """
        starts = [0] * len(self.sizes)
        joins = [0] * (self.n - 1)
        for node in range(self.root, self.n - 1, -1):
            place = starts[node]
            for child in self.children[node]:
                if place > starts[node]:
                    joins[place - 1] = self.sizes[node]
                starts[child] = place
                place += self.sizes[child]
        return np.array(starts, dtype=np.int64), np.array(joins, dtype=np.int64)
