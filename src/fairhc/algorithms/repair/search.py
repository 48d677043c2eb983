"""The order of the steps, and how much of each an effort buys.

Every amount depends on the problem and the effort alone, never on a clock or the thread count.
"""

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.fair_problem import FairProblem
from fairhc.algorithms.repair import windows
from fairhc.algorithms.repair.divide import Divider, tiers_of
from fairhc.algorithms.repair.kernels.anneal import Mix
from fairhc.algorithms.repair.kernels.codes import coding_error
from fairhc.algorithms.repair.windows import Patch, Schedule, anneal_window, patched, tops_up_to
from fairhc.kernels.points import Points
from fairhc.kernels.resources import Workers
from fairhc.kernels.sums import similarity_to
from fairhc.kernels.tree_cost import tree_cost
from fairhc.structure.hierarchy import Hierarchy

# Regrouping rearranges this many subtrees at a time.
_SUBTREES = 256
_REGROUP_STEPS = 100
# A window's points times its clusters: more than this falls out of the processor's cache.
_WINDOW_ENTRIES = 1_300_000
_ALWAYS_WHOLE, _LARGEST_WINDOW = 1024, 4096
# Whole numbers matter when fair clusters need this many points, and no more than this many fit.
_LARGE_PIECE, _FEW_PIECES = 20, 512
_POINT_MOVES = Mix(regraft=0.12, often_moved=32.0)
_SUBTREE_MOVES = Mix(regraft=1.0)


@dataclass
class Repairer:
    points: Points
    problem: FairProblem
    effort: float
    random: np.random.Generator
    team: Workers

    def __post_init__(self) -> None:
        self._cost = cache(partial(tree_cost, points=self.points, team=self.team))

    def run(self, guide: Hierarchy, starts: list[Hierarchy], progress: float) -> Hierarchy:
        """The cheapest tree found from the fair `starts` and from dividing along `guide`."""
        n, limits = self.points.n, self.problem.limits
        guide = self._regroup(guide, n, limits._replace(least_side=np.ones(n + 1, dtype=np.int64)))
        if n > _ALWAYS_WHOLE:
            starts = [self._regroup(start, n, limits) for start in starts]
        # A guide that costs more than a fair tree says little about where to split.
        guides = [guide, *(start for start in starts if self._cost(start) < self._cost(guide))]
        self.team.advance(0.2 * progress)
        trees = self._divisions(guides, 0.4 * progress)
        if n > self._window_size(trees[0]):
            trees = [self._regroup(tree, n, limits) for tree in trees]
        trees = sorted(dict.fromkeys([*starts, *trees]), key=self._cost)
        self.team.advance(0.1 * progress)
        return self._polish(trees, 0.3 * progress)

    def too_close_to_call(self, result: Hierarchy, starts: list[Hierarchy]) -> list[Hierarchy]:
        """The starts that could be the cheaper ones, given that the similarities are rounded."""
        error = coding_error(self.points)
        limit = self._cost(result) * (1 + 3 * error) if error and starts else -math.inf
        return [start for start in starts if self._cost(start) < limit]

    def _divisions(self, guides: list[Hierarchy], progress: float) -> list[Hierarchy]:
        n, codes = self.points.n, self.problem.codes
        to_all = similarity_to(self.points, np.arange(n), self.team)[:n]
        flat_cost = n * math.fsum(to_all) / 2
        least_density = min(map(self._cost, guides)) / flat_cost if flat_cost else 1.0
        piece = self.problem.finest()
        planned = piece if piece >= _LARGE_PIECE and n <= _FEW_PIECES * piece else None
        usual, tight = tiers_of(self.problem, piece * 3 // 2), tiers_of(self.problem, piece)
        # A division's time goes with its clusters while n is small, and with n squared later.
        tries = min(16, 1000 / (n / piece + n * n / 100_000))
        least = 1 if n > 16_384 else 3 if planned else 2
        tries = max(min(tries, 6) if planned else tries, least)
        count = max(len(guides), round(self.effort * tries))
        trees = []
        for turn in range(count):
            guide, attempt = guides[turn % len(guides)], turn // len(guides)
            # Smaller clusters are denser. The golden ratio spreads attempts evenly over a range.
            density = min(1.0, least_density * (1 + 0.6 * ((0.4 + 0.618 * attempt) % 1)))
            gaps = guide.gaps
            if attempt >= 2:
                gaps = (gaps * self.random.uniform(1, 4 * attempt, n) ** 2).astype(np.int64)
            tiers = tight if attempt % 4 == 3 else usual
            divider = Divider(self.points, codes, to_all, tiers, density, planned, turn)
            trees.append(divider.divide(guide.leaf_order, gaps, self.team))
            self.team.advance(progress / count)
        return trees

    def _polish(self, trees: list[Hierarchy], progress: float) -> Hierarchy:
        n, limits, tree = self.points.n, self.problem.limits, trees[0]
        if not self.effort:
            return tree
        window_size = self._window_size(tree)
        if n <= window_size:
            # The larger the bottom clusters must be, the more annealing has to gain.
            total = min(8e5, 2.2e5 * n / len(tree.clusters)) + 100 * n
            steps = self.effort * min(4000, total / n)
            return min(self._annealed_whole(trees, steps, progress), key=self._cost)
        size = n // 8
        while size > window_size // 4:
            tree, size = self._regroup(tree, size, limits), size // 8
        tasks = [(tree, top) for top in tops_up_to(tree, window_size // 2)]
        schedule = _point_schedule(self.effort * (8e5 + 40 * n) / n)
        return patched(tree, self._anneal(tasks, limits, schedule, progress))

    def _annealed_whole(
        self, trees: list[Hierarchy], steps: float, progress: float
    ) -> list[Hierarchy]:
        """Share the steps among the best trees, leaving each run enough to settle."""
        settling = 500 if self.points.n < 64 else 2000
        runs = max(1, min(len(trees), round(steps / settling)))
        tasks = [(tree, tree.root) for tree in trees[:runs]]
        schedule = _point_schedule(steps / runs)
        patches = self._anneal(tasks, self.problem.limits, schedule, progress)
        return [patched(tree, [patch]) for (tree, _), patch in zip(tasks, patches, strict=True)]

    def _regroup(self, tree: Hierarchy, size: int, limits: Limits) -> Hierarchy:
        """Rearrange the upper levels of every highest cluster of at most `size` points."""
        tops = tops_up_to(tree, size)
        if not self.effort or not tops:
            return tree
        steps = self.effort * _REGROUP_STEPS * (2 if len(tops) == 1 else 0.5)
        schedule = Schedule(steps, 0.3, 0.01, _SUBTREE_MOVES)
        return patched(tree, self._anneal([(tree, top) for top in tops], limits, schedule, 0.0))

    def _anneal(
        self,
        tasks: list[tuple[Hierarchy, int]],
        limits: Limits,
        schedule: Schedule,
        progress: float,
    ) -> list[Patch]:
        def work(seeded: tuple[tuple[Hierarchy, int], int]) -> Patch:
            (tree, top), seed = seeded
            if schedule.mix is _SUBTREE_MOVES:
                window = windows.subtree_window(tree, top, _SUBTREES, self.points, self.team)
            else:
                window = windows.point_window(tree, top, self.points, self.problem)
            return anneal_window(tree, window, limits, schedule, seed, self.team)

        seeds = self.random.integers(2**63, size=len(tasks)).tolist()
        return self.team.map(work, zip(tasks, seeds, strict=True), progress)

    def _window_size(self, tree: Hierarchy) -> int:
        points_per_cluster = tree.n_leaves / len(tree.clusters)
        return min(_LARGEST_WINDOW, int(math.sqrt(_WINDOW_ENTRIES * points_per_cluster)))


def _point_schedule(steps: float) -> Schedule:
    """A short run starts cool, as it has no time to recover from heat."""
    hot = min(1.0, max(0.02, steps / 3000))
    return Schedule(steps, hot, max(0.004, hot / 60), _POINT_MOVES)
