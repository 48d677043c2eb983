"""The order of the search's steps, and how much of each an effort buys.

To *regroup* is to anneal the upper levels of a tree, moving whole subtrees. To *polish* is to
anneal with single points, and to *trade* is to do so with only the loose points of a larger window.
Every amount depends on the problem and the effort alone, never on a clock or the number of threads.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair.codes import coding_error
from fairhc.algorithms.repair.divide import Divider, tiers_of
from fairhc.algorithms.repair.kernels.anneal import Mix
from fairhc.algorithms.repair.loose import loose_window
from fairhc.algorithms.repair.windows import (
    Patch,
    Schedule,
    Window,
    anneal_window,
    bottoms_of,
    patched,
    point_window,
    subtree_window,
    tops_up_to,
)
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import similarity_to
from fairhc.kernels.tree_cost import tree_cost
from fairhc.structure.hierarchy import Hierarchy

# Regrouping rearranges this many subtrees at a time. Each gets the first number of steps in the
# top window, and the second in those below it.
_SUBTREES = 256
_TOP_REGROUP_STEPS = 200
_LOWER_REGROUP_STEPS = 50
_REGROUP_HOT = 0.3
_REGROUP_COLD = 0.01
# Each round of regrouping works within clusters that are this many times smaller.
_SHRINKING = 8

# A window's points times its clusters: more than this falls out of the processor's cache.
_WINDOW_ENTRIES = 1_300_000
_LARGEST_WINDOW = 4096
# A tree of up to this many points fits one window, whatever its clusters.
_ALWAYS_WHOLE = 1024

# Whole numbers matter when fair clusters need _LARGE_PIECE points, and at most _FEW_PIECES fit.
_LARGE_PIECE = 20
_FEW_PIECES = 512
# How many divisions to try at effort 1: without and with planned pieces, the least and the most.
_TRIES = (2, 16)
_PLANNED_TRIES = (3, 6)
# Above this many points, a single division is the least.
_HUGE = 16_384
# Divisions expect densities from the guide's own up to this share more, as small clusters are
# denser. Steps of the golden ratio spread any number of them evenly over that range.
_DENSITY_RANGE = 0.6
_FIRST_DENSITY = 0.4
_GOLDEN_STEP = 0.618

# Polishing takes this many steps in all, and some more for each point.
_POLISH_STEPS = 8e5
_MORE_IN_ONE_WINDOW = 100
_MORE_IN_MANY_WINDOWS = 40
# Small bottom clusters leave less to gain, so one window gets at most this for each point that a
# cluster has on average, and at most _MOST_STEPS_PER_POINT.
_STEPS_PER_CLUSTER_SIZE = 2.2e5
_MOST_STEPS_PER_POINT = 4000
# A run needs this many steps for each point to settle, or the second number below _TINY points.
_SETTLING_STEPS = 2000
_TINY_SETTLING_STEPS = 500
_TINY = 64

# Trading frees this many points of a window, and about _LOOSE_PER_GROUP of each colour in each
# bottom cluster. Each gets _TRADE_STEPS steps, over the root of the number of windows.
_LOOSE_POINTS = 1024
_LOOSE_PER_GROUP = 2
_TRADE_STEPS = 120
_TRADE_HOT = 0.06
_TRADE_COLD = 0.003

_POINT_MOVES = Mix(regraft=0.12, redivide=0.03, often_moved=32.0)
_SUBTREE_MOVES = Mix(regraft=1.0)
_LOOSE_MOVES = Mix(regraft=0.005)

# A tree, and the top of a window in it.
_Task = tuple[Hierarchy, int]


@dataclass
class Repairer:
    """One search, with all that its steps share."""

    points: Points
    problem: FairProblem
    effort: float
    random: np.random.Generator
    team: Workers
    # Trading needs large bottom clusters. The starts for several columns may have small ones,
    # however large those of `problem` must be.
    may_trade: bool = True

    def __post_init__(self) -> None:
        self._cost = cache(partial(tree_cost, points=self.points, team=self.team))
        # The size of the smallest fair clusters.
        self._piece = self.problem.finest()
        self._is_coarse = self._piece >= _LARGE_PIECE and self.points.n <= _FEW_PIECES * self._piece

    def run(self, guide: Hierarchy, starts: list[Hierarchy], progress: float) -> Hierarchy:
        """The cheapest tree found from the fair `starts` and from dividing along `guide`."""
        n = self.points.n
        limits = self.problem.limits
        any_balance = limits._replace(least_side=np.ones(n + 1, dtype=np.int64))
        guide = self._regroup(guide, n, any_balance)
        if n > _ALWAYS_WHOLE:
            starts = [self._regroup(start, n, limits) for start in starts]
        # A guide that costs more than a fair tree says little about where to split.
        cheaper_starts = [start for start in starts if self._cost(start) < self._cost(guide)]
        self.team.advance(0.2 * progress)

        divisions = self._divisions([guide, *cheaper_starts], 0.4 * progress)
        if n > _window_size(divisions[0]):
            divisions = [self._regroup(tree, n, limits) for tree in divisions]
        distinct = dict.fromkeys([*starts, *divisions])
        trees = sorted(distinct, key=self._cost)
        self.team.advance(0.1 * progress)

        if not self.effort:
            return trees[0]
        if n <= _window_size(trees[0]):
            return self._polish_whole(trees, 0.3 * progress)
        return self._polish_by_windows(trees[0], 0.3 * progress)

    def too_close_to_call(self, result: Hierarchy, starts: list[Hierarchy]) -> list[Hierarchy]:
        """The starts that could be the cheaper ones, given that the similarities are rounded."""
        error = coding_error(self.points)
        if not error or not starts:
            return []
        # Each of two costs may be off by the error, and a third error covers their product.
        limit = self._cost(result) * (1 + 3 * error)
        return [start for start in starts if self._cost(start) < limit]

    def _divisions(self, guides: list[Hierarchy], progress: float) -> list[Hierarchy]:
        """Fair trees that follow the guides in turn, each attempt a little differently."""
        n = self.points.n
        to_all = similarity_to(self.points, np.arange(n), self.team)[:n]
        flat_cost = n * math.fsum(to_all) / 2
        least_density = min(map(self._cost, guides)) / flat_cost if flat_cost else 1.0
        piece = self._piece
        planned = self._is_coarse
        usual_tiers = tiers_of(self.problem, piece * 3 // 2)
        tight_tiers = tiers_of(self.problem, piece)
        count = max(len(guides), round(self.effort * _tries(n, piece, planned)))
        trees = []
        for turn in range(count):
            attempt, which = divmod(turn, len(guides))
            guide = guides[which]
            gaps = guide.gaps
            if attempt >= 2:
                # Ever more noise in the gaps lets later attempts start from other splits.
                gaps = (gaps * self.random.uniform(1, 4 * attempt, n) ** 2).astype(np.int64)
            place_in_range = (_FIRST_DENSITY + _GOLDEN_STEP * attempt) % 1
            divider = Divider(
                points=self.points,
                codes=self.problem.codes,
                to_all=to_all,
                tiers=tight_tiers if attempt % 4 == 3 else usual_tiers,
                density=min(1.0, least_density * (1 + _DENSITY_RANGE * place_in_range)),
                piece=piece if planned else None,
                seed=turn,
            )
            trees.append(divider.divide(guide.leaf_order, gaps, self.team))
            self.team.advance(progress / count)
        return trees

    def _polish_whole(self, trees: list[Hierarchy], progress: float) -> Hierarchy:
        """Share the steps among the cheapest trees, leaving each run enough to settle."""
        n = self.points.n
        to_gain = _STEPS_PER_CLUSTER_SIZE * n / len(trees[0].clusters)
        total = min(_POLISH_STEPS, to_gain) + _MORE_IN_ONE_WINDOW * n
        steps = self.effort * min(_MOST_STEPS_PER_POINT, total / n)
        settling = _TINY_SETTLING_STEPS if n < _TINY else _SETTLING_STEPS
        chosen = trees[: max(1, round(steps / settling))]
        patches = self._polish(
            [(tree, tree.root) for tree in chosen], steps / len(chosen), progress
        )
        polished = [patched(tree, [patch]) for tree, patch in zip(chosen, patches, strict=True)]
        return min(polished, key=self._cost)

    def _polish_by_windows(self, tree: Hierarchy, progress: float) -> Hierarchy:
        """Regroup within ever smaller clusters, until they are small enough to polish."""
        n = self.points.n
        window_size = _window_size(tree)
        if self._is_coarse and self.may_trade:
            tree = self._trade(tree, window_size)
        size = n // _SHRINKING
        while size > window_size // 4:
            tree = self._regroup(tree, size, self.problem.limits)
            size //= _SHRINKING
        tasks = [(tree, top) for top in tops_up_to(tree, window_size // 2)]
        steps = self.effort * (_POLISH_STEPS + _MORE_IN_MANY_WINDOWS * n) / n
        return patched(tree, self._polish(tasks, steps, progress))

    def _trade(self, tree: Hierarchy, window_size: int) -> Hierarchy:
        """Let loose points cross the borders of the windows that will be polished."""
        n_colors = len(self.problem.bounds.labels)
        size = self._piece * _LOOSE_POINTS // (_LOOSE_PER_GROUP * n_colors)
        # Every colour of every bottom cluster adds items, so small ones can overfill a window.
        tasks = [
            (tree, top)
            for top in tops_up_to(tree, size)
            if len(bottoms_of(tree, top, size)) * n_colors <= _LOOSE_POINTS
        ]
        if size <= window_size // 2 or not tasks:
            return tree
        steps = self.effort * _TRADE_STEPS / math.sqrt(len(tasks))
        schedule = Schedule(steps, _TRADE_HOT, _TRADE_COLD, _LOOSE_MOVES)
        window_of = partial(
            loose_window,
            count=_LOOSE_POINTS,
            points=self.points,
            colors=self.problem.codes,
            team=self.team,
        )
        return patched(tree, self._anneal(tasks, window_of, self.problem.limits, schedule, 0.0))

    def _polish(self, tasks: list[_Task], steps: float, progress: float) -> list[Patch]:
        """Anneal with this many steps for each point."""
        # A short run starts cool, as it has no time to recover from heat.
        hot = min(1.0, max(0.02, steps / 3000))
        cold = max(0.004, hot / 60)
        schedule = Schedule(steps, hot, cold, _POINT_MOVES)
        window_of = partial(point_window, points=self.points, colors=self.problem.codes)
        return self._anneal(tasks, window_of, self.problem.limits, schedule, progress)

    def _regroup(self, tree: Hierarchy, size: int, limits: Limits) -> Hierarchy:
        """Rearrange the upper levels of every highest cluster of at most `size` points."""
        tasks = [(tree, top) for top in tops_up_to(tree, size)]
        if not self.effort or not tasks:
            return tree
        steps = self.effort * (_TOP_REGROUP_STEPS if len(tasks) == 1 else _LOWER_REGROUP_STEPS)
        schedule = Schedule(steps, _REGROUP_HOT, _REGROUP_COLD, _SUBTREE_MOVES)
        window_of = partial(subtree_window, count=_SUBTREES, points=self.points, team=self.team)
        return patched(tree, self._anneal(tasks, window_of, limits, schedule, 0.0))

    def _anneal(
        self,
        tasks: list[_Task],
        window_of: Callable[[Hierarchy, int], Window],
        limits: Limits,
        schedule: Schedule,
        progress: float,
    ) -> list[Patch]:
        """Anneal a window for each task. Their seeds are drawn first, so threads change nothing."""

        def work(seeded: tuple[_Task, int]) -> Patch:
            (tree, top), seed = seeded
            return anneal_window(tree, window_of(tree, top), limits, schedule, seed, self.team)

        seeds = self.random.integers(2**63, size=len(tasks)).tolist()
        return self.team.map(work, zip(tasks, seeds, strict=True), progress)


def _tries(n: int, piece: int, planned: bool) -> float:
    """How many divisions to make at effort 1: about those that a fixed time allows."""
    least, most = _PLANNED_TRIES if planned else _TRIES
    if n > _HUGE:
        least = 1
    # A division's time goes with its clusters while n is small, and with n squared later.
    affordable = 1000 / (n / piece + n * n / 100_000)
    return max(least, min(most, affordable))


def _window_size(tree: Hierarchy) -> int:
    """The most points of this tree that are annealed together."""
    points_per_cluster = tree.n_leaves / len(tree.clusters)
    return min(_LARGEST_WINDOW, int(math.sqrt(_WINDOW_ENTRIES * points_per_cluster)))
