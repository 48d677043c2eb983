"""A fair tree from the top down. Each split starts from that of a *guide*, which is any tree."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair.codes import coded, worth_coding
from fairhc.algorithms.repair.kernels import bisect, division, pieces
from fairhc.algorithms.repair.kernels.bisect import START, STOP, Bisection, Tier
from fairhc.algorithms.repair.kernels.chance import random_state
from fairhc.algorithms.repair.kernels.division import NO_SPLIT, PARENT, PASSES, SPLIT_PARTS, Tiers
from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import similarity_to
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy, assemble

# Clusters above this size are split one at a time, by all threads. Smaller ones go to a thread
# whole, and are divided to the bottom in one call.
_LARGE = 4096
# A call on a large cluster returns after this many pairs, so that Ctrl-C can take effect.
_PAIRS_PER_CALL = 2**25
# A pass may make this many moves without a gain, and more where a colour is rare.
_LEAST_PATIENCE = 16
# The annealing of pieces: its steps, and its temperatures in units of a piece's squared size.
_STEPS_PER_PIECE = 4000
_HOT = 2.0
_COLD = 0.03

# `divide_fully` has these steps compiled into it. Large clusters need them one at a time.
_seed = kernel(division.seed)
_separate = kernel(division.separate)
_move_towards = kernel(bisect.move_towards)
_improve = kernel(bisect.improve)


def tiers_of(problem: FairProblem, largest_piece: int) -> Tiers:
    """Bounds from the strictest, which keep both sides divisible, to the real ones.

    The first allows only the shares of fair clusters of up to `largest_piece` points. Only the
    last allows a lopsided split.
    """
    n = len(problem.codes)

    def tier(source: FairProblem, parts: int) -> Tier:
        """The bounds of `source`, with at least 1 / `parts` of the points on each side."""
        lower, upper = np.array([source.bounds.lower, source.bounds.upper], dtype=np.float64)
        least_side = np.maximum(problem.limits.least_side, np.arange(n + 1) // parts)
        # Moving one point of a rare colour takes a whole group's worth of others to make up for.
        rarest = max(np.where(lower > 0, lower, 1.0).min(), 1 / largest_piece)
        patience = _LEAST_PATIENCE + int(2 / rarest)
        return Tier(source.limits._replace(least_side=least_side), lower, upper, patience)

    narrowed = problem.narrowed(largest_piece)
    return tier(narrowed, SPLIT_PARTS), tier(problem, SPLIT_PARTS), tier(problem, n)


class _Part(NamedTuple):
    """A cluster still to divide. Its points keep the guide's leaf order, as in `Bisection`."""

    points: Points
    members: Ints
    gaps: Ints
    to_all: Floats


class Divider(NamedTuple):
    """One attempt at dividing all points."""

    points: Points
    codes: Ints  # by point, its colour
    to_all: Floats  # by point, its similarity to all others
    tiers: Tiers
    density: float  # the cost expected within a cluster, as a share of its cost when flat
    piece: int | None  # if splits are planned down to the smallest fair clusters, their size
    seed: int

    def divide(self, order: Ints, gaps: Ints, team: Workers) -> Hierarchy:
        """Split every cluster under the first tier that allows it, near the guide's widest gap."""
        n = self.points.n
        parents = np.zeros(2 * n, dtype=np.int64)
        sizes = np.ones(2 * n, dtype=np.int64)
        # Nodes are numbered as they are made, so the first is the root and its own parent.
        node = n
        level = [(_Part(self.points.take(order), order, gaps, self.to_all[order]), node)]
        small = []
        while level:
            small += [(part, parent) for part, parent in level if not self._goes_alone(part)]
            large = [(part, parent) for part, parent in level if self._goes_alone(part)]
            splits = team.map(partial(self._split, team=team), [part for part, _ in large])
            level = []
            for (part, parent), sides in zip(large, splits, strict=True):
                parents[node] = parent
                sizes[node] = len(part.members)
                # If it has sides, they take these points over.
                parents[part.members] = node
                level += [(side, node) for side in sides]
                node += 1

        subtrees = team.map(self._finish, [part for part, _ in small])
        for (_, parent), (members, homes, nodes) in zip(small, subtrees, strict=True):
            numbers = slice(node, node + len(nodes))
            parents[members] = node + homes
            parents[numbers] = node + nodes[:, PARENT]
            parents[node] = parent
            sizes[numbers] = nodes[:, STOP] - nodes[:, START]
            node += len(nodes)
        return assemble(parents[:node], sizes[:node])

    def _goes_alone(self, part: _Part) -> bool:
        """Whether the cluster gets one split at a time, rather than a whole subtree at once."""
        return self.piece is not None or len(part.members) > _LARGE

    def _finish(self, part: _Part) -> tuple[Ints, Ints, Ints]:
        """The cluster's points, the bottom cluster of each, and the table of its nodes."""
        n = len(part.members)
        split = self._start(part)
        nodes = np.zeros((n, division.N_NODE_COLUMNS), dtype=np.int64)
        nodes[0, STOP] = n
        homes = np.zeros(n, dtype=np.int64)
        n_nodes = division.divide_fully(split, self.tiers, nodes, homes)
        return split.members, homes, nodes[:n_nodes]

    def _split(self, part: _Part, team: Workers) -> list[_Part]:
        """One step of `divide_fully`, in short calls: the two sides, or none if none are fair."""
        if worth_coding(part.points):
            part = part._replace(points=coded(part.points, np.arange(part.points.n), team))
        n = len(part.members)
        split = self._start(part)
        number = _seed(split, self.tiers)
        if number == NO_SPLIT:
            return []
        tier = self.tiers[number]
        _sum_sides(split, team)
        _settle(split, tier, team, pinned=False)
        if self.piece is not None:
            seed = self.seed + int(part.members[0]) * 2**32 + n
            self._aim_at_whole_pieces(split, self.piece, int(tier.limits.least_side[n]), seed)
            _settle(split, tier, team, pinned=True)
        middle = _separate(split)
        return [
            _Part(split.points.take(run), split.members[run], split.gaps[run], split.to_all[run])
            for run in np.split(np.arange(n), [middle])
        ]

    def _aim_at_whole_pieces(
        self, split: Bisection, piece: int, least_side: int, seed: int
    ) -> None:
        n = split.points.n
        n_colors = len(split.totals)
        most_pieces = n // 2 + 1
        counts = np.zeros((most_pieces, n_colors), dtype=np.int64)
        counts[0] = split.totals - split.counts
        counts[1] = split.counts
        start = pieces.Pieces(
            counts=counts,
            sizes=counts.sum(axis=1),
            sides=np.arange(most_pieces) % 2,
            # A point on the wrong side parts from its neighbours at size n. One of a common
            # colour costs less, as it can be taken from the border.
            prices=0.6 * n * (1.15 - split.totals / n),
            commonest=np.argsort(-split.totals, kind="stable"),
            least_side=least_side,
            work=np.zeros((pieces.N_WORK_ROWS, n_colors), dtype=np.int64),
            random=random_state(seed),
        )
        # Only the two sides must be balanced, not the pieces.
        limits = self.tiers[-1].limits._replace(least_side=np.ones(n + 1, dtype=np.int64))
        split.target[:] = split.counts
        steps = _STEPS_PER_PIECE * max(1, n // piece)
        pieces.choose_counts(start, limits, steps, _HOT * piece**2, _COLD * piece**2, split.target)

    def _start(self, part: _Part) -> Bisection:
        n = len(part.members)
        n_colors = len(self.tiers[0].lower)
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
            work=np.zeros((bisect.N_WORK_ROWS, n_colors), dtype=np.int64),
            density=self.density,
        )


def _sum_sides(split: Bisection, team: Workers) -> None:
    """Fill `to_second` and `inside` for a new seed, on all threads."""
    on_second = split.classes % 2 == 1
    split.to_second[:] = similarity_to(split.points, np.flatnonzero(on_second), team)
    to_second = split.to_second[: split.points.n]
    split.inside[0] = (split.to_all - to_second)[~on_second].sum() / 2
    split.inside[1] = to_second[on_second].sum() / 2


def _settle(split: Bisection, tier: Tier, team: Workers, pinned: bool) -> None:
    """Reach the target, and improve the split from there. If `pinned`, it keeps those counts."""
    most_moves = max(tier.patience, _PAIRS_PER_CALL // split.points.n)
    while not _move_towards(split, most_moves):
        team.check_stopped()
    for _ in range(PASSES):
        if not _improve(split, tier, pinned, most_moves):
            break
