"""Trees to write, read and draw, with a description that does not depend on their numbering."""

import numpy as np

from fairhc import Hierarchy


def random_tree(n, seed):
    """Nodes of two to four children, with leaves at any depth."""
    rng = np.random.default_rng(seed)
    parents, tops = list(range(n)), list(range(n))
    while len(tops) > 1:
        rng.shuffle(tops)
        for _ in range(min(len(tops), rng.integers(2, 5))):
            parents[tops.pop()] = len(parents)
        tops.append(len(parents))
        parents.append(len(parents))
    return Hierarchy(parents)


def chain(n):
    return Hierarchy([n, *range(n, 2 * n - 1), *range(n + 1, 2 * n - 1), 2 * n - 2])


def clusters_of(tree, labels=None):
    labels = range(tree.n_leaves) if labels is None else labels
    return {frozenset(labels[leaf] for leaf in tree.leaves(node)) for node in tree.clusters}


def blocks_of(labels):
    """A flat labelling as sets of points."""
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}
