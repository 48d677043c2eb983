"""A fair tree from the top down, each split seeded by a guide tree."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair.kernels import bisect, division
from fairhc.algorithms.repair.kernels.bisect import Bisection, Tier
from fairhc.algorithms.repair.kernels.codes import coded, worth_coding
from fairhc.algorithms.repair.kernels.division import (
    PARENT,
    PASSES,
    SPLIT_PARTS,
    START,
    STOP,
    Tiers,
)
from fairhc.algorithms.repair.kernels.pieces import Pieces, choose_counts
from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import similarity_to
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy, assemble

_PAIRS_PER_CALL = 2**25
# Clusters above this size share out their own sums; smaller ones go to a thread whole.
_LARGE = 4096
_STEPS_PER_PIECE = 4000
# In units of a piece's squared size.
_HOT, _COLD = 2.0, 0.03

_seed, _separate = kernel(division.seed), kernel(division.separate)
_move_towards, _improve = kernel(bisect.move_towards), kernel(bisect.improve)


def tiers_of(problem: FairProblem, largest_piece: int) -> Tiers:
    """Bounds from the strictest, which keep both sides divisible, to the real ones."""

    def tier(source: FairProblem, parts: int) -> Tier:
        lower, upper = np.array([source.bounds.lower, source.bounds.upper], dtype=np.float64)
        # Moving one point of a rare colour takes a whole group's worth of others to make up for.
        rarest = max(np.where(lower > 0, lower, 1.0).min(), 1 / largest_piece)
        least_side = np.maximum(problem.limits.least_side, np.arange(n + 1) // parts)
        return Tier(
            source.limits._replace(least_side=least_side), lower, upper, 16 + int(2 / rarest)
        )

    n, narrowed = len(problem.codes), problem.narrowed(largest_piece)
    return tier(narrowed, SPLIT_PARTS), tier(problem, SPLIT_PARTS), tier(problem, n)


class _Part(NamedTuple):
    """A cluster still to divide, and the node above it. Its points keep the guide's leaf order."""

    parent: int
    points: Points
    members: Ints
    gaps: Ints
    to_all: Floats


class Divider(NamedTuple):
    """`density` is the cost expected within a cluster, as a share of its cost when flat.

    With a `piece`, the size of the smallest fair clusters, splits are planned down to those.
    """

    points: Points
    codes: Ints
    to_all: Floats
    tiers: Tiers
    density: float
    piece: int | None
    seed: int

    def divide(self, order: Ints, gaps: Ints, team: Workers) -> Hierarchy:
        """Split every cluster under the first tier that allows it, near the highest gap."""
        n = self.points.n
        parents, sizes = np.zeros(2 * n, dtype=np.int64), np.ones(2 * n, dtype=np.int64)
        parts = [_Part(n, self.points.take(order), order, gaps, self.to_all[order])]
        small, node = [], n
        while parts:
            small += [part for part in parts if not self._needs_care(part)]
            large, parts = list(filter(self._needs_care, parts)), []
            splits = team.map(partial(self._split, team=team), large)
            for part, sides in zip(large, splits, strict=True):
                parents[node], sizes[node] = part.parent, len(part.members)
                parents[part.members] = node
                parts += [side._replace(parent=node) for side in sides]
                node += 1
        for part, (members, homes, nodes) in zip(small, team.map(self._finish, small), strict=True):
            parents[members] = node + homes
            parents[node : node + len(nodes)] = node + nodes[:, PARENT]
            sizes[node : node + len(nodes)] = nodes[:, STOP] - nodes[:, START]
            parents[node] = part.parent
            node += len(nodes)
        return assemble(parents[:node], sizes[:node])

    def _needs_care(self, part: _Part) -> bool:
        return self.piece is not None or len(part.members) > _LARGE

    def _finish(self, part: _Part) -> tuple[Ints, Ints, Ints]:
        n, split = len(part.members), self._start(part)
        nodes, homes = np.zeros((n, 3), dtype=np.int64), np.zeros(n, dtype=np.int64)
        nodes[0, STOP] = n
        return split.members, homes, nodes[: division.divide_fully(split, self.tiers, nodes, homes)]

    def _split(self, part: _Part, team: Workers) -> list[_Part]:
        """One step of `divide_fully`, in calls that are short enough for Ctrl-C."""
        if worth_coding(part.points):
            part = part._replace(points=coded(part.points, np.arange(part.points.n), team))
        n, split = len(part.members), self._start(part)
        if (number := _seed(split, self.tiers)) < 0:
            return []
        tier = self.tiers[number]
        second = split.classes % 2 == 1
        split.to_second[:] = similarity_to(split.points, np.flatnonzero(second), team)
        to_second = split.to_second[:n]
        split.inside[:] = (split.to_all - to_second)[~second].sum() / 2, to_second[second].sum() / 2
        most_moves = max(tier.patience, _PAIRS_PER_CALL // n)

        def settle(pinned: bool) -> None:
            while not _move_towards(split, most_moves):
                team.check_stopped()
            for _ in range(PASSES):
                if not _improve(split, tier, pinned, most_moves):
                    break

        settle(pinned=False)
        if self.piece is not None:
            self._aim_at_whole_pieces(split, self.piece, int(tier.limits.least_side[n]), part)
            settle(pinned=True)
        middle = _separate(split)
        return [
            _Part(0, split.points.take(run), split.members[run], split.gaps[run], split.to_all[run])
            for run in np.split(np.arange(n), [middle])
        ]

    def _aim_at_whole_pieces(
        self, split: Bisection, piece: int, least_side: int, part: _Part
    ) -> None:
        n, room = split.points.n, split.points.n // 2 + 1
        counts = np.zeros((room, len(split.totals)), dtype=np.int64)
        counts[:2] = split.totals - split.counts, split.counts
        pieces = Pieces(
            counts=counts,
            sizes=counts.sum(axis=1),
            sides=np.arange(room) % 2,
            # A point on the wrong side parts from its neighbours at size n. One of a common
            # colour can be taken from the border.
            prices=0.6 * n * (1.15 - split.totals / n),
            commonest=np.argsort(-split.totals, kind="stable"),
            least_side=least_side,
            work=np.zeros((7, len(split.totals)), dtype=np.int64),
            random=np.array([self.seed + int(part.members[0]) * 2**32 + n], dtype=np.uint64),
        )
        limits = self.tiers[-1].limits._replace(least_side=np.ones(n + 1, dtype=np.int64))
        split.target[:] = split.counts
        steps = _STEPS_PER_PIECE * max(1, n // piece)
        choose_counts(pieces, limits, steps, _HOT * piece**2, _COLD * piece**2, split.target)

    def _start(self, part: _Part) -> Bisection:
        n, n_colors = len(part.members), len(self.tiers[0].lower)
        totals, counts, target = np.zeros((3, n_colors), dtype=np.int64)
        return Bisection(
            points=part.points,
            span=np.array([0, n]),
            members=part.members.copy(),
            gaps=part.gaps.copy(),
            classes=2 * self.codes[part.members],
            to_all=part.to_all,
            to_second=np.zeros(padded(n)),
            totals=totals,
            counts=counts,
            target=target,
            inside=np.zeros(2),
            locked=np.zeros(n, dtype=np.int64),
            history=np.zeros(n, dtype=np.int64),
            picks=np.zeros(2 * n_colors, dtype=np.int64),
            gains=np.zeros(2 * n_colors),
            work=np.zeros((3, n_colors), dtype=np.int64),
            density=self.density,
        )
