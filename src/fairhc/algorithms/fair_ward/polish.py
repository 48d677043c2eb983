"""Improving fair clusters by splitting neighbouring pairs afresh. Every step is fair."""

from collections.abc import Callable

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import LEFT, START, STOP
from fairhc.algorithms.fair_ward.merges import Partition, parents_of, summed_up
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter, lowest_of_each_class
from fairhc.structure.arrays import Flags, Floats, Ints

# Each cluster is tried with this many, as in a dense packing in three dimensions. Above the second
# number of clusters, a k-d tree finds them sooner than a table.
_NEIGHBOURS, _MANY_CLUSTERS = 12, 512
# Polishing at fixed centres visits about so many points. Among more, single ones hardly matter.
POLISHED_POINTS = 40_000

Pair = tuple[int, int]
# Splits the pairs whose points are in the order, and says which it improved.
Resplit = Callable[[list[Pair], Ints, Ints], Flags]


def polish(splitter: Splitter, partition: Partition, budget: float) -> Partition:
    """Lower the sum of squares until no pair gains, or `budget` points have been visited."""

    def resplit(_: list[Pair], order: Ints, runs: Ints) -> Flags:
        return splitter.split(order, runs, passes=2) > -np.inf

    def pairs(clusters: list[Ints]) -> list[Pair]:
        return _near_pairs(splitter.points, means_of(splitter.points.X, clusters))

    return _improve_pairs(splitter, partition, pairs, resplit, budget)


def polish_at(
    splitter: Splitter, partition: Partition, centres: Floats, offsets: Floats
) -> Partition:
    """The same for squared distances to fixed centres, plus an offset for each."""
    points, near = splitter.points, _near_pairs(splitter.points, centres)

    def resplit(batch: list[Pair], order: Ints, runs: Ints) -> Flags:
        first, second = np.array(batch).T
        sizes, towards = runs[:, STOP] - runs[:, START], centres[second] - centres[first]
        owners = np.repeat(np.arange(len(batch)), sizes)
        middles = (centres[first] + centres[second]) / 2
        keys = 2 * np.einsum("ij,ij->i", points.X[order] - middles[owners], towards[owners])
        keys += (offsets[first] - offsets[second])[owners]
        on_left = np.arange(len(order)) < (runs[:, START] + runs[:, LEFT])[owners]
        now = np.bincount(owners, 1e-9 * np.abs(keys) - keys * on_left, len(batch))
        return splitter.split(order, runs, keys=keys) > now

    budget = POLISHED_POINTS + 4 * len(points.X)
    unions = _Unions(splitter, partition) if splitter.quotas.rounded else None
    return _improve_pairs(splitter, partition, lambda _: near, resplit, budget, unions)


def means_of(X: Floats, clusters: list[Ints]) -> Floats:
    return np.array([np.einsum("ij->j", X[rows]) / max(1, len(rows)) for rows in clusters])


def sizes_of(clusters: list[Ints]) -> Floats:
    return np.array([len(rows) for rows in clusters], dtype=np.float64)


def squares_of(points: Sample, clusters: list[Ints]) -> float:
    pairs = zip(clusters, means_of(points.X, clusters), strict=True)
    return sum(points.lowest(rows, mean[None]).sum() for rows, mean in pairs)


class _Unions:
    """The counts of every node above the clusters, which rounded bounds must hold one by one."""

    def __init__(self, splitter: Splitter, partition: Partition) -> None:
        self.quotas, self.parents = splitter.quotas, parents_of(partition.merges).tolist()
        counts = np.array([splitter.totals(members) for members in partition.clusters])
        self.counts = summed_up(counts, partition.merges)

    def move(self, first: int, second: int, counts: Ints) -> bool:
        """Give `first` these counts at the expense of `second`, if every node stays fair."""
        change, nodes, signs = counts - self.counts[first], [], []
        while first != second:
            nodes.append(min(first, second))
            signs.append([1] if first < second else [-1])
            first, second = (self.parents[at] if at == nodes[-1] else at for at in (first, second))
        moved = self.counts[nodes] + np.array(signs) * change
        if fair := bool(self.quotas.admit_shares(moved).all()):
            self.counts[nodes] = moved
        return fair


def _improve_pairs(
    splitter: Splitter,
    partition: Partition,
    near_pairs: Callable[[list[Ints]], list[Pair]],
    resplit: Resplit,
    budget: float,
    unions: _Unions | None = None,
) -> Partition:
    clusters, tried = list(partition.clusters), set[Pair]()
    result, classes = partition._replace(clusters=clusters), splitter.points.classes
    while True:
        pairs, changed = near_pairs(clusters), set[int]()
        for batch in _disjoint_batches([pair for pair in pairs if pair not in tried]):
            sizes = np.array([[len(clusters[cluster]) for cluster in pair] for pair in batch])
            order = np.concatenate([clusters[cluster] for pair in batch for cluster in pair])
            runs = splitter.runs(sizes.sum(axis=1), sizes[:, 0])
            for index in np.flatnonzero(resplit(batch, order, runs)).tolist():
                start, stop, left = runs[index, [START, STOP, LEFT]].tolist()
                first, second = batch[index]
                sides = order[start : start + left].copy(), order[start + left : stop].copy()
                if unions and not unions.move(first, second, splitter.totals(sides[0])):
                    # Within each class the points are in order, and swapping them is always fair.
                    places, kept = np.arange(start, stop), unions.counts[first]
                    sides = lowest_of_each_class(order[places], classes, places, kept)
                    if np.isin(sides[0], clusters[first]).all():
                        continue
                clusters[first], clusters[second] = sides
                changed.update(batch[index])
            if (budget := budget - len(order)) <= 0:
                return result
        if not changed:
            return result
        tried = {pair for pair in tried.union(pairs) if changed.isdisjoint(pair)}


def _near_pairs(points: Sample, means: Floats) -> list[Pair]:
    """Each cluster with its nearest, then each with its second nearest, and so on."""
    k, count = len(means), min(_NEIGHBOURS + 1, len(means))
    if k > _MANY_CLUSTERS:
        from scipy.spatial import KDTree

        nearest = KDTree(means).query(means, count)[1]
    else:
        costs = points.of(means).costs(means).table[:, :k]
        nearest = np.argsort(costs, axis=1, kind="stable")[:, :count]
    pairs = np.column_stack((np.tile(np.arange(k), count), nearest.T.ravel()))
    pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1)
    return list(dict.fromkeys(map(tuple, pairs.tolist())))


def _disjoint_batches(pairs: list[Pair]) -> list[list[Pair]]:
    """Batches in which no cluster comes twice, so that their pairs can be split at once."""
    batches: list[list[Pair]] = []
    busy: dict[int, int] = {}
    for first, second in pairs:
        taken = busy.get(first, 0) | busy.get(second, 0)
        free = ~taken & (taken + 1)
        if free.bit_length() > len(batches):
            batches.append([])
        batches[free.bit_length() - 1].append((first, second))
        busy[first], busy[second] = busy.get(first, 0) | free, busy.get(second, 0) | free
    return batches
