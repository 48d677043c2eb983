"""The search for k centres whose fair assignment has the least sum of squares."""

import numpy as np

from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.relaxation import (
    FINE,
    ROUGH,
    Assignment,
    Precision,
    assign,
)
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.structure.arrays import Floats

# Centres move this far past their means, which halves the rounds that they need.
_OVERSHOOT = 0.6
# A cluster below this share of the mean size must save this share of the sum of squares.
_TINY, _TINY_COST = 0.02, 0.005
_ROUNDS, _SETTLED = 25, 3e-4


def search_centres(
    sample: Sample, quotas: Quotas, k: int, starts: int, moves: int, rng: np.random.Generator
) -> list[Assignment]:
    """Distinct local optima, best first: from fresh starts, then from moving one centre."""
    views = sample, _without_class_means(sample)
    found = [
        settle(sample, quotas, _seeds(views[start % 2], k, rng), None) for start in range(starts)
    ]
    for _ in range(moves):
        best = min(found, key=demerit_of)
        (leaving, centres), duals = moved_centre(sample, best, rng), best.duals.copy()
        duals[leaving] = 0.0
        found.append(settle(sample, quotas, centres, duals, to_beat=demerit_of(best)))
    found.sort(key=demerit_of)
    distinct = found[:1]
    for each in found:
        if demerit_of(each) > demerit_of(distinct[-1]) * (1 + _SETTLED):
            distinct.append(each)
    return distinct


def demerit(squares: float, sizes: Floats) -> float:
    """The sum of squares, and a little more for each cluster that is too small to be of use."""
    return squares * (1 + _TINY_COST * int((sizes < _TINY * sizes.mean()).sum()))


def demerit_of(shared: Assignment) -> float:
    return demerit(shared.squares, shared.masses)


def settle(
    sample: Sample,
    quotas: Quotas,
    centres: Floats,
    duals: Floats | None,
    precision: Precision = ROUGH,
    to_beat: float = np.inf,
    settled: float = _SETTLED,
) -> Assignment:
    """Assign and move the centres in turn, until little is gained or `to_beat` is out of reach."""
    before = np.inf
    for done in range(_ROUNDS):
        result = assign(sample, quotas, centres, duals, precision)
        gain, before = abs(before - result.squares), result.squares
        if gain <= settled * result.squares or result.squares - 8 * gain > to_beat:
            break
        centres = result.means + (_OVERSHOOT if done else 0.0) * (result.means - centres)
        duals = result.duals
    return assign(sample, quotas, result.means, result.duals, FINE)


def moved_centre(
    sample: Sample, shared: Assignment, rng: np.random.Generator
) -> tuple[int, Floats]:
    """A cluster, the likelier the less its points would lose, and the means with it moved."""
    rank = int(len(shared.means) * rng.random() * rng.random())
    leaving, centres = int(np.argsort(shared.losses, kind="stable")[rank]), shared.means.copy()
    nearest = sample.lowest(np.arange(len(sample.X)), centres)
    centres[leaving] = _next_seed(sample, nearest, 2, rng)[0]
    return leaving, centres


def _seeds(sample: Sample, k: int, rng: np.random.Generator) -> Floats:
    """Greedy k-means++."""
    centres, nearest = list[Floats](), np.full(len(sample.X), np.inf)
    for _ in range(k):
        centre, nearest = _next_seed(sample, nearest, 1 + k.bit_length() if centres else 1, rng)
        centres.append(centre)
    return np.array(centres)


def _next_seed(
    sample: Sample, nearest: Floats, trials: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The best of some points drawn by squared distance, and the distances once it is added."""
    informed = 0 < nearest.max() < np.inf
    ends = np.cumsum(sample.weights * nearest if informed else sample.weights)
    drawn = sample.X[np.searchsorted(ends, rng.random(trials) * ends[-1])]
    costs = sample.offers(np.arange(len(sample.X)), drawn).costs[:, :trials]
    after = np.minimum(costs.T, nearest, order="C")
    best = (after * sample.weights).sum(axis=1).argmin()
    return drawn[best], after[best]


def _without_class_means(sample: Sample) -> Sample:
    """Where classes lie apart, fair centres lie between them, near these points."""
    weighted = sample.X * sample.weights[:, None]
    sums = np.zeros((sample.kinds.max() + 1, sample.X.shape[1]))
    np.add.at(sums, sample.kinds, weighted)
    totals = np.bincount(sample.kinds, sample.weights)
    shifts = sums / np.maximum(totals, 1e-9)[:, None] - sums.sum(axis=0) / totals.sum()
    return sample._replace(X=sample.X - shifts[sample.kinds])
