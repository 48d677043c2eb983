"""From shared points to whole, exactly fair clusters, down a tree of the clusters."""

from functools import partial

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import LEFT
from fairhc.algorithms.fair_ward.merges import Partition
from fairhc.algorithms.fair_ward.nearest import nearest_counts
from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.relaxation import FINE, Assignment, prices_of
from fairhc.algorithms.fair_ward.splitting import Splitter, lowest_of_each_class
from fairhc.structure.arrays import Floats, Ints

# Some milliseconds of work, which is far more than handing it to a thread costs.
_POINTS_PER_TASK = 2**15
# Multiples of the golden ratio spread most evenly over any stretch of points.
_GOLDEN = 0.6180339887498949
# In clusters of up to this many points, what single points cost matters more than the counts.
TINY_CLUSTER = 10


class Rounder:
    """Parts the points at each merge, from the top, by their priced distances.

    Far clusters part near the top, so no rounding error below can send a point between them.
    """

    def __init__(self, splitter: Splitter, assignment: Assignment, merges: Ints) -> None:
        self.points, self.splitter, self.quotas = splitter.points, splitter, splitter.quotas
        self.assignment, self.merges = assignment, merges.tolist()
        self.prices = prices_of(self.quotas.linear_rules, assignment.duals, assignment.offsets)
        self.leaves = [[cluster] for cluster in range(len(merges) + 1)]
        for first, second in self.merges:
            self.leaves.append(self.leaves[first] + self.leaves[second])
        self.clusters = [np.zeros(0, np.int64)] * (len(merges) + 1)

    def round(self, plan: Ints | None, by_counts: bool) -> Partition:
        """Choose the counts split by split, unless `by_counts` finds the nearest whole ones.

        Given a `plan` to fall back on, every cluster gets some points. Without one, points that
        cannot be split stay together, and some clusters stay empty.
        """
        root, members, rows = len(self.leaves) - 1, np.arange(len(self.points.X)), None
        if by_counts:
            totals = self.splitter.totals(members)
            rows = nearest_counts(self.quotas, totals, self.assignment.counts.T)
        if rows is not None:
            self._follow(root, members, dict(enumerate(rows)))
        elif not self._place(root, members, plan is not None):
            assert plan is not None
            self._follow(root, members, self._matched(root, plan))
        return Partition(self.clusters, np.array(self.merges, np.int64).reshape(-1, 2))

    def _follow(self, node: int, members: Ints, counts: dict[int, Ints]) -> None:
        if node < len(self.clusters):
            self.clusters[node] = members
            return
        children = self.merges[node - len(self.clusters)]
        taken = np.sum([counts[leaf] for leaf in self.leaves[children[0]]], axis=0)
        keys = self._keys(children, members)
        sides = lowest_of_each_class(members, self.points.classes, keys, taken)
        for child, side in zip(children, sides, strict=True):
            self._follow(child, side, counts)

    def _place(self, node: int, members: Ints, fill_all: bool) -> bool:
        leaves = self.leaves[node]
        if len(leaves) > 1 and len(members):
            children = self.merges[node - len(self.clusters)]
            sides = self._split(children, members, fill_all)
            if sides and all(map(self._place, children, sides, [fill_all] * 2)):
                return True
        if len(leaves) == 1 or not fill_all:
            self.clusters[leaves[0]] = members
            return True
        if len(leaves) == 2:
            return False
        plan = plan_counts(self.quotas, self.splitter.totals(members), len(leaves)).counts
        if plan is not None:
            self._follow(node, members, self._matched(node, plan))
        return plan is not None

    def _split(self, children: list[int], members: Ints, fill_all: bool) -> list[Ints] | None:
        """The fair split of least priced distance."""
        masses = [self.assignment.masses[self.leaves[child]].sum() for child in children]
        aim = round(len(members) * masses[0] / (sum(masses) or 1.0))
        keys, order = self._keys(children, members), members.copy()
        parts = [len(self.leaves[child]) for child in children]
        for each in [parts] if fill_all else [parts, [1, 1]]:
            run = self.splitter.runs(np.array([len(order)]), aim, *each)
            if self.splitter.split(order, run, keys=keys)[0] > -np.inf:
                return [np.sort(side) for side in np.split(order, [run[0, LEFT]])]
        return None

    def _keys(self, children: list[int], members: Ints) -> Floats:
        """What each point costs on the left, less what it costs on the right."""
        left, right = (self.leaves[child] for child in children)
        leaves, prices = left + right, self.prices[:, left + right]
        # The split itself keeps a lone cluster's bounds, and needs no price for them.
        for place, side in ((0, left), (-1, right)):
            if len(side) == 1:
                prices[:, place] = self.assignment.offsets[side[0]]
        centres = self.assignment.centres[leaves]
        gaps = partial(
            self.points.left_less_right, centres=centres, prices=prices, n_left=len(left)
        )
        parts = np.array_split(members, 1 + len(members) // _POINTS_PER_TASK)
        # Equal points that the relaxation shared are dealt to both sides, in about those shares.
        margin = FINE.softness * self.assignment.spacing[leaves].min()
        dither = 2 * (np.arange(len(members)) * _GOLDEN % 1) - 1
        return np.concatenate(self.splitter.team.map(gaps, parts)) + margin * dither

    def _matched(self, node: int, plan: Ints) -> dict[int, Ints]:
        """The plan's rows, each at the cluster whose shared counts it is most like."""
        from scipy.optimize import linear_sum_assignment

        leaves = self.leaves[node]
        wanted = self.assignment.counts.T[leaves]
        distances = np.array([((plan - counts) ** 2).sum(axis=1) for counts in wanted])
        return dict(zip(leaves, plan[linear_sum_assignment(distances)[1]], strict=True))
