"""Windows over subtrees that are too large for a matrix of all their points.

Where a rare colour forces large bottom clusters, few of them fit an ordinary window, and points
never cross between windows. Yet most points are sure to stay where they are. So only the *loose*
ones, which are least similar to their own cluster, become items that can move. The others form one
*bundle* for each cluster and colour.
"""

import math
from bisect import bisect_left

import numpy as np

from fairhc.algorithms.repair.windows import Window, bottoms_of
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import between_runs, similarity_to
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy


def loose_window(
    tree: Hierarchy, top: int, count: int, points: Points, colors: Ints, team: Workers
) -> Window:
    """A whole subtree, in which about `count` of the points may move."""
    bottoms = bottoms_of(tree, top, tree.n_leaves)
    ranked = [_ranked_by_color(tree.leaves(bottom), points, colors, team) for bottom in bottoms]
    quota = _quota(np.array([len(group) for groups in ranked for group in groups]), count)
    by_bottom = [_items(groups, quota) for groups in ranked]
    items = [item for own in by_bottom for item in own]
    members = np.concatenate(items)
    lengths = np.array([len(item) for item in items])
    return Window(
        top=top,
        bottoms=bottoms,
        members=members,
        lengths=lengths,
        item_counts=np.array([len(own) for own in by_bottom]),
        colors=colors[[item[0] for item in items]],
        weights=between_runs(points.take(members), lengths, team),
        inside=np.array([_inside(item, points, team) for item in items]),
    )


def _ranked_by_color(cluster: Ints, points: Points, colors: Ints, team: Workers) -> list[Ints]:
    """A cluster's points of each colour, from the most similar to the cluster to the least."""
    ranked = cluster[np.argsort(-_to_each_other(cluster, points, team), kind="stable")]
    return [ranked[colors[ranked] == color] for color in np.unique(colors[cluster])]


def _quota(group_sizes: Ints, count: int) -> int:
    """How many points each group must let loose, if it has them, to make `count` in all."""
    least = bisect_left(range(count), count, key=lambda quota: np.minimum(group_sizes, quota).sum())
    return max(1, least)


def _items(groups: list[Ints], quota: int) -> list[Ints]:
    """One cluster's bundles, and then its loose points, each as an array of points."""
    bundles = []
    loose = []
    for group in groups:
        # A bundle of one point would be no different from a loose point.
        if len(group) > quota + 1:
            bundles.append(group[:-quota])
            group = group[-quota:]
        loose += list(group[:, None])
    return bundles + loose


def _inside(item: Ints, points: Points, team: Workers) -> float:
    return math.fsum(_to_each_other(item, points, team)) / 2 if len(item) > 1 else 0.0


def _to_each_other(chosen: Ints, points: Points, team: Workers) -> Floats:
    """Each chosen point's total similarity to the other chosen ones."""
    return similarity_to(points.take(chosen), np.arange(len(chosen)), team)[: len(chosen)]
