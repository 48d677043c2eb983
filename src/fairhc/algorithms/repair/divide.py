"""A fair tree from the top down, each split seeded by a guide tree."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.search.bisect import Bisection, improve, move_towards, nearest_fair_counts
from fairhc.kernels.search.limits import Limits
from fairhc.kernels.sums import similarity_to
from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.outline import Cluster

# A seed leaves at least a tenth of the points on each side, and a split, where it can, a
# twentieth. That keeps the depth logarithmic and the time quadratic.
_SEED_PARTS, _SPLIT_PARTS = 10, 20
_PASSES = 8
_PAIRS_PER_CALL = 2**25
# Clusters above this size share out their own sums; smaller ones go to a thread whole.
_LARGE = 4096


class Tier(NamedTuple):
    """Bounds to split under, as exact tables and as the shares that steer towards them."""

    limits: Limits
    lower: Floats
    upper: Floats
    patience: int


def tiers_of(problem: FairProblem, largest_piece: int) -> list[Tier]:
    """Bounds from the strictest, which keep both sides divisible, to the real ones."""

    def tier(source: FairProblem, parts: int) -> Tier:
        least_side = np.maximum(source.limits.least_side, np.arange(len(source.codes) + 1) // parts)
        lower = np.array(source.bounds.lower, dtype=np.float64)
        upper = np.array(source.bounds.upper, dtype=np.float64)
        # Moving one point of a rare colour takes a whole group's worth of others to make up for.
        patience = 16 + int(2 / max(lower[lower > 0].min(initial=1.0), 1 / largest_piece))
        return Tier(source.limits._replace(least_side=least_side), lower, upper, patience)

    narrow = problem.narrowed(largest_piece)
    return [
        tier(narrow, _SPLIT_PARTS),
        tier(problem, _SPLIT_PARTS),
        tier(problem, len(problem.codes)),
    ]


class _Part(NamedTuple):
    """A cluster still to divide. Its points keep the guide's leaf order."""

    cluster: Cluster
    members: Ints
    gaps: Ints
    to_all: Floats


class Divider(NamedTuple):
    """`density` is the cost expected within a cluster, as a share of its cost when flat."""

    points: Points
    codes: Ints
    to_all: Floats
    tiers: Sequence[Tier]
    density: float

    def divide(self, order: Ints, gaps: Ints, team: Workers) -> Hierarchy:
        """Split every cluster under the first tier that allows it, near the highest gap."""
        root = Cluster(self.points.n)
        parts = [_Part(root, order, gaps, self.to_all[order])]
        while large := [part for part in parts if len(part.members) > _LARGE]:
            parts = [part for part in parts if len(part.members) <= _LARGE]
            for sides in team.map(partial(self._split, team=team), large):
                parts += sides
        team.map(partial(self._finish, team=team), parts)
        return root.finish()

    def _finish(self, top: _Part, team: Workers) -> None:
        pending = [top]
        while pending:
            pending += self._split(pending.pop(), team)

    def _split(self, part: _Part, team: Workers) -> list[_Part]:
        n, n_colors = len(part.members), len(self.tiers[0].lower)
        codes = self.codes[part.members]
        totals, target = np.bincount(codes, minlength=n_colors), np.zeros(n_colors, dtype=np.int64)
        second = _seed(part.gaps, int(self.tiers[0].limits.least_side[n]))
        counts = np.bincount(codes[second], minlength=n_colors)
        work = np.zeros((3, n_colors), dtype=np.int64)
        for tier in self.tiers:
            if nearest_fair_counts(tier.limits, totals, counts, target, work):
                break
        else:
            part.cluster.points = [part.members]
            return []

        local = self.points.take(part.members)
        padded_sums = similarity_to(local, np.flatnonzero(second), team)
        to_second = padded_sums[:n]
        inside = (part.to_all - to_second)[~second].sum() / 2, to_second[second].sum() / 2
        split = Bisection(
            points=local,
            classes=2 * codes + second,
            to_all=part.to_all,
            to_second=padded_sums,
            totals=totals,
            counts=counts,
            inside=np.array(inside),
            locked=np.zeros(n, dtype=np.int64),
            history=np.zeros(n, dtype=np.int64),
            picks=np.zeros(2 * n_colors, dtype=np.int64),
            gains=np.zeros(2 * n_colors),
            density=self.density,
        )
        most_moves = max(tier.patience, _PAIRS_PER_CALL // n)
        while not move_towards(split, target, most_moves):
            team.check_stopped()
        patience = tier.patience + n // 400
        for _ in range(_PASSES):
            if improve(split, tier.limits, tier.lower, tier.upper, patience, most_moves) < 1e-6:
                break

        second = split.classes % 2 == 1
        parts = [_side(part, ~second, part.to_all - to_second), _side(part, second, to_second)]
        part.cluster.children = [side.cluster for side in parts]
        return parts


def _seed(gaps: Ints, least_side: int) -> Flags:
    """The smaller side of the guide's highest split that is not lopsided."""
    n = len(gaps)
    margin = min(max(least_side, n // _SEED_PARTS), n // 2)
    places = np.arange(margin, n - margin + 1)
    place = places[np.argmax(gaps[places] * n - np.abs(2 * places - n) // 2)]
    return np.arange(n) < place if 2 * place < n else np.arange(n) >= place


def _side(part: _Part, chosen: Flags, to_side: Floats) -> _Part:
    places = np.flatnonzero(chosen)
    gaps = np.maximum.reduceat(part.gaps[: places[-1] + 1], np.append(0, places[:-1] + 1))
    return _Part(Cluster(len(places)), part.members[places], gaps, to_side[places])
