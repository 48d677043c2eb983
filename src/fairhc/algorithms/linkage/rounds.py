"""The first merges of average linkage, in rounds, for more clusters than a matrix can hold.

Two clusters that are each other's nearest merge sooner or later, whatever the others do. One pass
over all pairs gives each cluster a short list, which settles its nearest for many rounds. When
too few are sure of theirs, those in the way get new lists.
"""

from contextlib import ExitStack
from threading import Lock
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.linkage.kernels.shortlists import (
    TIED,
    UNSURE,
    Best,
    Clusters,
    find_nearest,
    keep_best,
)
from fairhc.kernels.blocks import Side, fill_block, point_rows
from fairhc.kernels.lanes import WIDTH
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints, runs

# The entries of a list. `Best` needs an odd number.
_LISTED = 47
# Lists are made from blocks of about this many points by as many.
_TILE = 384
_CLUSTERS_PER_TASK = 1024
# New lists are due when a round merges less than this share of the clusters.
_SLOW_ROUND = 0.003
# The rounds give up after so many of them, or after the work of so many passes over all pairs.
_MOST_ROUNDS = 2000
_MOST_PASSES = 12
# A pair that is measured alone takes as long as this many in a block.
_LONE_PAIR = 4


class PartialTree(NamedTuple):
    """What the rounds have merged. The first two have room for the nodes of the whole tree."""

    parents: Ints
    strength: Floats  # by node, the mean similarity at which it formed
    nodes: Ints  # by cluster that is left, its node
    clusters: Ints  # by point, its cluster


def merge_down_to(
    points: Points, groups: Ints, most: int, team: Workers, progress: float
) -> PartialTree | None:
    """Leave at most `most` clusters; or None at a tie, or if a few hubs make the rounds crawl."""
    first_points = np.unique(groups, return_index=True)[1]
    clusters = _starting_clusters(points, first_points[groups])
    nearest = clusters.nearest
    tree = _GrowingTree(first_points, points.n)
    live = changed = np.sort(first_points)
    pairs = 0
    crawling = True
    for turn in range(_MOST_ROUNDS):
        _sort_members(clusters)
        if crawling:
            # The weaker half is in nobody's way yet.
            strong = clusters.strength[live] >= np.median(clusters.strength[live])
            stale = live[strong & (nearest[live] == UNSURE)]
            progress /= 2
            pairs += _renew_lists(clusters, points, stale, live, team, progress)
            changed = np.union1d(changed, stale)
        pairs += _LONE_PAIR * _find_all_nearest(clusters, changed, team)
        if (nearest[changed] == TIED).any() or pairs > _MOST_PASSES * points.n**2 / 2:
            return None
        # With fresh lists, a cluster is unsure only if a whole list of others tie for nearest.
        if turn == 0 and (nearest[live] == UNSURE).any():
            return None

        kept = live[(nearest[live] > live) & (nearest[nearest[live]] == live)]
        gone = nearest[kept]
        tree.merge(kept, gone, clusters.strength[kept])
        crawling = len(kept) < _SLOW_ROUND * len(live)
        live, changed = _merge(clusters, live, kept, gone)
        if len(live) <= most:
            team.advance(progress)
            numbers = np.searchsorted(live, clusters.owners)
            return PartialTree(tree.parents, tree.strength, tree.nodes[live], numbers)
    return None


class _GrowingTree:
    """The merges so far. `nodes` has each cluster's node, by the point that names the cluster."""

    def __init__(self, first_points: Ints, n_points: int) -> None:
        count = len(first_points)
        self.nodes = np.zeros(n_points, dtype=np.int64)
        self.nodes[first_points] = np.arange(count)
        self.parents = np.arange(2 * count - 1)
        self.strength = np.full(2 * count - 1, np.inf)
        self.n_nodes = count

    def merge(self, kept: Ints, gone: Ints, strength: Floats) -> None:
        formed = self.n_nodes + np.arange(len(kept))
        for children in (self.nodes[kept], self.nodes[gone]):
            self.parents[children] = formed
            # Rounding must not put a parent before its children when merges are sorted.
            strength = np.minimum(strength, self.strength[children])
        self.strength[formed] = strength
        self.nodes[kept] = formed
        self.n_nodes += len(kept)


def _starting_clusters(points: Points, owners: Ints) -> Clusters:
    n = points.n
    return Clusters(
        rows=point_rows(points.values, n),
        owners=owners,
        members=np.argsort(owners, kind="stable"),
        starts=np.zeros(n, dtype=np.int64),
        sizes=np.bincount(owners, minlength=n),
        listed=np.zeros((n, _LISTED), dtype=np.int64),
        excess=np.zeros((n, _LISTED)),
        base=np.zeros(n),
        nearest=np.full(n, UNSURE),
        strength=np.ones(n),
    )


def _sort_members(clusters: Clusters) -> None:
    members = clusters.members
    members[:] = members[np.argsort(clusters.owners[members], kind="stable")]
    clusters.starts[:] = np.cumsum(clusters.sizes) - clusters.sizes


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
    """Returns the number of pairs that this measured."""
    n = len(clusters.owners)

    def find(start: int) -> int:
        run = wanted[start : start + _CLUSTERS_PER_TASK]
        return find_nearest(clusters, run, np.zeros(n), np.empty(n, dtype=np.int64))

    return sum(team.map(find, range(0, len(wanted), _CLUSTERS_PER_TASK)))


def _renew_lists(
    clusters: Clusters, points: Points, stale: Ints, live: Ints, team: Workers, progress: float
) -> int:
    """Give the `stale` clusters new lists. Returns the number of pairs that this measured."""
    order = np.concatenate((stale, np.setdiff1d(live, stale, assume_unique=True)))
    sizes = clusters.sizes[order]
    by_cluster = clusters.members[runs(clusters.starts[order], sizes)]
    best = _best_of_each(points.take(by_cluster), sizes, len(stale), team, progress)

    floors = best.floors[: len(stale)]
    own_sizes = sizes[: len(stale)]
    n_stale_points = int(own_sizes.sum())
    ranks = np.argsort(-best.means, axis=1)
    others = np.take_along_axis(best.others, ranks, 1)
    means = np.take_along_axis(best.means, ranks, 1)
    # The new list of a merged cluster replaces those of its parts.
    clusters.excess[by_cluster[:n_stale_points]] = 0.0
    clusters.listed[stale] = order[others]
    clusters.excess[stale] = (means - floors[:, None]) * sizes[others] * own_sizes[:, None]
    clusters.base[stale] = floors * own_sizes
    return n_stale_points * (points.n - n_stale_points // 2)


def _best_of_each(points: Points, sizes: Ints, wanted: int, team: Workers, progress: float) -> Best:
    """The lists of the first `wanted` clusters. Each cluster is a run of the points."""
    count = len(sizes)
    offsets: Ints = np.concatenate(([0], np.cumsum(sizes)))
    numbers = np.repeat(np.arange(count), sizes)
    # The first cluster of each tile, and then the end.
    edges = np.union1d(numbers[::_TILE], [wanted, count]).astype(np.int64)
    tile_of = np.searchsorted(edges, numbers, "right") - 1
    side = Side(points.values, numbers - edges[tile_of])
    best = Best(
        others=np.zeros((wanted, _LISTED), dtype=np.int64),
        means=np.zeros((wanted, _LISTED)),
        floors=np.where(np.arange(count + WIDTH) < wanted, 0.0, np.inf),
        scale=np.pad(1 / sizes, (0, WIDTH)),
    )
    locks = [Lock() for _ in edges]

    def measure(tile: int) -> None:
        sums = np.zeros((_TILE, _TILE + WIDTH))
        top, bottom = edges[tile : tile + 2]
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

    team.map(measure, range(int(np.searchsorted(edges, wanted))), progress)
    return best
