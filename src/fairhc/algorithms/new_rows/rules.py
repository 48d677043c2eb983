"""What the clusters must hold once a batch is placed: checked exactly, and as linear limits.

A class is a combination of groups, one from each protected column. The rules depend only on
`counts[j, c]`, the number of the batch's rows of class c that go to cluster j.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds as VariableBounds
from scipy.optimize import LinearConstraint, milp

from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.measures.attributes import Attribute, combined_codes
from fairhc.structure.arrays import Flags, Floats, Ints

# In `Batch.kept`, a row that has no cluster to keep.
FREE = -1
# The branch-and-bound nodes that one integer program may visit. A limit on work, unlike one on
# time, gives the same answer on every machine.
_MOST_NODES = 200
# An integer program stops once it is provably within this share of its optimum.
_GAP = 0.01
# The status with which SciPy reports a program without a solution.
_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Batch:
    """New rows, and the fitted centres among which they are to be placed.

    `kept` has the earlier cluster of each row that should stay there, and `FREE` for the others.
    """

    X: Floats
    attributes: tuple[Attribute, ...]
    kept: Ints
    centres: Floats

    @property
    def n_clusters(self) -> int:
        return len(self.centres)

    @cached_property
    def _coded(self) -> tuple[Ints, Ints]:
        return combined_codes([each.codes for each in self.attributes])

    @property
    def combinations(self) -> Ints:
        """For each class, its group in each protected column."""
        return self._coded[0]

    @property
    def classes(self) -> Ints:
        """Each row's class."""
        return self._coded[1]

    def counts(self, labels: Ints) -> Ints:
        """The rows of each class in each cluster, leaving out those that are labelled `FREE`."""
        placed = labels != FREE
        shape = (self.n_clusters, len(self.combinations))
        return cross_counts(labels[placed], self.classes[placed], shape)


class Rule(NamedTuple):
    """The bounds and sizes that must hold over the batch together with some `earlier` rows.

    `earlier` has a table for each protected column: the rows of each group (columns) in each
    cluster (rows). It is all zeros for a rule on the batch alone.
    """

    earlier: tuple[Ints, ...]
    min_size: int | None
    max_size: int | None
    bounds_shares: bool = True

    @property
    def earlier_sizes(self) -> Ints:
        return self.earlier[0].sum(axis=1)

    def fair_clusters(self, batch: Batch, counts: Ints) -> Flags:
        """Which clusters keep every group within its bounds, in exact arithmetic."""
        fair = np.ones(batch.n_clusters, dtype=bool)
        for column, attribute in enumerate(batch.attributes):
            by_group = self.earlier[column] + counts @ _membership(batch, column)
            fair &= attribute.bounds.admit(by_group)
        return fair

    def sized_clusters(self, counts: Ints) -> Flags:
        """Which clusters are within the limits on size."""
        sizes = self.earlier_sizes + counts.sum(axis=1)
        return (sizes >= (self.min_size or 0)) & (sizes <= (self.max_size or np.inf))

    def holds(self, batch: Batch, counts: Ints) -> bool:
        if self.bounds_shares and not self.fair_clusters(batch, counts).all():
            return False
        return bool(self.sized_clusters(counts).all())


def all_hold(rules: Sequence[Rule], batch: Batch, counts: Ints) -> bool:
    return all(rule.holds(batch, counts) for rule in rules)


def cross_counts(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Ints:
    """A table of how often each pair of a row and a column occurs."""
    cells = rows * shape[1] + columns
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def linear_limits(rules: Sequence[Rule], batch: Batch) -> tuple[sparse.csr_array, Floats]:
    """A matrix and limits such that the rules hold if `matrix @ counts.ravel() <= limits`."""
    inequalities = []
    for rule in rules:
        inequalities += _size_inequalities(rule, batch)
        if rule.bounds_shares:
            inequalities += _share_inequalities(rule, batch)
            inequalities += _count_inequalities(rule, batch)
    weights = np.array([each.weights for each in inequalities], dtype=float)
    limits = np.array([each.limits for each in inequalities], dtype=float)
    matrix = sparse.kron(sparse.eye_array(batch.n_clusters), sparse.csr_array(weights))
    return sparse.csr_array(matrix), limits.T.ravel()


def whole_solution(
    costs: Floats,
    constraints: Sequence[LinearConstraint],
    least: ArrayLike = 0,
    most: ArrayLike = np.inf,
) -> Ints | None:
    """Whole numbers from `least` to `most` that meet the constraints cheaply, if any are found."""
    for presolve in (True, False):
        result = milp(
            costs,
            constraints=constraints,
            integrality=np.ones(len(costs)),
            bounds=VariableBounds(least, most),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP, "presolve": presolve},
        )
        # Presolving can call a feasible program infeasible, so only a run without it is believed.
        if result.status != _INFEASIBLE:
            break
    return None if result.x is None else np.rint(result.x).astype(np.int64)


class _Inequality(NamedTuple):
    """`weights @ counts[j] <= limits[j]` for every cluster j."""

    weights: Ints
    limits: Ints


def _size_inequalities(rule: Rule, batch: Batch) -> list[_Inequality]:
    ones = np.ones(len(batch.combinations), dtype=np.int64)
    inequalities = [_Inequality(-ones, rule.earlier_sizes - (rule.min_size or 0))]
    if rule.max_size:
        inequalities.append(_Inequality(ones, rule.max_size - rule.earlier_sizes))
    return inequalities


def _share_inequalities(rule: Rule, batch: Batch) -> list[_Inequality]:
    """Two for each group, of which a cluster of s rows holds g.

    A lower bound p/q asks that p·s − q·g ≤ 0, and an upper one that q·g − p·s ≤ 0. Rounded out to
    whole rows, g may miss p·s/q by less than one, which raises both limits from 0 to q − 1.
    """
    sizes = rule.earlier_sizes
    # Quotas shortens the fractions, to ones that allow the same counts in clusters up to this size.
    most_rows = np.array([len(batch.X) + sizes.sum()])
    inequalities = []
    for column, (_, _, bounds) in enumerate(batch.attributes):
        lower, upper = Quotas(batch.combinations, most_rows, (bounds,)).fractions
        membership = _membership(batch, column)
        down, up = bounds.rounded_ends()
        for sign, shares, is_rounded in ((1, lower, down), (-1, upper, up)):
            for group, share in enumerate(shares):
                p, q = share.as_integer_ratio()
                earlier = rule.earlier[column][:, group]
                slack = q - 1 if is_rounded[group] else 0
                weights = sign * (p - q * membership[:, group])
                inequalities.append(_Inequality(weights, slack - sign * (p * sizes - q * earlier)))
    return inequalities


def _count_inequalities(rule: Rule, batch: Batch) -> list[_Inequality]:
    """No cluster has fewer of a group than the smallest may, or more than the largest may.

    Whole numbers that meet the other inequalities meet these too. They rule out fractions, such as
    0.6 of a row where a team of five needs one, and so make the relaxation a better guide.
    """
    if not rule.max_size:
        return []
    inequalities = []
    for column, (_, _, bounds) in enumerate(batch.attributes):
        fewest, most = bounds.count_limits(np.array([rule.min_size or 0, rule.max_size]))
        for group, members in enumerate(_membership(batch, column).T):
            earlier = rule.earlier[column][:, group]
            inequalities.append(_Inequality(-members, earlier - fewest[0, group]))
            inequalities.append(_Inequality(members, most[1, group] - earlier))
    return inequalities


def _membership(batch: Batch, column: int) -> Ints:
    """1 where a class (rows) belongs to a group (columns) of this protected column."""
    n_groups = len(batch.attributes[column].bounds.labels)
    return np.eye(n_groups, dtype=np.int64)[batch.combinations[:, column]]
