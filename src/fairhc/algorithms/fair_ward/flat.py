"""Exactly k fair clusters of least sum of squares."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.blocks import blocks_of
from fairhc.algorithms.fair_ward.centres import demerit, demerit_of, search_centres, settle
from fairhc.algorithms.fair_ward.merges import ward_merges
from fairhc.algorithms.fair_ward.polish import polish, sizes_of, squares_of
from fairhc.algorithms.fair_ward.relaxation import FINE, Assignment
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Ints

_FIRST_SAMPLE, _LAST_SAMPLE = 3000, 50_000
_MOST_AT_ONCE = 128
# The search does no more work for further clusters.
_FULL_SEARCH = 20


def flat_clusters(
    splitter: Splitter, plan: Ints, effort: float, rng: np.random.Generator
) -> list[Ints]:
    """`plan` has fair counts for each cluster, to fall back on."""
    points, quotas = splitter.points, splitter.quotas
    n, k = len(points.X), len(plan)
    if k == 1:
        return [np.arange(n)]
    if k > _MOST_AT_ONCE:
        clusters = []
        for members, own in blocks_of(splitter, plan, _MOST_AT_ONCE):
            share = effort * (len(own) / k) ** 2
            clusters += [
                members[rows] for rows in flat_clusters(splitter.of(members), own, share, rng)
            ]
        return polish(splitter, clusters, max(20 * n, 1e6) * effort)

    samples = [points.merged().draw(int(_LAST_SAMPLE * max(1, effort)), rng)]
    while len(samples[0].X) > 2 * max(_FIRST_SAMPLE, 40 * k):
        samples.insert(0, samples[0].draw(max(_FIRST_SAMPLE, len(samples[0].X) // 4), rng))
    share = effort * min(1.0, _FULL_SEARCH / k) ** 2
    starts, moves = math.ceil(8 * share) or 1, round(3 * k * share)
    found = search_centres(samples[0], quotas, k, starts, moves, rng)
    for stage, sample in enumerate(samples[1:], 1):
        kept = found[: math.ceil(2 * 3 ** (len(samples) - 1 - stage) * min(share, 2)) or 1]
        found = [settle(sample, quotas, each.means, each.duals, settled=1e-4) for each in kept]
        found.sort(key=demerit_of)

    def finish(start: Assignment) -> list[Ints]:
        last = settle(samples[-1], quotas, start.means, start.duals, FINE, settled=3e-5)
        rounder = Rounder(splitter, last, ward_merges(last.means, last.masses))
        return polish(splitter, rounder.round(plan), max(2 * n, 5e5 * effort))

    # With few points, whole numbers decide which optimum is best.
    results = [finish(start) for start in found[: math.ceil(share * min(8, 6000 / n)) or 1]]
    return min(results, key=lambda each: demerit(squares_of(points, each), sizes_of(each)))
