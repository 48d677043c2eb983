"""Ward's merges over a few clusters. A union of fair clusters is fair."""

import numpy as np

from fairhc.structure.arrays import Floats, Ints

# Above this many clusters, they are first halved along their widest feature.
_AT_ONCE = 1024


def ward_merges(means: Floats, masses: Floats, families: Ints | None = None) -> Ints:
    """A row of two nodes for each merge; merge i makes node k + i.

    Clusters of one family are all merged before any is merged with another family.
    """
    k = len(means)
    if k > _AT_ONCE:
        return _merged_by_halves(means, masses)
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


def _merged_by_halves(means: Floats, masses: Floats) -> Ints:
    k = len(means)
    order = np.argsort(means[:, means.var(axis=0).argmax()], kind="stable")
    parts, made = [], k
    for half in np.array_split(order, 2):
        names = np.append(half, made + np.arange(len(half) - 1))
        parts.append(names[ward_merges(means[half], masses[half])])
        made += len(half) - 1
    return np.vstack((*parts, [k + len(parts[0]) - 1, made - 1]))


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
