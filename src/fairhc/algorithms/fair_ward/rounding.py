"""From shared points to whole, exactly fair clusters, down a tree of the clusters."""

from functools import partial

import numpy as np

from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.relaxation import FINE, Assignment, prices_of
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.kernels.ward.counts import LEFT
from fairhc.structure.arrays import Floats, Ints

# What keeping clear of the bounds may add to the sum of squares, over all splits.
_ALLOWANCE = 2e-3
_POINTS_PER_TASK = 2**15
_GOLDEN = 0.6180339887498949


class Rounder:
    """At each merge, from the top, the fair split of least priced distance.

    Far clusters part near the top, so no rounding error below can send a point between them.
    """

    def __init__(self, splitter: Splitter, assignment: Assignment, merges: Ints) -> None:
        self.points, self.splitter, self.quotas = splitter.points, splitter, splitter.quotas
        self.assignment, self.merges = assignment, merges.tolist()
        self.prices = prices_of(self.quotas, assignment.duals, assignment.offsets)
        self.leaves = [[cluster] for cluster in range(len(merges) + 1)]
        for first, second in self.merges:
            self.leaves.append(self.leaves[first] + self.leaves[second])
        self.clusters = [np.zeros(0, np.int64)] * (len(merges) + 1)
        self.retries = 3 * len(self.clusters)

    def round(self, plan: Ints | None = None) -> list[Ints]:
        """Each cluster's points.

        Given a `plan` to fall back on, every cluster gets some. Without one, points that cannot
        be split stay together, and some clusters stay empty.
        """
        root, members = len(self.leaves) - 1, np.arange(len(self.points.X))
        if not self._place(root, members, plan is not None):
            assert plan is not None
            self._follow(root, members, self._matched(root, plan))
        return self.clusters

    def _place(self, node: int, members: Ints, fill_all: bool) -> bool:
        leaves = self.leaves[node]
        if len(leaves) == 1 or not len(members):
            self.clusters[leaves[0]] = members
            return True
        children = self.merges[node - len(self.clusters)]
        # Sides left on a bound may not divide, so the second try keeps clear at any cost.
        for allowance in (allowance_of(self.assignment), np.inf):
            order = members.copy()
            left = self._split(children, order, allowance, fill_all)
            if left is None and not fill_all:
                self.clusters[leaves[0]] = members
                return True
            if left is not None and all(
                self._place(child, side, fill_all)
                for child, side in zip(children, (order[:left], order[left:]), strict=True)
            ):
                return True
            self.retries -= len(leaves)
            if left is None or self.retries < 0:
                break
        if len(leaves) == 2:
            return False
        totals = np.bincount(self.points.kinds[members], minlength=len(self.prices))
        plan = plan_counts(self.quotas, totals, len(leaves)).counts
        if plan is not None:
            self._follow(node, members, self._matched(node, plan))
        return plan is not None

    def _split(
        self, children: list[int], order: Ints, allowance: float, fill_all: bool
    ) -> int | None:
        masses = [self.assignment.masses[self.leaves[child]].sum() for child in children]
        aim = round(len(order) * masses[0] / (sum(masses) or 1.0))
        keys = self._keys(children, order)
        parts = [len(self.leaves[child]) for child in children]
        for each in [parts] if fill_all else [parts, [1, 1]]:
            run = self.splitter.runs(np.array([len(order)]), aim, *each)
            if self.splitter.split(order, run, allowance, keys=keys)[0] > -np.inf:
                return int(run[0, LEFT])
        return None

    def _keys(self, children: list[int], members: Ints) -> Floats:
        """What each point costs on the left, less what it costs on the right."""
        sides = []
        for child in children:
            leaves = self.leaves[child]
            # The split itself keeps a lone cluster's bounds, and needs no price for them.
            prices = self.prices[:, leaves]
            if len(leaves) == 1:
                prices = np.full_like(prices, self.assignment.offsets[leaves[0]])
            lowest = partial(
                self.points.lowest, centres=self.assignment.centres[leaves], prices=prices
            )
            parts = np.array_split(members, 1 + len(members) // _POINTS_PER_TASK)
            sides.append(np.concatenate(self.splitter.team.map(lowest, parts)))
        # Equal points that the relaxation shared are dealt to both sides, in about those shares.
        spacing = min(self.assignment.spacing[self.leaves[child]].min() for child in children)
        dither = 2 * (np.arange(len(members)) * _GOLDEN % 1) - 1
        return sides[0] - sides[1] + FINE.softness * spacing * dither

    def _matched(self, node: int, plan: Ints) -> Ints:
        """The plan's rows, each at the cluster whose shared counts it is most like."""
        from scipy.optimize import linear_sum_assignment

        leaves = self.leaves[node]
        wanted = self.assignment.counts.T[leaves]
        distances = np.array([((plan - counts) ** 2).sum(axis=1) for counts in wanted])
        counts = np.zeros((len(self.clusters), plan.shape[1]), np.int64)
        counts[leaves] = plan[linear_sum_assignment(distances)[1]]
        return counts

    def _follow(self, node: int, members: Ints, counts: Ints) -> None:
        if node < len(self.clusters):
            self.clusters[node] = members
            return
        children = self.merges[node - len(self.clusters)]
        taken = counts[self.leaves[children[0]]].sum(axis=0)
        sides = lowest_of_each_kind(
            members, self.points.kinds, self._keys(children, members), taken
        )
        for child, side in zip(children, sides, strict=True):
            self._follow(child, side, counts)


def allowance_of(assignment: Assignment) -> float:
    return _ALLOWANCE * max(assignment.squares, 0.0) / len(assignment.means)


def lowest_of_each_kind(members: Ints, kinds: Ints, keys: Floats, taken: Ints) -> tuple[Ints, Ints]:
    """The `taken` members of each class with the lowest keys, and the rest."""
    order = members[np.lexsort((keys, kinds[members]))]
    totals = np.bincount(kinds[members], minlength=len(taken))
    chosen = np.arange(len(order)) < np.repeat(np.cumsum(totals) - totals + taken, totals)
    return order[chosen], order[~chosen]
