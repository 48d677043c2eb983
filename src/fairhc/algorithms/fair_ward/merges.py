"""Binary trees over a few clusters, as rows of merges. Merge i makes node k + i."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from fairhc.structure.arrays import Flags, Floats, Ints

# Above this many clusters, they are first halved along their widest feature.
_AT_ONCE = 1024

Array = TypeVar("Array", Floats, Ints)


class Partition(NamedTuple):
    """Each cluster's points, of which there may be none, and the tree above the clusters."""

    clusters: list[Ints]
    merges: Ints

    @classmethod
    def whole(cls, n: int) -> "Partition":
        return cls([np.arange(n)], np.zeros((0, 2), np.int64))

    def with_parts(self, parts: list["Partition"]) -> "Partition":
        """Each cluster replaced by a partition of its points, which numbers them from 0."""
        pairs = zip(self.clusters, parts, strict=True)
        clusters = [members[rows] for members, part in pairs for rows in part.clusters]
        return Partition(clusters, stacked(self.merges, [part.merges for part in parts]))


def ward_merges(means: Floats, masses: Floats, families: Ints | None = None) -> Ints:
    """Ward's merges (1963): always the two clusters that it costs least to join.

    Clusters of one family are all merged before any is merged with another family.
    """
    k = len(means)
    if k > _AT_ONCE:
        return _merged_by_halves(means, lambda half: ward_merges(means[half], masses[half]))
    means, masses = means.copy(), np.maximum(masses, 1e-9)
    families = np.zeros(k, np.int64) if families is None else families
    costs = np.array([_costs(means, masses, cluster) for cluster in range(k)])
    strangers = np.where(families[:, None] == families, 0.0, np.inf)
    among_kin = k - len(set(families.tolist()))
    nodes, merges = np.arange(k), np.empty((k - 1, 2), np.int64)
    for merge in range(k - 1):
        allowed = costs + strangers if merge < among_kin and strangers[0].any() else costs
        first, second = divmod(int(allowed.argmin()), k)
        merges[merge], nodes[first], nodes[second] = (nodes[first], nodes[second]), k + merge, -1
        masses[first] += masses[second]
        means[first] += (means[second] - means[first]) * (masses[second] / masses[first])
        costs[first] = costs[:, first] = np.where(nodes < 0, np.inf, _costs(means, masses, first))
        costs[second] = costs[:, second] = np.inf
    return merges


def fair_merges(means: Floats, counts: Ints, admit: Callable[[Ints], Flags]) -> Ints:
    """Ward's merges, of which those come last whose counts by class `admit` turns down.

    This is for rounded bounds, under which a union of fair clusters need not be fair.
    """
    k = len(means)
    if k > _AT_ONCE:
        return _merged_by_halves(means, lambda half: fair_merges(means[half], counts[half], admit))
    means = means.copy()
    counts = counts.copy()
    masses = counts.sum(axis=1).astype(np.float64)
    # No merge costs as much as this, since all of them add up to the sum of squares.
    penalty = 1 + (masses * ((means - means[0]) ** 2).sum(axis=1)).sum()

    def costs_of(cluster: int) -> Floats:
        return _costs(means, masses, cluster) + penalty * ~admit(counts + counts[cluster])

    costs = np.array([costs_of(cluster) for cluster in range(k)])
    nodes = np.arange(k)
    merges = np.empty((k - 1, 2), np.int64)
    for merge in range(k - 1):
        first, second = divmod(int(costs.argmin()), k)
        merges[merge] = nodes[first], nodes[second]
        nodes[first] = k + merge
        nodes[second] = -1
        counts[first] += counts[second]
        masses[first] += masses[second]
        means[first] += (means[second] - means[first]) * (masses[second] / masses[first])
        costs[first] = costs[:, first] = np.where(nodes < 0, np.inf, costs_of(first))
        costs[second] = costs[:, second] = np.inf
    return merges


def summed_up(values: Array, merges: Ints) -> Array:
    """A row for each node, from a row for each cluster."""
    sums = np.concatenate((values, values[1:]))
    for node, (first, second) in enumerate(merges.tolist(), len(values)):
        np.add(sums[first], sums[second], out=sums[node])
    return sums


def parents_of(merges: Ints) -> Ints:
    k = len(merges) + 1
    parents = np.full(2 * k - 1, 2 * k - 2)
    parents[merges] = np.arange(k, 2 * k - 1)[:, None]
    return parents


def _costs(means: Floats, masses: Floats, cluster: int) -> Floats:
    squares = ((means - means[cluster]) ** 2).sum(axis=1)
    costs = squares * (masses * masses[cluster] / (masses + masses[cluster]))
    costs[cluster] = np.inf
    return costs


def _merged_by_halves(means: Floats, merges_of: Callable[[Ints], Ints]) -> Ints:
    order = np.argsort(means[:, means.var(axis=0).argmax()], kind="stable")
    halves = [merges_of(half) for half in np.array_split(order, 2)]
    names = np.append(order, np.arange(len(order), 2 * len(order)))
    return names[stacked(np.array([[0, 1]]), halves)]


def stacked(top: Ints, below: list[Ints]) -> Ints:
    """The merges `top`, with each of their clusters replaced by a tree of merges of its own."""
    leaf, node = 0, sum(len(merges) + 1 for merges in below)
    parts, roots = [], []
    for merges in below:
        names = np.append(leaf + np.arange(len(merges) + 1), node + np.arange(len(merges)))
        parts.append(names[merges])
        roots.append(names[-1])
        leaf, node = leaf + len(merges) + 1, node + len(merges)
    return np.vstack((*parts, np.append(roots, node + np.arange(len(top)))[top]))


def regrafted(merges: Ints, moved: int, target: int) -> Ints:
    """The tree with the subtree `moved` cut out and made the sibling of `target`.

    `target` must be neither within that subtree nor its parent.
    """
    k = len(merges) + 1
    children = dict(enumerate(merges.tolist(), k))
    parent = next(node for node, pair in children.items() if moved in pair)
    sibling, joint = sum(children[parent]) - moved, [moved, target]
    result: list[list[int]] = []

    def rebuilt(node: int, grafted: bool = False) -> int:
        node = sibling if node == parent else node
        if node == target and not grafted:
            result.append([rebuilt(each, True) for each in joint])
        elif node < k:
            return node
        else:
            result.append([rebuilt(child) for child in children[node]])
        return k + len(result) - 1

    rebuilt(2 * k - 2)
    return np.array(result)
