"""Short lists of each cluster's most similar others, and finding its nearest from them."""

from typing import NamedTuple

from fairhc.kernels.blocks import distance
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat
from fairhc.structure.arrays import Floats, Ints

# In place of a nearest cluster: the lists do not settle which it is, or two are equally near.
UNSURE = -1
TIED = -2
# Means that differ by less than this share may be equal but for the order of a sum.
_TIE = 1e-13


class Best(NamedTuple):
    """By cluster, the highest mean similarities seen so far, as a heap with the lowest first."""

    others: Ints
    means: Floats  # an odd number of columns, so that a heap's children come in pairs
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
    scale = best.scale
    floors = best.floors
    for row in range(top, bottom):
        start = (row - top) * sums.shape[1] - left
        for low in range(max(left, row + 1), right, WIDTH):
            # Nearly always, none of eight pairs is good enough for either list.
            means = load(sums, start + low) * load(scale, low) * splat(scale[row])
            if lane_max(maximum(means - splat(floors[row]), means - load(floors, low))) <= 0:
                continue
            for column in range(low, min(low + WIDTH, right)):
                mean = sums[row - top, column - left] * scale[column] * scale[row]
                if mean > floors[row]:
                    _insert(best, row, column, mean)
                if mean > floors[column]:
                    _insert(best, column, row, mean)


@step
def _insert(best: Best, own: int, other: int, mean: float) -> None:
    """Put an entry in place of the lowest of a heap, and let it sink."""
    means = best.means[own]
    others = best.others[own]
    at = 0
    child = 1
    while child < len(means):
        child += means[child + 1] < means[child]
        if means[child] >= mean:
            break
        means[at] = means[child]
        others[at] = others[child]
        at = child
        child = 2 * child + 1
    means[at] = mean
    others[at] = other
    best.floors[own] = means[0]


@kernel
def find_nearest(clusters: Clusters, wanted: Ints, tally: Floats, rivals: Ints) -> int:
    """Find the nearest of each `wanted` cluster. Returns the number of pairs that this measured.

    The mean similarity to any other is at most `floor` plus that one's `tally`. Only rivals whose
    bounds reach the best so far are measured, and the best is sure once it exceeds `floor`.
    """
    pairs = 0
    for own in wanted:
        size = clusters.sizes[own]
        count = _list_rivals(clusters, own, tally, rivals)
        floor = clusters.base[own] / size
        best = floor
        second_best = 0.0
        nearest = UNSURE
        for rival in rivals[:count]:
            if floor + tally[rival] >= best * (1 - 2 * _TIE):
                mean = _mean_similarity(clusters, own, rival)
                pairs += size * clusters.sizes[rival]
                second_best = max(second_best, min(best, mean))
                if mean > best:
                    best = mean
                    nearest = rival
            tally[rival] = 0.0
        tied = nearest != UNSURE and second_best > best * (1 - _TIE)
        clusters.nearest[own] = TIED if tied else nearest
        clusters.strength[own] = best
    return pairs


@step
def _list_rivals(clusters: Clusters, own: int, tally: Floats, rivals: Ints) -> int:
    """Put the clusters that `own` lists in `rivals`, the most hopeful first, and count them.

    `tally` comes as zeros, and gets each rival's excess for each pair of points.
    """
    count = 0
    start = clusters.starts[own]
    size = clusters.sizes[own]
    for point in clusters.members[start : start + size]:
        for entry in range(clusters.listed.shape[1]):
            if clusters.excess[point, entry] <= 0:
                break
            other = clusters.owners[clusters.listed[point, entry]]
            if other != own:
                rivals[count] = other
                count += tally[other] == 0
                tally[other] += clusters.excess[point, entry]
    hopeful = 0
    highest = 0.0
    for at in range(count):
        rival = rivals[at]
        tally[rival] /= size * clusters.sizes[rival]
        if tally[rival] > highest:
            hopeful = at
            highest = tally[rival]
    rivals[0], rivals[hopeful] = rivals[hopeful], rivals[0]
    return count


@step
def _mean_similarity(clusters: Clusters, first: int, second: int) -> float:
    members = clusters.members
    starts = clusters.starts
    sizes = clusters.sizes
    total = 0.0
    for one in range(starts[first], starts[first] + sizes[first]):
        own = 0.0
        for other in range(starts[second], starts[second] + sizes[second]):
            own += 1 / (1 + distance(clusters.rows[members[one]], clusters.rows[members[other]]))
        total += own
    return total / (sizes[first] * sizes[second])
