"""Trees and points to test on, and slow answers that use nothing but the parent array."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from fairhc import Hierarchy


def chain(n):
    if n == 1:
        return Hierarchy([0])
    inner = np.arange(n, 2 * n - 1)
    return Hierarchy(np.concatenate(([n], inner, inner[1:], [2 * n - 2])))


def random_tree(n, seed, widest=2, lopsided=0.0):
    rng = np.random.default_rng(seed)
    parents, loose = list(range(n)), rng.permutation(n).tolist()
    while len(loose) > 1:
        for child in range(rng.integers(2, min(widest, len(loose)) + 1)):
            newest = child == 0 and rng.random() < lopsided
            parents[loose.pop(-1 if newest else rng.integers(len(loose)))] = len(parents)
        loose.append(len(parents))
        parents.append(len(parents))
    return Hierarchy(parents)


def trees(fewest=1, most=60, widest=(2, 2, 5)):
    return st.builds(
        random_tree,
        st.integers(fewest, most),
        st.integers(0, 2**32),
        st.sampled_from(widest),
        st.sampled_from([0.0, 0.7, 1.0]),
    )


def points_for(n, seed=0, ties=False):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 3, (n, 2)).astype(float) if ties else rng.normal(size=(n, 3)) * 3


def members(tree):
    """The set of points below each node."""
    below = [{node} if node < tree.n_leaves else set() for node in range(len(tree.parents))]
    for node, parent in enumerate(tree.parents[:-1]):
        below[parent] |= below[node]
    return [frozenset(points) for points in below]


def cluster_sets(tree):
    return {points for points in members(tree) if len(points) > 1}


def splits(tree):
    """Each inner node's size, and the sizes of its children."""
    below, families = members(tree), {}
    for node, parent in enumerate(tree.parents[:-1]):
        families.setdefault(parent, []).append(len(below[node]))
    return [(sum(sizes), sizes) for sizes in families.values()]


def pair_sizes(tree):
    sizes = np.zeros((tree.n_leaves, tree.n_leaves), dtype=int)
    for points in sorted(cluster_sets(tree), key=len, reverse=True):
        sizes[np.ix_(list(points), list(points))] = len(points)
    np.fill_diagonal(sizes, 0)
    return sizes


def similarity(X):
    return 1 / (1 + cdist(X, X))


def slow_cost(tree, X):
    sizes = pair_sizes(tree)
    pairs = combinations(range(len(X)), 2)
    return sum(sizes[i, j] / (1 + np.linalg.norm(X[i] - X[j])) for i, j in pairs)


def slow_fair(tree, colors, parity=Fraction(4, 5), lower=None, upper=None):
    colors = list(colors)
    for label in set(colors):
        share = Fraction(colors.count(label), len(colors))
        low = (lower or {}).get(label, share * parity)
        high = (upper or {}).get(label, share / parity)
        for points in cluster_sets(tree):
            if not low <= Fraction(sum(colors[p] == label for p in points), len(points)) <= high:
                return False
    return all(set(sizes) == {1} or 1 not in sizes for _, sizes in splits(tree))


def node_of(tree, points):
    return members(tree).index(frozenset(points))


def with_lone_nodes(tree, seed):
    """The same clusters, with single-child nodes above some nodes."""
    doubled = np.random.default_rng(seed).random(tree.n_nodes) < 0.3
    n, names = tree.n_leaves, []
    for node in range(tree.n_nodes):
        names += [(node, False)] * (node >= n) + [(node, True)] * int(doubled[node])
    names = [(leaf, False) for leaf in range(n)] + names
    above = [
        (node, True) if doubled[node] and not lone else (tree.parents[node], False)
        for node, lone in names[:-1]
    ]
    return Hierarchy([*map(names.index, above), len(names) - 1])


def slow_squares(X, points):
    rows = X[sorted(points)]
    return ((rows - rows.mean(axis=0)) ** 2).sum()
