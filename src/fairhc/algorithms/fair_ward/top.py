"""The search for the top of a tree whose cuts are all tight at once."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.centres import moved_centre, search_centres
from fairhc.algorithms.fair_ward.levels import CutWeights
from fairhc.algorithms.fair_ward.merges import regrafted, ward_merges
from fairhc.algorithms.fair_ward.nested import Nesting, Start, polished, refine
from fairhc.algorithms.fair_ward.partition import Partition
from fairhc.algorithms.fair_ward.polish import POLISHED_POINTS
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import FEW_POINTS, FINE, ROUGH, Assignment
from fairhc.algorithms.fair_ward.rounding import TINY_CLUSTER, Rounder
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Floats

# The search covers the cuts that analysts mostly use, and its time grows with their square.
TOP_LEAVES = 24
# The anchors: numbers of clusters that are first solved alone, to start from and to measure
# against. Each is about √2 times the last.
_ANCHORS = (2, 3, 4, 6, 8, 12, 17)
# Points for each cluster, in the search and in its last step.
_FIRST_SAMPLE = 125
_LAST_SAMPLE = 1000
# At an effort of 1: the starts and moves for each anchor, the moves for the finest clusters, and
# the further trees that are tried for each anchor.
_ANCHOR_STARTS = 2
_ANCHOR_MOVES = 5
_FINEST_MOVES = 3
_TRIALS_PER_ANCHOR = 2
# Among few points, up to so many trees are rounded, and each is polished up to so many times.
_MOST_ROUNDINGS = 3
_MOST_POLISHES = 4


def top_clusters(
    splitter: Splitter, effort: float, rng: np.random.Generator
) -> tuple[Partition, CutWeights | None, Floats | None]:
    """Up to `TOP_LEAVES` fair clusters under a tree, the weights of its cuts, and their duals."""
    quotas = splitter.quotas
    n = len(splitter.points.X)
    k = min(TOP_LEAVES, n // quotas.smallest)
    if k < 2:
        return Partition.whole(n), None, None
    last_sample = splitter.points.merged().draw(int(k * _LAST_SAMPLE * max(1, effort)), rng)
    sample = last_sample.draw(k * _FIRST_SAMPLE, rng)

    anchors = _anchors(sample, quotas, k, effort, rng)
    finest = search_centres(sample, quotas, k, 1, round(_FINEST_MOVES * effort), rng)[0]
    weights = CutWeights.against({len(each.means): each.squares for each in (*anchors, finest)})
    found = _searched_trees(sample, quotas, weights, anchors, finest, effort, rng)

    kept = found[: math.ceil(effort * min(_MOST_ROUNDINGS, FEW_POINTS / n)) or 1]
    finalists = [refine(last_sample, quotas, weights, each.start(), FINE) for each in kept]
    scores, partitions = zip(
        *(_rounded(splitter, weights, each, effort) for each in finalists), strict=True
    )
    best = int(np.argmin(scores))
    return partitions[best], weights, finalists[best].assignment.duals


def _anchors(
    sample: Sample, quotas: Quotas, k: int, effort: float, rng: np.random.Generator
) -> list[Assignment]:
    """The best clusters found for each of the anchors below k, on its own."""
    starts = math.ceil(_ANCHOR_STARTS * effort) or 1
    moves = round(_ANCHOR_MOVES * effort)
    counts = [count for count in _ANCHORS if count < k]
    return [search_centres(sample, quotas, count, starts, moves, rng)[0] for count in counts]


def _searched_trees(
    sample: Sample,
    quotas: Quotas,
    weights: CutWeights,
    anchors: list[Assignment],
    finest: Assignment,
    effort: float,
    rng: np.random.Generator,
) -> list[Nesting]:
    """Trees over as many clusters as `finest` has, the best first."""
    found = [refine(sample, quotas, weights, _through(sample, finest, finest), ROUGH)]

    def try_from(start: Start) -> None:
        found.append(refine(sample, quotas, weights, start, ROUGH, to_beat=found[0].score))
        found.sort(key=lambda nesting: nesting.score)

    for anchor in anchors:
        try_from(_through(sample, anchor, finest))
    # By turns, the best tree so far is merged afresh through an anchor, or has a cluster moved.
    for turn in range(len(anchors) * round(_TRIALS_PER_ANCHOR * effort)):
        if turn % 2 == 0:
            try_from(_through(sample, anchors[turn // 2 % len(anchors)], found[0].assignment))
        else:
            try_from(_relocated(sample, found[0], rng))
    return found


def _through(sample: Sample, anchor: Assignment, shared: Assignment) -> Start:
    """The clusters of `shared`, with merges that pass through those of `anchor`."""
    families = sample.of(shared.means).costs(anchor.means).cheapest
    merges = ward_merges(shared.means, shared.masses, families)
    return Start(shared.means, shared.masses, shared.squares, shared.duals, merges)


def _relocated(sample: Sample, nesting: Nesting, rng: np.random.Generator) -> Start:
    """One cluster moved to where it is needed more, as the sibling of the nearest one there."""
    shared = nesting.assignment
    moved, means = moved_centre(sample, shared, rng)
    distances = ((means - means[moved]) ** 2).sum(axis=1)
    distances[moved] = np.inf
    host = int(distances.argmin())
    masses = shared.masses.copy()
    masses[[moved, host]] = masses[host] / 2
    duals = shared.duals.copy()
    duals[moved] = duals[host]
    return Start(means, masses, shared.squares, duals, regrafted(nesting.merges, moved, host))


def _rounded(
    splitter: Splitter, weights: CutWeights, nesting: Nesting, effort: float
) -> tuple[float, Partition]:
    """The tree's clusters as whole points, polished, and their score."""
    n = len(splitter.points.X)
    k = len(nesting.merges) + 1
    # Under rounded bounds, only splitting from the top makes the unions fair too.
    by_counts = n > TINY_CLUSTER * k and not splitter.quotas.rounded
    whole = Rounder(splitter, nesting.assignment, nesting.merges).round(None, by_counts)
    passes = min(_MOST_POLISHES, int(POLISHED_POINTS / 2 * effort / n))
    return polished(splitter, weights, whole, passes)
