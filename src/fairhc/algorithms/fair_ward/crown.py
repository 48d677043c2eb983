"""The top of a tree whose cuts are all tight at once."""

import math
from dataclasses import dataclass

import numpy as np

from fairhc.algorithms.fair_ward.centres import search_centres
from fairhc.algorithms.fair_ward.levels import Judge, levels_of
from fairhc.algorithms.fair_ward.merges import ward_merges
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import (
    FINE,
    ROUGH,
    Assignment,
    Precision,
    Sample,
    assign,
)
from fairhc.algorithms.fair_ward.rounding import Rounder
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Floats, Ints

_LEAVES = 32
_ANCHORS = (2, 3, 4, 6, 8, 11, 15, 21)
_FIRST_SAMPLE, _LAST_SAMPLE = 3000, 30_000
_ROUNDS, _SETTLED = 20, 5e-4


@dataclass(frozen=True)
class Crown:
    """`squares[i]` is the sum of squares of the cut into i + 2 clusters."""

    assignment: Assignment
    merges: Ints
    squares: Floats


def crown_clusters(
    points: Sample, splitter: Splitter, effort: float, rng: np.random.Generator
) -> tuple[list[Ints], Ints]:
    n, quotas = len(points.X), splitter.quotas
    k = min(_LEAVES, n // quotas.smallest)
    if k < 2:
        return [np.arange(n)], np.zeros((0, 2), np.int64)
    last = points.draw(int(_LAST_SAMPLE * max(1, effort)), rng)
    sample = last.draw(_FIRST_SAMPLE, rng)
    starts = math.ceil(2 * effort) or 1
    finest = search_centres(sample, quotas, k, 1, round(8 * effort), rng)[0]
    anchors = {
        count: search_centres(sample, quotas, count, starts, round(count * effort / 2), rng)[0]
        for count in _ANCHORS
        if count < k
    }
    anchors[k] = finest
    judge = Judge({count: each.squares for count, each in anchors.items()})
    crowns = []
    for anchor in anchors.values():
        families = sample._replace(X=finest.means).offers(np.arange(k), anchor.means).cheapest
        merges = ward_merges(finest.means, finest.masses, families)
        crowns.append(_refine(sample, quotas, judge, finest, merges, ROUGH))
    best = min(crowns, key=lambda crown: judge.score(crown.squares))
    best = _refine(last, quotas, judge, best.assignment, best.merges, FINE)
    return Rounder(points, splitter, best.assignment, best.merges).round(np.arange(n)), best.merges


def _refine(
    sample: Sample,
    quotas: Quotas,
    judge: Judge,
    start: Assignment,
    merges: Ints,
    precision: Precision,
    to_beat: float = np.inf,
) -> Crown:
    """Reassign the points by their weighted distances to a cluster's ancestors, again and again.

    That sum is the squared distance to the ancestors' weighted mean, plus an offset.
    """
    assignment, levels = start, levels_of(start, merges)
    slopes, score = judge.slopes(levels.squares), np.inf
    for done in range(_ROUNDS):
        slopes = (slopes + judge.slopes(levels.squares)) / 2
        weights = np.einsum("l,lv->v", slopes / slopes.sum(), levels.cuts)[:, None] * levels.below
        centres = np.einsum("vk,vf->kf", weights, levels.means)
        spreads = sample._replace(X=levels.means).offers(np.arange(len(weights)), centres).costs
        offsets = (weights * spreads[:, : len(centres)]).sum(axis=0)
        assignment = assign(
            sample, quotas, centres, assignment.duals, precision, offsets, assignment.means
        )
        levels = levels_of(assignment, merges)
        before, score = score, judge.score(levels.squares)
        if abs(before - score) < _SETTLED or score - 8 * abs(before - score) > to_beat:
            break
    return Crown(assignment, merges, levels.squares)
