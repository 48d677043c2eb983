"""The top of a tree whose cuts are all tight at once."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.centres import moved_centre, search_centres
from fairhc.algorithms.fair_ward.levels import Judge, Levels, levels_of
from fairhc.algorithms.fair_ward.merges import regrafted, stacked, ward_merges
from fairhc.algorithms.fair_ward.polish import means_of, polish_at, sizes_of, squares_of
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import FINE, ROUGH, Assignment, Precision, assign
from fairhc.algorithms.fair_ward.rounding import Rounder, allowance_of
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Ints

_LEAVES = 24
# The numbers of clusters that are first solved alone, to start from and to measure against.
_ANCHORS = (2, 3, 4, 6, 8, 12, 17)
# Points for each cluster, in the search and in its last step.
_FIRST_SAMPLE, _LAST_SAMPLE = 125, 1000
# The share of the effort that goes to the cuts below one that has priority.
_WITHIN = 0.15
_ROUNDS, _SETTLED = 20, 1e-3


class _Crown(NamedTuple):
    assignment: Assignment
    merges: Ints
    levels: Levels
    score: float


def crown_clusters(
    splitter: Splitter, effort: float, rng: np.random.Generator, leaves: int = _LEAVES
) -> tuple[list[Ints], Ints]:
    """Up to `leaves` fair clusters, some of which may be empty, and the merges above them."""
    points, quotas = splitter.points, splitter.quotas
    n = len(points.X)
    k = min(leaves, n // quotas.smallest)
    if k < 2:
        return [np.arange(n)], np.zeros((0, 2), np.int64)
    last = points.merged().draw(int(k * _LAST_SAMPLE * max(1, effort)), rng)
    sample, starts = last.draw(k * _FIRST_SAMPLE, rng), math.ceil(2 * effort) or 1
    anchors = [
        search_centres(sample, quotas, count, starts, round(5 * effort), rng)[0]
        for count in _ANCHORS
        if count < k
    ]
    finest = search_centres(sample, quotas, k, 1, round(3 * effort), rng)[0]
    judge = Judge({len(each.means): each.squares for each in (*anchors, finest)})

    def around(anchor: Assignment, shared: Assignment) -> tuple[Assignment, Ints]:
        """Merges that pass through the anchor's clusters."""
        families = sample.of(shared.means).offers(np.arange(k), anchor.means).cheapest
        return shared, ward_merges(shared.means, shared.masses, families)

    crowns = [_refine(sample, quotas, judge, *around(finest, finest), ROUGH)]
    trials = len(anchors) * (1 + round(2 * effort))
    for trial in range(trials):
        best, turn = crowns[0], trial - len(anchors)
        if turn < 0:
            start = around(anchors[trial], finest)
        elif turn % 2:
            start = _relocated(sample, best, rng)
        else:
            start = around(anchors[turn // 2 % len(anchors)], best.assignment)
        crowns.append(_refine(sample, quotas, judge, *start, ROUGH, best.score))
        crowns.sort(key=lambda crown: crown.score)

    results = []
    for crown in crowns[: math.ceil(effort * min(3, 6000 / n)) or 1]:
        fine = _refine(last, quotas, judge, crown.assignment, crown.merges, FINE)
        results.append((*_rounded(splitter, judge, fine, effort), crown.merges))
    return min(results, key=lambda result: result[0])[1:]


def crowns_within(
    splitter: Splitter, clusters: list[Ints], merges: Ints, effort: float, rng: np.random.Generator
) -> tuple[list[Ints], Ints]:
    """Give few clusters a crown each, the looser the larger, so that finer cuts are tight too."""
    squares = [squares_of(splitter.points, [members]) for members in clusters[:_LEAVES]]
    if len(clusters) >= _LEAVES or not sum(squares):
        return clusters, merges
    finer, below = [], []
    for members, own in zip(map(np.sort, clusters), squares, strict=True):
        leaves = round(_LEAVES * own / sum(squares))
        parts, above = crown_clusters(splitter.of(members), effort * _WITHIN, rng, leaves)
        finer += [members[rows] for rows in parts]
        below.append(above)
    return finer, stacked(merges, below)


def _refine(
    sample: Sample,
    quotas: Quotas,
    judge: Judge,
    shared: Assignment,
    merges: Ints,
    precision: Precision,
    to_beat: float = np.inf,
) -> _Crown:
    """Reassign the points for all the cuts at once, until that gains little or cannot win."""
    levels = levels_of(shared.means, shared.masses, shared.squares, merges)
    slopes, score = judge.slopes(levels.squares), np.inf
    for _ in range(_ROUNDS):
        slopes = (slopes + judge.slopes(levels.squares)) / 2
        centres, offsets = levels.blend(sample, slopes)
        shared = assign(sample, quotas, centres, shared.duals, precision, offsets, shared.means)
        levels = levels_of(shared.means, shared.masses, shared.squares, merges)
        gain = abs(score - (score := judge.score(levels.squares)))
        if gain < _SETTLED or score - 8 * gain > to_beat:
            break
    return _Crown(shared, merges, levels, score)


def _rounded(
    splitter: Splitter, judge: Judge, crown: _Crown, effort: float
) -> tuple[float, list[Ints]]:
    """The score and clusters of whole points, polished if so few that single ones matter."""
    points, shared = splitter.points, crown.assignment
    clusters = Rounder(splitter, shared, crown.merges).round()
    centres, offsets, tried = shared.centres, shared.offsets, []
    for _ in range(min(4, int(2e4 * effort / len(points.X)))):
        clusters = polish_at(splitter, clusters, centres, offsets, allowance_of(shared))
        sizes = sizes_of(clusters)
        means = np.where(sizes[:, None] > 0, means_of(points.X, clusters), shared.means)
        levels = levels_of(means, sizes, squares_of(points, clusters), crown.merges)
        tried.append((judge.score(levels.squares), clusters))
        centres, offsets = levels.blend(points, judge.slopes(levels.squares))
    return min(tried, key=lambda result: result[0], default=(crown.score, clusters))


def _relocated(sample: Sample, crown: _Crown, rng: np.random.Generator) -> tuple[Assignment, Ints]:
    """One cluster moved to where it is needed more, beside the cluster that is nearest there."""
    shared = crown.assignment
    leaving, means = moved_centre(sample, shared, rng)
    distances = ((means - means[leaving]) ** 2).sum(axis=1)
    distances[leaving] = np.inf
    host, counts, duals = int(distances.argmin()), shared.counts.copy(), shared.duals.copy()
    counts[:, [leaving, host]], duals[leaving] = shared.counts[:, [host]] / 2, duals[host]
    moved = replace(shared, means=means, counts=counts, duals=duals)
    return moved, regrafted(crown.merges, leaving, host)
