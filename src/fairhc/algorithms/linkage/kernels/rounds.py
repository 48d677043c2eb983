"""The first merges of average linkage, in rounds, for more clusters than a matrix can hold.

Two clusters that are each other's nearest merge sooner or later, whatever the others do. One pass
over all pairs gives each cluster a short list, which settles its nearest for many rounds. When
too few are sure of theirs, those in the way get new lists.
"""

from contextlib import ExitStack
from threading import Lock
from typing import NamedTuple

import numpy as np

from fairhc.kernels.blocks import Side, distance, fill_block, point_rows
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, maximum, splat
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints, runs

_LISTED = 47
_TILE = 384
_CLUSTERS_PER_TASK = 1024
# New lists are due when a round merges less than this share of the clusters.
_SLOW_ROUND = 0.003
# Giving up, in passes over all pairs. A pair measured alone counts for several in a block.
_MOST_PASSES, _LONE_PAIR, _MOST_ROUNDS = 12, 4, 2000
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


def merge_down_to(
    points: Points, groups: Ints, most: int, team: Workers, progress: float
) -> tuple[Ints, Floats, Ints, Ints] | None:
    """Leave at most `most` clusters; or None at a tie, or if a few hubs make the rounds crawl.

    Returns the parents and strengths so far, each cluster's node, and each point's cluster.
    """
    n, sizes = points.n, np.bincount(groups)
    live = np.unique(groups, return_index=True)[1]
    clusters = Clusters(
        rows=point_rows(points.values, n),
        owners=live[groups],
        members=np.argsort(live[groups], kind="stable"),
        starts=np.zeros(n, dtype=np.int64),
        sizes=np.bincount(live[groups], minlength=n),
        listed=np.zeros((n, _LISTED), dtype=np.int64),
        excess=np.zeros((n, _LISTED)),
        base=np.zeros(n),
        nearest=np.full(n, UNSURE),
        strength=np.ones(n),
    )
    nodes, node = np.zeros(n, dtype=np.int64), len(sizes)
    nodes[live] = np.arange(len(sizes))
    parents, strength = np.arange(2 * len(sizes) - 1), np.full(2 * len(sizes) - 1, np.inf)
    live = kept = np.sort(live)
    members, nearest, pairs, crawling = clusters.members, clusters.nearest, 0, True
    for turn in range(_MOST_ROUNDS):
        members[:] = members[np.argsort(clusters.owners[members], kind="stable")]
        clusters.starts[:] = np.cumsum(clusters.sizes) - clusters.sizes
        changed = kept
        if crawling:
            # The weaker half is in nobody's way yet.
            strong = clusters.strength[live] >= np.median(clusters.strength[live])
            stale = live[strong & (nearest[live] == UNSURE)]
            progress /= 2
            pairs += _renew_lists(clusters, points, stale, live, team, progress)
            changed = np.union1d(changed, stale)
        pairs += _LONE_PAIR * _find_all_nearest(clusters, changed, team)
        if (nearest[changed] == TIED).any() or pairs > _MOST_PASSES * n * n / 2:
            return None
        if turn == 0 and (nearest[live] == UNSURE).any():
            return None
        kept = live[(nearest[live] > live) & (nearest[nearest[live]] == live)]
        gone, formed = nearest[kept], node + np.arange(len(kept))
        children = nodes[kept], nodes[gone]
        parents[children[0]] = parents[children[1]] = formed
        strength[formed] = np.min([clusters.strength[kept], *(strength[c] for c in children)], 0)
        nodes[kept], node = formed, node + len(kept)
        crawling = len(kept) < _SLOW_ROUND * len(live)
        live, kept = _merge(clusters, live, kept, gone)
        if len(live) <= most:
            team.advance(progress)
            return parents, strength, nodes[live], np.searchsorted(live, clusters.owners)
    return None


def _merge(clusters: Clusters, live: Ints, kept: Ints, gone: Ints) -> tuple[Ints, Ints]:
    """Returns the clusters that are left, and those of them that must look for their nearest."""
    successors = np.arange(len(clusters.owners))
    successors[gone] = kept
    clusters.owners[:] = successors[clusters.owners]
    clusters.base[kept] += clusters.base[gone]
    clusters.sizes[kept] += clusters.sizes[gone]
    clusters.sizes[gone] = 0
    live = live[clusters.sizes[live] > 0]
    return live, live[np.isin(clusters.nearest[live], (kept, gone), kind="table")]


def _find_all_nearest(clusters: Clusters, wanted: Ints, team: Workers) -> int:
    def find(start: int) -> int:
        n, run = len(clusters.owners), wanted[start : start + _CLUSTERS_PER_TASK]
        return find_nearest(clusters, run, np.zeros(n), np.empty(n, dtype=np.int64))

    return sum(team.map(find, range(0, len(wanted), _CLUSTERS_PER_TASK)))


def _renew_lists(
    clusters: Clusters, points: Points, stale: Ints, live: Ints, team: Workers, progress: float
) -> int:
    """Give the `stale` clusters new lists. Returns the pairs that this took."""
    order = np.concatenate((stale, np.setdiff1d(live, stale, assume_unique=True)))
    sizes = clusters.sizes[order]
    offsets: Ints = np.concatenate(([0], np.cumsum(sizes)))
    by_cluster = clusters.members[runs(clusters.starts[order], sizes)]
    numbers = np.repeat(np.arange(len(order)), sizes)
    edges = np.union1d(numbers[::_TILE], [len(stale), len(order)]).astype(np.int64)
    tile_of = np.searchsorted(edges, numbers, "right") - 1
    side = Side(points.take(by_cluster).values, numbers - edges[tile_of])
    best = Best(
        others=np.zeros((len(stale), _LISTED), dtype=np.int64),
        means=np.zeros((len(stale), _LISTED)),
        floors=np.where(np.arange(len(order) + WIDTH) < len(stale), 0.0, np.inf),
        scale=np.pad(1 / sizes, (0, WIDTH)),
    )
    locks = [Lock() for _ in edges]

    def measure(tile: int) -> None:
        sums, (top, bottom) = np.zeros((_TILE, _TILE + WIDTH)), edges[tile : tile + 2]
        rows = slice(offsets[top], offsets[bottom])
        for other in range(tile, len(edges) - 1):
            left, right = edges[other : other + 2]
            fill_block(side, rows, side, slice(offsets[left], offsets[right]), sums)
            # The best of a set do not depend on the order in which threads offer them.
            with ExitStack() as stack:
                for index in sorted({tile, other}):
                    stack.enter_context(locks[index])
                keep_best(best, sums, top, bottom, left, right)
            team.check_stopped()

    team.map(measure, range(int(np.searchsorted(edges, len(stale)))), progress)
    floors, own = best.floors[: len(stale)], sizes[: len(stale)]
    measured = int(offsets[len(stale)])
    clusters.excess[by_cluster[:measured]] = 0.0
    ranks = np.argsort(-best.means, axis=1)
    others = np.take_along_axis(best.others, ranks, 1)
    means = np.take_along_axis(best.means, ranks, 1)
    clusters.listed[stale] = order[others]
    clusters.excess[stale] = (means - floors[:, None]) * sizes[others] * own[:, None]
    clusters.base[stale] = floors * own
    return measured * (points.n - measured // 2)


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
