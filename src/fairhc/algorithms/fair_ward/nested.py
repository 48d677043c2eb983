"""Improving the clusters under a given tree for all of its cuts at once."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.centres import PATIENCE
from fairhc.algorithms.fair_ward.levels import CutWeights, Levels, levels_of
from fairhc.algorithms.fair_ward.partition import Partition, means_of, sizes_of, squares_of
from fairhc.algorithms.fair_ward.polish import polish_at
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import Assignment, Precision, assign
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Floats, Ints

_MOST_ROUNDS = 20
# Rounds end when the score changes by less than this, which is about 0.05% on every cut.
_SETTLED = 1e-3


class Start(NamedTuple):
    """Clusters under a tree to start from, with `squares` within them and perhaps their duals."""

    means: Floats
    masses: Floats
    squares: float
    duals: Floats | None
    merges: Ints


class Nesting(NamedTuple):
    """Shared points under a tree, and the score of its cuts."""

    assignment: Assignment
    merges: Ints
    score: float

    def start(self) -> Start:
        shared = self.assignment
        return Start(shared.means, shared.masses, shared.squares, shared.duals, self.merges)


def refine(
    sample: Sample,
    quotas: Quotas,
    weights: CutWeights,
    start: Start,
    precision: Precision,
    to_beat: float = np.inf,
    rounds: int = _MOST_ROUNDS,
) -> Nesting:
    """Reassign the points for all the cuts at once, until that gains little or cannot win."""
    means, masses, squares, duals, merges = start
    levels = levels_of(means, masses, squares, merges)
    slopes = weights.slopes(levels.squares)
    score = np.inf
    tried = []
    for _ in range(rounds):
        # Moving the slopes only halfway keeps the cuts from taking turns at falling behind.
        slopes = (slopes + weights.slopes(levels.squares)) / 2
        centres, offsets = levels.blend(sample, slopes)
        shared = assign(sample, quotas.linear_rules, centres, duals, precision, offsets, means)
        means = shared.means
        duals = shared.duals
        levels = levels_of(means, shared.masses, shared.squares, merges)
        previous = score
        score = weights.score(levels.squares)
        gain = abs(previous - score)
        tried.append(Nesting(shared, merges, score))
        if gain < _SETTLED or score - PATIENCE * gain > to_beat:
            break
    return min(tried, key=lambda nesting: nesting.score)


def whole_levels(points: Sample, partition: Partition) -> Levels:
    """The cuts of a tree over clusters of whole points."""
    clusters, merges = partition
    squares = squares_of(points, clusters)
    return levels_of(means_of(points.X, clusters), sizes_of(clusters), squares, merges)


def polished(
    splitter: Splitter, weights: CutWeights, partition: Partition, passes: int
) -> tuple[float, Partition]:
    """The best score and clusters met while exchanging whole points, in so many passes."""
    tried = []
    while True:
        levels = whole_levels(splitter.points, partition)
        tried.append((weights.score(levels.squares), partition))
        if len(tried) > passes:
            return min(tried, key=lambda result: result[0])
        centres, offsets = levels.blend(splitter.points, weights.slopes(levels.squares))
        partition = polish_at(splitter, partition, centres, offsets)
