"""Exactly k fair clusters of least sum of squares."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.centres import search_centres, settle
from fairhc.algorithms.fair_ward.merges import ward_merges
from fairhc.algorithms.fair_ward.polish import means_of, polish
from fairhc.algorithms.fair_ward.relaxation import FINE, Assignment, Sample
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Ints

_FIRST_SAMPLE, _LAST_SAMPLE = 3000, 50_000


def flat_clusters(
    points: Sample, splitter: Splitter, plan: Ints, effort: float, rng: np.random.Generator
) -> list[Ints]:
    """`plan` has fair counts for each cluster, to fall back on."""
    n, k, quotas = len(points.X), len(plan), splitter.quotas
    if k == 1:
        return [np.arange(n)]
    samples = [points.draw(max(int(_LAST_SAMPLE * max(1, effort)), 32 * k), rng)]
    while len(samples[0].X) > 2 * max(_FIRST_SAMPLE, 8 * k):
        samples.insert(0, samples[0].draw(max(_FIRST_SAMPLE, len(samples[0].X) // 4), rng))
    share = effort * min(1.0, 20 / k)
    starts, moves = math.ceil(8 * share) or 1, round(3 * min(k, 20) * share)
    found = search_centres(samples[0], quotas, k, starts, moves, rng)
    for stage, sample in enumerate(samples[1:], 1):
        kept = found[: math.ceil(2 * 3 ** (len(samples) - 1 - stage) * min(share, 2)) or 1]
        found = [settle(sample, quotas, each.means, each.duals, settled=1e-4) for each in kept]
        found.sort(key=lambda each: each.squares)

    def finish(start: Assignment) -> list[Ints]:
        last = settle(samples[-1], quotas, start.means, start.duals, FINE, settled=3e-5)
        merges = ward_merges(last.means, last.masses)
        clusters = Rounder(points, splitter, last, merges).round(np.arange(n), plan)
        return polish(points, splitter, clusters, 12, max(2 * n, 1e6 * effort))

    results = [finish(start) for start in found[: math.ceil(share * min(8, 6000 / n)) or 1]]
    return min(results, key=lambda clusters: squares_of(points, clusters))


def squares_of(points: Sample, clusters: list[Ints]) -> float:
    means = means_of(points.X, clusters)
    return sum(
        points.lowest(rows, mean[None]).sum() for rows, mean in zip(clusters, means, strict=True)
    )
