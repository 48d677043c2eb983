"""Growing a tree of a few clusters to some hundreds, so that its finer cuts are tight too."""

from itertools import pairwise

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import LEFT
from fairhc.algorithms.fair_ward.levels import CutWeights
from fairhc.algorithms.fair_ward.merges import Partition, stacked, ward_merges
from fairhc.algorithms.fair_ward.nested import Start, polished, refine, whole_levels
from fairhc.algorithms.fair_ward.polish import POLISHED_POINTS, means_of, sizes_of, squares_of
from fairhc.algorithms.fair_ward.relaxation import ROUGH
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.algorithms.fair_ward.top import TOP_LEAVES
from fairhc.structure.arrays import Floats, Ints

# The finest cut that is made tight, and the points for each of its clusters in the sample.
_LEAVES, _SAMPLE = 256, 100
# Rounds between two fresh sets of merges, those sets, and passes of polishing. On 8,000 rows of
# Census and Bank, more of each gains about 1% at 256 clusters.
_ROUNDS, _RELINKS, _POLISHES = 3, 2, 3
# Sibling clusters differ so little in a blend that sharper prices are often not found.
_LOOSE = ROUGH._replace(softness=0.2, tolerance=0.03, evaluations=60)
# Growing below three flat clusters makes finer cuts up to 14% tighter, but below ten only 1%.
_FEW_FLAT = 6

# The clusters into which each cluster of the top is divided.
Families = list[list[Ints]]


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
    points, quotas = splitter.points, splitter.quotas
    families = _bisected(splitter, [[members] for members in top.clusters], leaves)
    if sum(map(len, families)) == len(families):
        return top
    first = _joined(splitter, top, families)
    k, edges = len(first.clusters), _edges(families)
    levels = whole_levels(points, first)
    weights = (weights or CutWeights.against({2: levels.squares[0]})).extended(levels.squares)

    duals = None if duals is None else np.repeat(duals, np.diff(edges), axis=0)
    sample = points.merged().draw(int(k * _SAMPLE * max(1, effort)), rng)
    sizes = sizes_of(first.clusters)
    start = Start(levels.means[:k], sizes, levels.squares[-1], duals, first.merges)
    for _ in range(_RELINKS):
        nesting = refine(sample, quotas, weights, start, _LOOSE, rounds=_ROUNDS)
        start = nesting.start()
        start = start._replace(merges=_merges(top, edges, start.means, start.masses))
    # The nearest counts would fill every cluster, even one that only shared points can make fair.
    best = Rounder(splitter, nesting.assignment, nesting.merges).round(None, by_counts=False)

    if not quotas.rounded:
        # Rounding leaves some clusters empty, whose places others can take.
        families = [best.clusters[begin:end] for begin, end in pairwise(edges)]
        families = [[each for each in family if len(each)] or family[:1] for family in families]
        best = _joined(splitter, top, _bisected(splitter, families, k))
    if weights.score(whole_levels(points, best).squares) > weights.score(levels.squares):
        # Under rounded bounds, only unions that were split from the top are known to be fair.
        best = top if quotas.rounded else first
    times = min(_POLISHES, int(POLISHED_POINTS * effort / len(points.X)))
    return polished(splitter, weights, best, times)[1] if times and best is not top else best


def grown_within(
    splitter: Splitter, flat: Partition, effort: float, rng: np.random.Generator
) -> Partition:
    """Grow each flat cluster on its own, the looser the more, so that no point leaves it."""
    if len(flat.clusters) > _FEW_FLAT:
        return flat
    flat = flat._replace(clusters=[np.sort(members) for members in flat.clusters])
    squares = np.array([squares_of(splitter.points, [members]) for members in flat.clusters])
    counts = np.rint(TOP_LEAVES * squares / (squares.sum() or 1.0)).astype(int).tolist()
    parts = [Partition.whole(len(members)) for members in flat.clusters]
    for at, (members, count) in enumerate(zip(flat.clusters, counts, strict=True)):
        # A single split is left to the dividing.
        if count > 2:
            parts[at] = grown(splitter.of(members), parts[at], None, None, effort, rng, count)
    return flat.with_parts(parts)


def _bisected(splitter: Splitter, families: Families, leaves: int) -> Families:
    """Make the splits that gain most, a quarter of the clusters at a time, up to `leaves`."""
    fresh = [(at, members) for at, family in enumerate(families) for members in family]
    waiting: list[tuple[float, int, Ints, int]] = []
    while fresh:
        order = np.concatenate([members for _, members in fresh])
        runs = splitter.runs(np.array([len(members) for _, members in fresh]))
        last = len(waiting) + len(fresh) >= leaves
        gains = np.zeros(len(runs)) if last else splitter.split(order, runs, 3)
        splits = zip(fresh, gains.tolist(), runs[:, : LEFT + 1].tolist(), strict=True)
        waiting += [(gain, at, order[a:b], left) for (at, _), gain, (a, b, left) in splits]
        waiting.sort(key=lambda split: -split[0])
        count = min(leaves - len(waiting), len(waiting) // 4 + 1, sum(s[0] > 0 for s in waiting))
        chosen, waiting = waiting[:count], waiting[count:]
        fresh = [(at, side) for _, at, rows, left in chosen for side in np.split(rows, [left])]
    divided: Families = [[] for _ in families]
    for _, at, members, _ in waiting:
        divided[at].append(members)
    return divided


def _edges(families: Families) -> list[int]:
    return np.cumsum([0, *map(len, families)]).tolist()


def _merges(top: Partition, edges: list[int], means: Floats, masses: Floats) -> Ints:
    """Ward's merges within each family, under those of `top`."""
    return stacked(top.merges, [ward_merges(means[a:b], masses[a:b]) for a, b in pairwise(edges)])


def _joined(splitter: Splitter, top: Partition, families: Families) -> Partition:
    clusters = [members for family in families for members in family]
    means = means_of(splitter.points.X, clusters)
    return Partition(clusters, _merges(top, _edges(families), means, sizes_of(clusters)))
