"""Exactly k fair clusters of least sum of squares."""

import math

import numpy as np

from fairhc.algorithms.fair_ward.blocks import halves_of
from fairhc.algorithms.fair_ward.centres import moved_centre, score, search_centres, settle
from fairhc.algorithms.fair_ward.merges import Partition, fair_merges, ward_merges
from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.polish import means_of, polish, sizes_of, squares_of
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import FEW_POINTS, FINE, Assignment, assign
from fairhc.algorithms.fair_ward.rounding import TINY_CLUSTER, Rounder
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Ints

# With these samples, 8 starts and 3 moves a cluster, all 48 published cells are matched.
_FIRST_SAMPLE, _LAST_SAMPLE = 3000, 50_000
# Blocks of 48 were 2 to 7% looser at 128 clusters. Beyond that, prices take seconds to find.
_MOST_AT_ONCE = 128
# The search does no more work for further clusters, as its optima then differ little.
_FULL_SEARCH = 20
# Small fits run in loops, so below this many points the search is cut by up to half. That costs
# 0.1% at ten clusters, but up to 3% at two, so it takes several.
_SMALL_FIT, _SEVERAL = 2000, 8
# Rounding mostly adds under 1% to the sum of squares. Where it adds this, the other way is tried.
_ROUNDING_LOSS = 0.02
# Polishing reads about so many numbers: half a million points of up to eight features.
_POLISHED = 4_000_000
# What the flat clusters may pay, as a share of their sum of squares, for a deep tree below them.
_DEPTH_COST = 0.01


def flat_clusters(
    splitter: Splitter, plan: Ints, effort: float, rng: np.random.Generator
) -> Partition:
    """`plan` has fair counts for each cluster, to fall back on."""
    n, k, quotas = len(splitter.points.X), len(plan), splitter.quotas
    partition = _by_blocks(splitter, plan, effort, k, rng)
    if k > _MOST_AT_ONCE:
        splitter = splitter._replace(quotas=splitter.quotas.narrowed())
        partition = polish(splitter, partition, max(20 * n, 1e6) * effort)
    means = means_of(splitter.points.X, partition.clusters)
    if quotas.rounded:
        counts = np.array([splitter.totals(members) for members in partition.clusters])
        return partition._replace(merges=fair_merges(means, counts, quotas.unsized().admit_shares))
    return partition._replace(merges=ward_merges(means, sizes_of(partition.clusters)))


def _by_blocks(
    splitter: Splitter, plan: Ints, effort: float, k: int, rng: np.random.Generator
) -> Partition:
    """Halve the points until a block has few enough of the k clusters to search for at once."""
    if len(plan) == 1:
        return Partition.whole(len(splitter.points.X))
    if len(plan) <= _MOST_AT_ONCE:
        return _searched(splitter, plan, effort * (len(plan) / k) ** 2, rng)
    halves = halves_of(splitter, plan)
    parts = [_by_blocks(splitter.of(members), own, effort, k, rng) for members, own in halves]
    return Partition([members for members, _ in halves], np.array([[0, 1]])).with_parts(parts)


def _searched(splitter: Splitter, plan: Ints, effort: float, rng: np.random.Generator) -> Partition:
    points, quotas = splitter.points, splitter.quotas
    n, k = len(points.X), len(plan)
    samples = [points.merged().draw(int(_LAST_SAMPLE * max(1, effort)), rng)]
    while len(samples[0].X) > 2 * max(_FIRST_SAMPLE, 40 * k):
        samples.insert(0, samples[0].draw(max(_FIRST_SAMPLE, len(samples[0].X) // 4), rng))
    share = effort * min(1.0, _FULL_SEARCH / k) ** 2
    tries = share * (min(max(n / _SMALL_FIT, 0.5), 1.0) if k >= _SEVERAL else 1.0)
    starts, moves = math.ceil(8 * tries) or 1, round(3 * k * tries)
    found = search_centres(samples[0], quotas, k, starts, moves, rng)
    for stage, sample in enumerate(samples[1:], 1):
        kept = found[: math.ceil(2 * 3 ** (len(samples) - 1 - stage) * min(share, 2)) or 1]
        found = [settle(sample, quotas, at.means, at.duals, FINE, settled=1e-4) for at in kept]
        found.sort(key=lambda each: score(each.squares, each.masses))

    narrow = splitter._replace(quotas=_affordable(samples[-1], quotas, found[0], plan))
    results: list[tuple[float, Partition]] = []
    for turn in range(math.ceil(share * min(12, FEW_POINTS / n)) or 1):
        # Sharing blurs small clusters, so their whole points may do a little better.
        hopeless = min((least for least, _ in results), default=np.inf) * (1 + k / n)
        if turn < len(found):
            means, duals = found[turn].means, found[turn].duals if narrow.quotas is quotas else None
            last = settle(samples[-1], narrow.quotas, means, duals, FINE, hopeless, 3e-5)
        else:
            # Their best clusters need not lie near any optimum of the relaxation.
            moved = moved_centre(points, found[turn % len(found)], rng)[1]
            last = assign(points, narrow.quotas.linear_rules, moved, None, FINE)
        if score(last.squares, last.masses) > hopeless:
            continue
        merges = ward_merges(last.means, last.masses)
        for other_way in (False, True):
            whole = Rounder(narrow, last, merges).round(plan, (n > TINY_CLUSTER * k) != other_way)
            # Among very many points, moving single ones gains nothing.
            if points.X.size > _POLISHED * max(1, effort):
                return whole
            whole = polish(narrow, whole, max(2 * n, _POLISHED * effort / points.X.shape[1]))
            squares = squares_of(points, whole.clusters)
            results.append((score(squares, sizes_of(whole.clusters)), whole))
            if squares <= (1 + _ROUNDING_LOSS) * last.squares:
                break
    return min(results, key=lambda result: result[0])[1]


def _affordable(sample: Sample, quotas: Quotas, best: Assignment, plan: Ints) -> Quotas:
    """The narrowest quotas that cost these clusters little, so that they divide finely."""
    real = assign(sample, quotas.linear_rules, best.means, best.duals, FINE)
    for times in (1, 2, 4):
        if (narrow := quotas.narrowed(times)) is quotas:
            break
        cost = assign(sample, narrow.linear_rules, best.means, None, FINE).squares - real.squares
        if cost <= _DEPTH_COST * real.squares and (
            plan_counts(narrow, plan.sum(axis=0), len(plan)).counts is not None
        ):
            return narrow
    return quotas
