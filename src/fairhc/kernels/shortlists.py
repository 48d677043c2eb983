"""Each cluster's most similar others, and the bounds that those put on all the rest."""

from typing import NamedTuple

from fairhc.kernels.blocks import distance
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat
from fairhc.structure.arrays import Floats, Ints

UNSURE, TIED = -1, -2
# Means this close may be equal but for the order of a sum.
TIE = 1e-13


class Best(NamedTuple):
    """By cluster, the highest mean similarities seen so far, as a heap with the lowest first."""

    others: Ints
    means: Floats  # an odd number of columns, so that children come in pairs
    floors: Floats  # the first of each row of `means`; infinite if no list is wanted
    scale: Floats  # 1 / size


class Clusters(NamedTuple):
    """A cluster goes by the number of one of its points, which also holds its list.

    Merged clusters keep their parts' lists. A cluster's summed similarity to another is at most
    `base` for each of the other's points, plus the `excess` of the entries that name any of them.
    """

    rows: Floats  # point by feature
    owners: Ints  # by point, its cluster
    members: Ints  # the points, cluster by cluster
    starts: Ints  # by cluster, in `members`
    sizes: Ints
    listed: Ints  # point by entry
    excess: Floats
    base: Floats
    nearest: Ints  # or UNSURE, or TIED
    strength: Floats  # the mean similarity to the nearest, or a bound on it


@kernel
def keep_best(best: Best, sums: Floats, top: int, bottom: int, left: int, right: int) -> None:
    """Offer each pair of a block to both its clusters. `sums` starts at (top, left)."""
    scale, floors = best.scale, best.floors
    for row in range(top, bottom):
        start = (row - top) * sums.shape[1] - left
        for low in range(max(left, row + 1), right, WIDTH):
            means = load(sums, start + low) * load(scale, low) * splat(scale[row])
            if lane_max(maximum(means - splat(floors[row]), means - load(floors, low))) <= 0:
                continue
            for column in range(low, min(low + WIDTH, right)):
                mean = sums[row - top, column - left] * scale[column] * scale[row]
                for own, other in ((row, column), (column, row)):
                    if mean > floors[own]:
                        _insert(best, own, other, mean)


@step
def _insert(best: Best, own: int, other: int, mean: float) -> None:
    means, others = best.means[own], best.others[own]
    at, child = 0, 1
    while child < len(means):
        child += means[child + 1] < means[child]
        if means[child] >= mean:
            break
        means[at], others[at] = means[child], others[child]
        at, child = child, 2 * child + 1
    means[at], others[at] = mean, other
    best.floors[own] = means[0]


@kernel
def find_nearest(clusters: Clusters, wanted: Ints, tally: Floats, rivals: Ints) -> int:
    """Measure the rivals whose bounds beat the best so far. Returns the pairs that this took."""
    pairs = 0
    for own in wanted:
        count, size = _tally_excess(clusters, own, tally, rivals), clusters.sizes[own]
        floor = clusters.base[own] / size
        best, second, nearest = floor, 0.0, UNSURE
        first, hope = 0, 0.0
        for at in range(count):
            tally[rivals[at]] /= size * clusters.sizes[rivals[at]]
            if tally[rivals[at]] > hope:
                first, hope = at, tally[rivals[at]]
        rivals[0], rivals[first] = rivals[first], rivals[0]
        for rival in rivals[:count]:
            if floor + tally[rival] >= best * (1 - 2 * TIE):
                mean = _mean_similarity(clusters, own, rival)
                pairs += size * clusters.sizes[rival]
                second = max(second, min(best, mean))
                if mean > best:
                    best, nearest = mean, rival
            tally[rival] = 0.0
        tied = nearest != UNSURE and second > best * (1 - TIE)
        clusters.nearest[own], clusters.strength[own] = TIED if tied else nearest, best
    return pairs


@step
def _tally_excess(clusters: Clusters, own: int, tally: Floats, rivals: Ints) -> int:
    """Put the clusters that `own` lists in `rivals`, and count them."""
    count, start = 0, clusters.starts[own]
    for point in clusters.members[start : start + clusters.sizes[own]]:
        for entry in range(clusters.listed.shape[1]):
            if clusters.excess[point, entry] <= 0:
                break
            other = clusters.owners[clusters.listed[point, entry]]
            if other != own:
                rivals[count] = other
                count += tally[other] == 0
                tally[other] += clusters.excess[point, entry]
    return count


@step
def _mean_similarity(clusters: Clusters, first: int, second: int) -> float:
    members, starts, sizes, total = clusters.members, clusters.starts, clusters.sizes, 0.0
    for one in range(starts[first], starts[first] + sizes[first]):
        own = 0.0
        for other in range(starts[second], starts[second] + sizes[second]):
            own += 1 / (1 + distance(clusters.rows[members[one]], clusters.rows[members[other]]))
        total += own
    return total / (sizes[first] * sizes[second])
