"""Growing a tree of a few clusters to some hundreds, so that its finer cuts are tight too."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import LEFT, START, STOP
from fairhc.algorithms.fair_ward.levels import CutWeights
from fairhc.algorithms.fair_ward.merges import stacked, ward_merges
from fairhc.algorithms.fair_ward.nested import Nesting, Start, polished, refine, whole_levels
from fairhc.algorithms.fair_ward.partition import Partition, means_of, sizes_of, squares_of
from fairhc.algorithms.fair_ward.polish import POLISHED_POINTS
from fairhc.algorithms.fair_ward.relaxation import ROUGH
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.algorithms.fair_ward.top import TOP_LEAVES
from fairhc.structure.arrays import Floats, Ints

# The finest cut that is made tight, and the points for each of its clusters in the sample.
_LEAVES = 256
_SAMPLE_PER_CLUSTER = 100
# Each split's direction is improved this many times, and one cluster in four is split at a time.
_SPLIT_PASSES = 3
_CLUSTERS_PER_SPLIT = 4
# How often the merges are made afresh, the rounds of reassigning before each, and the passes of
# polishing. On 8,000 rows of Census and Bank, more of each gains about 1% at 256 clusters.
_RELINKS = 2
_ROUNDS = 3
_POLISHES = 3
# The blended centres of sibling clusters lie so close that sharper prices are often not found.
_LOOSE = ROUGH._replace(softness=0.2, tolerance=0.03, evaluations=60)
# Growing below three flat clusters makes finer cuts up to 14% tighter, but below ten only 1%.
_FEW_FLAT = 6

# For each cluster of the top, the clusters into which it is divided.
Families = list[list[Ints]]


class _Split(NamedTuple):
    """A cluster's best split, which has not been made yet. Its left side comes first."""

    gain: float
    family: int
    members: Ints
    left_size: int


def grown(
    splitter: Splitter,
    top: Partition,
    weights: CutWeights | None,
    duals: Floats | None,
    effort: float,
    rng: np.random.Generator,
    leaves: int = _LEAVES,
) -> Partition:
    """Up to `leaves` clusters under the tree of `top`, with its `weights` and `duals`.

    Points may still cross between the clusters of `top`, where all the cuts together gain by it.
    """
    points = splitter.points
    families = _bisected(splitter, [[members] for members in top.clusters], leaves)
    if all(len(family) == 1 for family in families):
        return top
    bisected = _joined(splitter, top, families)
    k = len(bisected.clusters)
    edges = _edges(families)
    levels = whole_levels(points, bisected)
    weights = (weights or CutWeights.against({2: levels.squares[0]})).extended(levels.squares)

    # Each cluster starts from its family's duals.
    duals = None if duals is None else np.repeat(duals, np.diff(edges), axis=0)
    sizes = sizes_of(bisected.clusters)
    start = Start(levels.means[:k], sizes, levels.squares[-1], duals, bisected.merges)
    nesting = _reassigned(splitter, top, edges, weights, start, effort, rng)
    best = _whole_clusters(splitter, top, edges, nesting)
    if weights.score(whole_levels(points, best).squares) > weights.score(levels.squares):
        # Under rounded bounds, only unions that were split from the top are known to be fair.
        if splitter.quotas.rounded:
            return top
        best = bisected

    passes = min(_POLISHES, int(POLISHED_POINTS * effort / len(points.X)))
    if passes:
        _, best = polished(splitter, weights, best, passes)
    return best


def grown_within(
    splitter: Splitter, flat: Partition, effort: float, rng: np.random.Generator
) -> Partition:
    """Grow each flat cluster on its own, so that no point leaves it.

    They share `TOP_LEAVES` clusters in proportion to their sums of squares.
    """
    if len(flat.clusters) > _FEW_FLAT:
        return flat
    flat = flat._replace(clusters=[np.sort(members) for members in flat.clusters])
    squares = np.array([squares_of(splitter.points, [members]) for members in flat.clusters])
    counts = np.rint(TOP_LEAVES * squares / (squares.sum() or 1.0)).astype(int).tolist()
    parts = []
    for members, count in zip(flat.clusters, counts, strict=True):
        part = Partition.whole(len(members))
        # A single split is left to the dividing.
        if count > 2:
            part = grown(splitter.of(members), part, None, None, effort, rng, count)
        parts.append(part)
    return flat.with_parts(parts)


def _reassigned(
    splitter: Splitter,
    top: Partition,
    edges: list[int],
    weights: CutWeights,
    start: Start,
    effort: float,
    rng: np.random.Generator,
) -> Nesting:
    """Share a sample among the clusters for all cuts at once, with fresh merges now and then."""
    size = int(len(start.means) * _SAMPLE_PER_CLUSTER * max(1, effort))
    sample = splitter.points.merged().draw(size, rng)
    nesting = refine(sample, splitter.quotas, weights, start, _LOOSE, rounds=_ROUNDS)
    for _ in range(_RELINKS - 1):
        start = nesting.start()
        start = start._replace(merges=_merges(top, edges, start.means, start.masses))
        nesting = refine(sample, splitter.quotas, weights, start, _LOOSE, rounds=_ROUNDS)
    return nesting


def _whole_clusters(
    splitter: Splitter, top: Partition, edges: list[int], nesting: Nesting
) -> Partition:
    # The nearest counts would fill every cluster, even one that only shared points can make fair.
    whole = Rounder(splitter, nesting.assignment, nesting.merges).round(None, by_counts=False)
    if splitter.quotas.rounded:
        return whole
    # Rounding leaves some clusters empty, whose places others can take.
    families = [whole.clusters[begin:end] for begin, end in pairwise(edges)]
    families = [[each for each in family if len(each)] or family[:1] for family in families]
    return _joined(splitter, top, _bisected(splitter, families, len(whole.clusters)))


def _bisected(splitter: Splitter, families: Families, leaves: int) -> Families:
    """Make the splits that gain most, a few at a time, until there are `leaves` clusters."""
    fresh = [(family, members) for family, clusters in enumerate(families) for members in clusters]
    waiting: list[_Split] = []
    while fresh:
        waiting += _best_splits(splitter, fresh, is_last=len(waiting) + len(fresh) >= leaves)
        waiting.sort(key=lambda split: -split.gain)
        gainful = sum(split.gain > 0 for split in waiting)
        count = min(leaves - len(waiting), len(waiting) // _CLUSTERS_PER_SPLIT + 1, gainful)
        fresh = [
            (split.family, side)
            for split in waiting[:count]
            for side in np.split(split.members, [split.left_size])
        ]
        waiting = waiting[count:]
    divided: Families = [[] for _ in families]
    for split in waiting:
        divided[split.family].append(split.members)
    return divided


def _best_splits(
    splitter: Splitter, clusters: list[tuple[int, Ints]], is_last: bool
) -> list[_Split]:
    """A split for each (family, members). The last clusters are not split, and gain nothing."""
    order = np.concatenate([members for _, members in clusters])
    runs = splitter.runs(np.array([len(members) for _, members in clusters]))
    gains = np.zeros(len(runs)) if is_last else splitter.split(order, runs, _SPLIT_PASSES)
    return [
        _Split(gain, family, order[run[START] : run[STOP]], run[LEFT])
        for (family, _), gain, run in zip(clusters, gains.tolist(), runs.tolist(), strict=True)
    ]


def _edges(families: Families) -> list[int]:
    """Where each family starts among all clusters, and where the last one ends."""
    return np.cumsum([0, *map(len, families)]).tolist()


def _merges(top: Partition, edges: list[int], means: Floats, masses: Floats) -> Ints:
    """Ward's merges within each family, under those of `top`."""
    within = [ward_merges(means[begin:end], masses[begin:end]) for begin, end in pairwise(edges)]
    return stacked(top.merges, within)


def _joined(splitter: Splitter, top: Partition, families: Families) -> Partition:
    clusters = [members for family in families for members in family]
    means = means_of(splitter.points.X, clusters)
    return Partition(clusters, _merges(top, _edges(families), means, sizes_of(clusters)))
