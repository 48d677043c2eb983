"""A fair tree from the top down, each split seeded by a guide tree."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points
from fairhc.kernels.resources import SERIAL, Workers
from fairhc.kernels.search.bisect import Bisection, improve, move_towards, nearest_fair_counts
from fairhc.kernels.sums import similarity_to
from fairhc.structure.arrays import Flags, Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.outline import Cluster

# A seed leaves at least this share of the points on each side.
SEED_MARGIN = 0.1
# Clusters of this size share out their own sums; smaller ones are shared out whole.
_LARGE = 8192
_MOVE_PAIRS = 2**26


class _Part(NamedTuple):
    """A cluster still to divide. Its points keep the guide's leaf order."""

    cluster: Cluster
    members: Ints
    gaps: Ints
    to_all: Floats


def divide(
    guide: Hierarchy,
    points: Points,
    to_all: Floats,
    tiers: Sequence[FairProblem],
    density: float,
    team: Workers,
) -> Hierarchy:
    """Split every cluster under the first of the `tiers` of bounds that allows a split."""
    root = Cluster(points.n)
    order = guide.leaf_order
    parts = [_Part(root, order, guide.gaps, to_all[order])]
    split = partial(_split, points, tiers, density)
    while any(large := [len(part.members) >= _LARGE for part in parts]):
        parts += split(team, parts.pop(large.index(True)))

    def finish(top: _Part) -> None:
        pending = [top]
        while pending:
            pending += split(SERIAL, pending.pop())

    team.map(finish, parts)
    return root.finish()


def _split(
    points: Points, tiers: Sequence[FairProblem], density: float, team: Workers, part: _Part
) -> list[_Part]:
    n = len(part.members)
    codes, n_colors = tiers[0].codes[part.members], len(tiers[0].bounds.labels)
    second = _seed(part.gaps, int(tiers[0].limits.least_side[n]))
    split = Bisection(
        points=Points(points.values, n, points.is_matrix),
        classes=2 * codes + second,
        to_all=part.to_all,
        to_second=np.zeros(padded(n)),
        totals=np.bincount(codes, minlength=n_colors),
        counts=np.bincount(codes[second], minlength=n_colors),
        inside=np.zeros(2),
        locked=np.zeros(n, dtype=np.int64),
        history=np.zeros(n, dtype=np.int64),
        picks=np.zeros(2 * n_colors, dtype=np.int64),
        gains=np.zeros(2 * n_colors),
        density=density,
    )
    target, work = np.zeros(n_colors, dtype=np.int64), np.zeros((3, n_colors), dtype=np.int64)
    tier = next((t for t in tiers if nearest_fair_counts(split, t.limits, target, work)), None)
    if tier is None:
        part.cluster.points = part.members.tolist()
        return []

    local = points.take(part.members)
    to_second = similarity_to(local, np.flatnonzero(second), team)
    split = split._replace(points=local, to_second=to_second)
    split.inside[:] = (
        (part.to_all - to_second[:n])[~second].sum() / 2,
        to_second[:n][second].sum() / 2,
    )
    most_moves = max(64, _MOVE_PAIRS // n)
    while not move_towards(split, target, most_moves):
        pass
    lower, upper = (np.array(shares, dtype=np.float64) for shares in tier.bounds[2:])
    patience = 16 + int(2 / lower[lower > 0].min(initial=1.0)) + n // 200
    while improve(split, tier.limits, lower, upper, patience, most_moves) > 1e-6:
        pass

    second = split.classes % 2 == 1
    parts = [
        _side(part, ~second, part.to_all - to_second[:n]),
        _side(part, second, to_second[:n]),
    ]
    part.cluster.children = [side.cluster for side in parts]
    return parts


def _seed(gaps: Ints, least_side: int) -> Flags:
    """The smaller side of the guide's highest split that is not lopsided."""
    n = len(gaps)
    margin = min(max(least_side, int(SEED_MARGIN * n)), n // 2)
    places = np.arange(margin, n - margin + 1)[: n - 1]
    place = places[np.argmax(gaps[places] * n - np.abs(2 * places - n) // 2)]
    return np.arange(n) < place if 2 * place < n else np.arange(n) >= place


def _side(part: _Part, chosen: Flags, to_side: Floats) -> _Part:
    places = np.flatnonzero(chosen)
    gaps = np.maximum.reduceat(part.gaps[: places[-1] + 1], np.append(0, places[:-1] + 1))
    return _Part(Cluster(len(places)), part.members[places], gaps, to_side[places])
