"""Whether a batch can meet its rules, and how few known rows must move for that."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from fairhc.algorithms.new_rows.rules import Batch, Rule, all_hold, linear_limits, whole_solution
from fairhc.structure.arrays import Ints


def feasible_counts(batch: Batch, rules: Sequence[Rule], may_move: bool) -> Ints | None:
    """The rows of each class (columns) for each cluster (rows), such that the rules hold.

    Rows stay in their `kept` clusters if that is possible. Otherwise, with `may_move`, the counts
    take out as few as they can. Distances play no part. None means that no counts were found.
    """
    kept = batch.counts(batch.kept)
    matrix, limits = _constraints(batch, rules)
    constraints = [LinearConstraint(matrix, *limits)]
    found = whole_solution(np.zeros(kept.size), constraints, least=kept.ravel())
    if found is None and may_move and kept.any():
        found = _with_fewest_moves(matrix, limits, kept.ravel())
    if found is None:
        return None
    # The solver works in floating point, so its answer is checked in exact arithmetic.
    counts = found.reshape(kept.shape)
    return counts if all_hold(rules, batch, counts) else None


def _constraints(batch: Batch, rules: Sequence[Rule]) -> tuple[sparse.csr_array, np.ndarray]:
    """The rules, and that every row is placed: a matrix, and its lower and upper limits."""
    rule_matrix, highest = linear_limits(rules, batch)
    totals = np.bincount(batch.classes)
    sum_over_clusters = sparse.kron(np.ones((1, batch.n_clusters)), sparse.eye_array(len(totals)))
    lower = np.concatenate([np.full(len(highest), -np.inf), totals])
    upper = np.concatenate([highest, totals])
    return sparse.csr_array(sparse.vstack([rule_matrix, sum_over_clusters])), np.array(
        [lower, upper]
    )


def _with_fewest_moves(matrix: sparse.csr_array, limits: np.ndarray, kept: Ints) -> Ints | None:
    """Write the counts as kept + arrivals − departures, and minimise the departures."""
    occupied = np.flatnonzero(kept)
    n_cells = len(kept)
    departures = sparse.eye_array(n_cells, format="csc")[:, occupied]
    change = sparse.hstack([sparse.eye_array(n_cells), -departures])
    constraints = [
        LinearConstraint(matrix @ change, *(limits - matrix @ kept)),
        LinearConstraint(change, lb=-kept),
    ]
    costs = np.concatenate([np.zeros(n_cells), np.ones(len(occupied))])
    found = whole_solution(costs, constraints)
    return None if found is None else kept + np.rint(change @ found).astype(np.int64)
