"""The search for the top of a tree whose cuts are all tight at once."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.centres import moved_centre, search_centres
from fairhc.algorithms.fair_ward.levels import CutWeights
from fairhc.algorithms.fair_ward.merges import Partition, regrafted, ward_merges
from fairhc.algorithms.fair_ward.nested import Nesting, Start, polished, refine
from fairhc.algorithms.fair_ward.polish import POLISHED_POINTS
from fairhc.algorithms.fair_ward.relaxation import FEW_POINTS, FINE, ROUGH, Assignment
from fairhc.algorithms.fair_ward.rounding import TINY_CLUSTER, Rounder
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Floats

# The search covers the cuts that analysts mostly use, and its time grows with their square.
TOP_LEAVES = 24
# The numbers of clusters that are first solved alone, to start from and to measure against. Each
# is about √2 times the last.
_ANCHORS = (2, 3, 4, 6, 8, 12, 17)
# Points for each cluster, in the search and in its last step: those of `flat` at 24 clusters.
_FIRST_SAMPLE, _LAST_SAMPLE = 125, 1000


def top_clusters(
    splitter: Splitter, effort: float, rng: np.random.Generator
) -> tuple[Partition, CutWeights | None, Floats | None]:
    """Up to `TOP_LEAVES` fair clusters under a tree, the weights of its cuts, and their duals."""
    points, quotas = splitter.points, splitter.quotas
    n = len(points.X)
    k = min(TOP_LEAVES, n // quotas.smallest)
    if k < 2:
        return Partition.whole(n), None, None
    last = points.merged().draw(int(k * _LAST_SAMPLE * max(1, effort)), rng)
    sample, starts = last.draw(k * _FIRST_SAMPLE, rng), math.ceil(2 * effort) or 1
    anchors = [
        search_centres(sample, quotas, count, starts, round(5 * effort), rng)[0]
        for count in _ANCHORS
        if count < k
    ]
    finest = search_centres(sample, quotas, k, 1, round(3 * effort), rng)[0]
    weights = CutWeights.against({len(each.means): each.squares for each in (*anchors, finest)})

    found = [refine(sample, quotas, weights, _through(sample, finest, finest), ROUGH)]
    for trial in range(len(anchors) * (1 + round(2 * effort))):
        best, turn = found[0], trial - len(anchors)
        if turn < 0:
            start = _through(sample, anchors[trial], finest)
        elif turn % 2:
            start = _relocated(sample, best, rng)
        else:
            start = _through(sample, anchors[turn // 2 % len(anchors)], best.assignment)
        found.append(refine(sample, quotas, weights, start, ROUGH, best.score))
        found.sort(key=lambda nesting: nesting.score)

    finals = [
        refine(last, quotas, weights, each.start(), FINE)
        for each in found[: math.ceil(effort * min(3, FEW_POINTS / n)) or 1]
    ]
    rounders = [Rounder(splitter, each.assignment, each.merges) for each in finals]
    # Under rounded bounds, only splitting from the top makes the unions fair too.
    by_counts = n > TINY_CLUSTER * k and not quotas.rounded
    whole = [each.round(None, by_counts) for each in rounders]
    times = min(4, int(POLISHED_POINTS / 2 * effort / n))
    results = [polished(splitter, weights, each, times) for each in whole]
    at = int(np.argmin([score for score, _ in results]))
    return results[at][1], weights, finals[at].assignment.duals


def _through(sample: Sample, anchor: Assignment, shared: Assignment) -> Start:
    """The clusters of `shared`, with merges that pass through those of `anchor`."""
    families = sample.of(shared.means).costs(anchor.means).cheapest
    merges = ward_merges(shared.means, shared.masses, families)
    return Start(shared.means, shared.masses, shared.squares, shared.duals, merges)


def _relocated(sample: Sample, nesting: Nesting, rng: np.random.Generator) -> Start:
    """One cluster moved to where it is needed more, beside the cluster that is nearest there."""
    shared = nesting.assignment
    leaving, means = moved_centre(sample, shared, rng)
    distances = ((means - means[leaving]) ** 2).sum(axis=1)
    distances[leaving] = np.inf
    host, masses, duals = int(distances.argmin()), shared.masses.copy(), shared.duals.copy()
    masses[[leaving, host]], duals[leaving] = masses[host] / 2, duals[host]
    return Start(means, masses, shared.squares, duals, regrafted(nesting.merges, leaving, host))
