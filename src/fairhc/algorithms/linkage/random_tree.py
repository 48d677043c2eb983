"""A binary tree that knows nothing of the data."""

import numpy as np

from fairhc.structure.hierarchy import Hierarchy


def random_tree(n: int, seed: int = 0) -> Hierarchy:
    """Merge two clusters, chosen at random, until one is left.

    >>> random_tree(5).n_nodes
    9
    """
    random = np.random.default_rng(seed)
    parents = np.full(2 * n - 1, 2 * n - 2)
    unmerged = list(range(n))
    for node in range(n, 2 * n - 1):
        for _ in range(2):
            at = random.integers(len(unmerged))
            unmerged[at], unmerged[-1] = unmerged[-1], unmerged[at]
            parents[unmerged.pop()] = node
        unmerged.append(node)
    return Hierarchy(parents)
