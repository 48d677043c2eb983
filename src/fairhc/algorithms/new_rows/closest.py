"""The placement of least squared distance among those that meet the rules.

This is an integer program with a variable for each route from a row to a cluster. To keep it small
for a large batch, rows that face the same choice travel as one bundle, and only promising routes
are offered. The search starts from any placement that meets the rules, and improves it in rounds:

1. Bundle the rows by their present cluster, by the cheapest other one, and by the margin between
   the two. Rows with a small margin, whose choice is open, stay single; bundles grow as the margin
   does. A row's cost is its squared distance plus the cluster's price for its class.
2. Solve the linear relaxation over each bundle's cheapest routes. Its duals are the next prices.
3. Solve the integer program over the routes that those prices favour, and the present ones.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog
from scipy.spatial.distance import cdist

from fairhc.algorithms.new_rows.rules import (
    FREE,
    Batch,
    Rule,
    all_hold,
    linear_limits,
    whole_solution,
)
from fairhc.measures.attributes import combined_codes
from fairhc.structure.arrays import Floats, Ints, runs

# The routes that one relaxation is offered, and the fewest for each bundle however many that makes.
_ROUTES = 12_000
_FEWEST_ROUTES = 3
# The integer program may use so many routes that the relaxation does not, and at first moves at
# most so many rows more or fewer along any route.
_SPARE_ROUTES = 400
_REACH = 10
# The rounds end once one saves less than this share of the sum of squares.
_LEAST_GAIN = 1e-3
_MOST_ROUNDS = 8
# Distances are computed for so many pairs of a row and a centre at once: 32 MB.
_PAIRS_AT_ONCE = 2**22


class _Rows(NamedTuple):
    """Rows to place, or bundles of them, each of which lies at the mean of its rows."""

    X: Floats
    classes: Ints
    kept: Ints


class _Prices(NamedTuple):
    """What is added to a squared distance: by class and cluster, and for leaving a kept cluster."""

    places: Floats
    move: float


class _Routes(NamedTuple):
    """Route i takes rows of `bundles[i]` to `clusters[i]`, at `costs[i]` for each row."""

    bundles: Ints
    clusters: Ints
    costs: Floats


class _Relaxed(NamedTuple):
    """The relaxation's prices, its variables' values, and each route's reduced cost."""

    prices: _Prices
    values: Floats
    regrets: Floats


def closest_labels(batch: Batch, rules: Sequence[Rule], counts: Ints) -> Ints:
    """Each row's cluster, near its centre and within the rules.

    `counts` come from `feasible_counts`. They are the answer to fall back on, and no more rows
    leave their kept clusters than they need.
    """
    fallback = _labels_with_counts(batch, counts)
    n_moves = int(np.count_nonzero((batch.kept != FREE) & (fallback != batch.kept)))
    movable = np.flatnonzero((batch.kept == FREE) | (n_moves > 0))
    if not len(movable):
        return fallback
    settled = batch.kept.copy()
    settled[movable] = FREE
    program = _Program(batch, rules, batch.counts(settled), n_moves)

    rows = _Rows(batch.X[movable], batch.classes[movable], batch.kept[movable])
    settled[movable] = program.improve(rows, fallback[movable])
    # The solver works in floating point, so its answer is checked in exact arithmetic.
    return settled if all_hold(rules, batch, batch.counts(settled)) else fallback


class _Program:
    """The program for the rows that may still be placed, beside the `settled` counts.

    Its variables are the rows that take each route, and then the counts that those add up to.
    """

    def __init__(self, batch: Batch, rules: Sequence[Rule], settled: Ints, n_moves: int) -> None:
        self.centres = batch.centres
        self.shape = settled.shape
        self.rule_matrix, limits = linear_limits(rules, batch)
        self.limits = np.append(limits - self.rule_matrix @ settled.ravel(), n_moves)
        # The solver's tolerances are absolute, so costs are given in units of the centres' spread.
        self.unit = float(batch.centres.var(axis=0).sum()) or 1.0

    def improve(self, rows: _Rows, labels: Ints) -> Ints:
        """Nearer clusters for the rows than `labels`, which must meet the rules."""
        prices = _Prices(np.zeros(self.shape[::-1]), 0.0)
        total = self._squares(rows.X, labels).sum()
        is_small = len(rows.X) * len(self.centres) <= _ROUTES
        for round_number in range(1 if is_small else _MOST_ROUNDS):
            if is_small:
                members = np.arange(len(labels))
            else:
                members = self._bundle(rows, labels, prices, by_margin=round_number > 0)
            result = self._round(rows, labels, members, prices)
            if result is None:
                break
            found, prices = result
            gain = total - self._squares(rows.X, found).sum()
            if gain > 0:
                labels = found
                total -= gain
            if round_number > 1 and gain <= _LEAST_GAIN * total:
                break
        return labels

    def _round(
        self, rows: _Rows, labels: Ints, members: Ints, prices: _Prices
    ) -> tuple[Ints, _Prices] | None:
        """New labels and prices for rows in the bundles `members`, or None if the solver fails."""
        sizes = np.bincount(members)
        any_row = np.empty(len(sizes), dtype=np.int64)
        any_row[members] = np.arange(len(members))
        means = _summing(members, len(sizes)) @ rows.X / sizes[:, None]
        bundles = _Rows(means, rows.classes[any_row], rows.kept[any_row])
        present = labels[any_row]

        routes = self._routes(bundles, present, prices)
        relaxed = self._relax(bundles, sizes, routes)
        if relaxed is None:
            return None
        flows = self._whole_flows(bundles, sizes, routes, present, relaxed)
        found = labels if flows is None else self._unbundled(rows, members, routes, flows)
        return found, relaxed.prices

    def _priced(self, rows: _Rows, prices: _Prices) -> Iterator[tuple[slice, Floats]]:
        """Each row's cost in each cluster, for a part of the rows at a time."""
        length = max(1, _PAIRS_AT_ONCE // len(self.centres))
        for start in range(0, len(rows.X), length):
            part = slice(start, start + length)
            costs = cdist(rows.X[part], self.centres, "sqeuclidean") / self.unit
            costs += prices.places[rows.classes[part]]
            costs -= prices.move * (rows.kept[part, None] == np.arange(len(self.centres)))
            yield part, costs

    def _bundle(self, rows: _Rows, labels: Ints, prices: _Prices, by_margin: bool) -> Ints:
        """Each row's bundle.

        The first round goes without margins. Its bundles are then few enough for each to be
        offered distant clusters, which the rules may need and no price has yet pointed to.
        """
        others = np.empty(len(labels), dtype=np.int64)
        margins = np.empty(len(labels))
        for part, costs in self._priced(rows, prices):
            own = np.arange(len(costs)), labels[part]
            present_costs = costs[own]
            if by_margin:
                costs[own] = np.inf
            others[part] = costs.argmin(axis=1)
            margins[part] = costs.min(axis=1) - present_costs
        would_gain = (margins < 0).astype(np.int64)
        _, choices = combined_codes([rows.classes, rows.kept - FREE, labels, others, would_gain])
        if not by_margin:
            return choices
        sizes = np.bincount(choices)
        ranks = np.empty(len(choices), dtype=np.int64)
        ranks[np.lexsort((np.abs(margins), choices))] = runs(np.ones_like(sizes), sizes)
        # Among rows with one choice, the bundles hold 1, 2, 4, 8, ... rows.
        return combined_codes([choices, np.log2(ranks).astype(np.int64)])[1]

    def _routes(self, bundles: _Rows, present: Ints, prices: _Prices) -> _Routes:
        """To each bundle's cheapest clusters, its kept one, and its `present` one."""
        k = len(self.centres)
        count = max(_FEWEST_ROUTES, _ROUTES // len(present))
        # Route b * k + j leads from bundle b to cluster j.
        first_route = np.arange(len(present)) * k
        numbers = [first_route + present, (first_route + bundles.kept)[bundles.kept != FREE]]
        for part, costs in self._priced(bundles, prices):
            cheapest = np.argsort(costs, axis=1, kind="stable")[:, :count]
            numbers.append((first_route[part, None] + cheapest).ravel())
        sources, clusters = np.divmod(np.unique(np.concatenate(numbers)), k)
        squares = self._squares(bundles.X[sources], clusters)
        # The solver stops within a share of the total cost. So that this is a small amount, a cost
        # is counted from the bundle's kept cluster, or else from its nearest one.
        nearest = np.minimum.reduceat(squares, np.searchsorted(sources, np.arange(len(present))))
        usual = np.where(bundles.kept == FREE, nearest, self._squares(bundles.X, bundles.kept))
        return _Routes(sources, clusters, squares - usual[sources])

    def _squares(self, X: Floats, clusters: Ints) -> Floats:
        return ((X - self.centres[clusters]) ** 2).sum(axis=1) / self.unit

    def _matrices(self, bundles: _Rows, routes: _Routes) -> tuple[sparse.sparray, sparse.sparray]:
        """The left sides of the inequalities, which `limits` bound, and of the equations.

        The inequalities are the rules, and the limit on moves. The equations say that the routes
        add up to each count, and that each bundle is placed.
        """
        kept = bundles.kept[routes.bundles]
        is_move = (kept != FREE) & (kept != routes.clusters)
        moves = sparse.csr_array(is_move[None].astype(float))
        inequalities = sparse.block_array([[None, self.rule_matrix], [moves, None]])

        n_cells = self.shape[0] * self.shape[1]
        cells = routes.clusters * self.shape[1] + bundles.classes[routes.bundles]
        arrivals = _summing(cells, n_cells)
        departures = _summing(routes.bundles, len(bundles.X))
        equations = sparse.block_array([[arrivals, -sparse.eye_array(n_cells)], [departures, None]])
        return inequalities, equations

    def _relax(self, bundles: _Rows, sizes: Ints, routes: _Routes) -> _Relaxed | None:
        inequalities, equations = self._matrices(bundles, routes)
        zeros = np.zeros(self.shape).ravel()
        result = linprog(
            np.concatenate([routes.costs, zeros]),
            inequalities,
            self.limits,
            equations,
            np.concatenate([zeros, sizes]),
        )
        if not result.success:
            return None
        places = -result.eqlin.marginals[: len(zeros)].reshape(self.shape).T
        prices = _Prices(places, -result.ineqlin.marginals[-1])
        return _Relaxed(prices, result.x, result.lower.marginals[: len(routes.costs)])

    def _whole_flows(
        self, bundles: _Rows, sizes: Ints, routes: _Routes, present: Ints, relaxed: _Relaxed
    ) -> Ints | None:
        """How many rows take each route."""
        inequalities, equations = self._matrices(bundles, routes)
        zeros = np.zeros(self.shape).ravel()
        costs = np.concatenate([routes.costs, zeros])
        totals = np.concatenate([zeros, sizes])
        constraints = [
            LinearConstraint(inequalities, ub=self.limits),
            LinearConstraint(equations, totals, totals),
        ]
        unused = np.flatnonzero(relaxed.values[: len(routes.costs)] == 0)
        by_regret = unused[np.argsort(relaxed.regrets[unused], kind="stable")]

        # The solver is slow on wide ranges, so it first searches close to the relaxation.
        least = np.maximum(np.floor(relaxed.values) - _REACH, 0)
        most = np.ceil(relaxed.values) + _REACH
        most[by_regret[_SPARE_ROUTES:]] = 0
        found = whole_solution(costs, constraints, least, most)
        if found is None:
            most[most > 0] = np.inf
            most[np.flatnonzero(routes.clusters == present[routes.bundles])] = np.inf
            found = whole_solution(costs, constraints, 0, most)
        return None if found is None else found[: len(routes.costs)]

    def _unbundled(self, rows: _Rows, members: Ints, routes: _Routes, flows: Ints) -> Ints:
        """Each row's cluster. A bundle that takes several routes is dealt out among them."""
        used = np.flatnonzero(flows)
        n_used = np.bincount(routes.bundles[used])
        destinations = np.empty(len(n_used), dtype=np.int64)
        destinations[routes.bundles[used]] = routes.clusters[used]
        labels = destinations[members]
        for bundle in np.flatnonzero(n_used > 1):
            own = used[routes.bundles[used] == bundle]
            inside = np.flatnonzero(members == bundle)
            clusters = routes.clusters[own]
            labels[inside] = clusters[_dealt(rows.X[inside], self.centres[clusters], flows[own])]
        return labels


def _summing(targets: Ints, n_targets: int) -> sparse.csr_array:
    """The matrix that adds entry i of a vector to entry `targets[i]` of the result."""
    places = (targets, np.arange(len(targets)))
    return sparse.csr_array((np.ones(len(targets)), places), shape=(n_targets, len(targets)))


def _labels_with_counts(batch: Batch, counts: Ints) -> Ints:
    """A quick placement that has these counts, in which as many rows as possible are kept."""
    labels = batch.kept.copy()
    excess = batch.counts(labels) - counts
    for cluster, kind in np.argwhere(excess > 0):
        inside = np.flatnonzero((labels == cluster) & (batch.classes == kind))
        squares = ((batch.X[inside] - batch.centres[cluster]) ** 2).sum(axis=1)
        labels[inside[np.argsort(-squares, kind="stable")[: excess[cluster, kind]]]] = FREE
    for kind, lacking in enumerate(-excess.T):
        waiting = np.flatnonzero((labels == FREE) & (batch.classes == kind))
        clusters = np.flatnonzero(lacking > 0)
        places = _dealt(batch.X[waiting], batch.centres[clusters], lacking[clusters])
        labels[waiting] = clusters[places]
    return labels


def _dealt(X: Floats, centres: Floats, counts: Ints) -> Ints:
    """Give each centre its count of the rows, which add up to all of them.

    Each centre in turn takes the rows that lie farthest towards it, seen from the mean of the
    centres still to come. For two centres that is the split of least squared distance.
    """
    places = np.full(len(X), len(centres) - 1)
    waiting = np.arange(len(X))
    for place, count in enumerate(counts[:-1]):
        away = centres[place + 1 :].mean(axis=0) - centres[place]
        order = np.argsort(X[waiting] @ away, kind="stable")
        places[waiting[order[:count]]] = place
        waiting = waiting[order[count:]]
    return places
