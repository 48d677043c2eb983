"""Fair assignment to given centres, by a linear program."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from fairhc.errors import FairHCError
from fairhc.measures.bounds import Bounds, Shares, bounds_for
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Floats, Ints

# Each point starts with this many of its nearest centres, and gains up to as many in a round.
_CANDIDATES = 8
# HiGHS's own tolerance, for shares and for costs whose mean is 1.
_TOLERANCE = 1e-7


def fair_assignment(
    X: Floats,
    colors: Colors,
    centres: Floats,
    parity: Number = 0.8,
    lower: Shares = None,
    upper: Shares = None,
) -> Ints:
    """A centre for each point. No fair assignment has lower squared distances to these centres.

    Rounding may breach a bound, by less than two people. A centre may be left without points.

    Parameters
    ----------
    X : ndarray of shape (n, d)
        The points.
    colors : array-like of shape (n,)
        Each point's protected group.
    centres : ndarray of shape (k, d)
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
    lower, upper : float or dict, optional
        Other bounds for some colours, as {label: share}.
        One number bounds every group, and with `parity=0` these are the only bounds.

    Returns
    -------
    ndarray of shape (n,)
        Each point's row of `centres`.

    Raises
    ------
    InfeasibleBoundsError
        If the bounds exclude a colour's overall share.

    References
    ----------
    Bera, Chakrabarty, Flores and Negahbani, "Fair Algorithms for Clustering", NeurIPS 2019.

    Examples
    --------
    >>> X = np.array([[0.0], [1], [8], [9]])
    >>> fair_assignment(X, "aabb", np.array([[0.0], [9]]), parity=1).tolist()
    [0, 1, 0, 1]
    """
    labels, codes = encode_colors(colors)
    bounds = bounds_for(labels, codes, parity, lower, upper)
    bounds.require_feasible()
    costs = cdist(X, centres, "sqeuclidean")
    costs /= costs.mean() or 1
    return _rounded(shared_assignment(costs, codes, bounds), costs, codes)


def shared_assignment(costs: Floats, codes: Ints, bounds: Bounds) -> Floats:
    """Each point's share (rows) in each cluster (columns): the optimum of the linear program.

    It is solved on few candidates, adding those of negative reduced cost until there are none.
    """
    n, k = costs.shape
    members = np.eye(len(bounds.labels))
    lower, upper = np.array([bounds.lower, bounds.upper], dtype=float)[:, :, None]
    # What a point of each colour (columns) adds to each sum that must not be above 0.
    rules = np.vstack([lower - members, members - upper])
    allowed = np.zeros((n, k), dtype=bool)
    # One cluster of all points is fair, so the first program has a solution.
    allowed[:, costs.sum(axis=0).argmin()] = True
    np.put_along_axis(allowed, costs.argsort(axis=1)[:, :_CANDIDATES], True, axis=1)
    all_rules = sparse.kron(sparse.eye(k), rules, format="csr")
    while True:
        points, clusters = np.nonzero(allowed)
        sums = all_rules @ _incidence(clusters * len(members) + codes[points], k * len(members))
        result = _solve(costs[allowed], points, sums, np.zeros(k * len(rules)))
        prices = result.ineqlin.marginals.reshape(k, -1) @ rules
        reduced = costs - prices.T[codes] - result.eqlin.marginals[:, None]
        if reduced[~allowed].min(initial=0) > -_TOLERANCE:
            shares = np.zeros((n, k))
            shares[allowed] = result.x
            return shares
        reduced[allowed] = np.maximum(reduced[allowed], 0)
        np.put_along_axis(allowed, reduced.argsort(axis=1)[:, :_CANDIDATES], True, axis=1)


def _rounded(shares: Floats, costs: Floats, codes: Ints) -> Ints:
    """Keep each cluster's size, and its count of each colour, next to its fractional value.

    Colours do not overlap, so this is a flow, and the first step of the paper's iterative
    rounding is already whole.
    """
    points, clusters = np.nonzero(shares > _TOLERANCE)
    k = shares.shape[1]
    # A cell is one colour in one cluster.
    cells = codes[points] * k + clusters
    sums = sparse.vstack([_incidence(clusters, k), _incidence(cells, cells.max() + 1)])
    # The solver's last digits must not turn a whole count into a range of two.
    held = (sums @ shares[points, clusters]).round(5)
    limits = np.concatenate([np.ceil(held), -np.floor(held)])
    result = _solve(costs[points, clusters], points, sparse.vstack([sums, -sums]), limits)
    return clusters[result.x > 0.5]


def _solve(costs: Floats, points: Ints, sums: Any, limits: Floats) -> Any:
    """The cheapest vertex at which each point is shared out whole and `sums` keep to `limits`."""
    n = points[-1] + 1
    result = linprog(costs, sums, limits, _incidence(points, n), np.ones(n), method="highs-ds")
    if not result.success:
        raise FairHCError(f"SciPy could not solve the linear program: {result.message}")
    return result


def _incidence(rows: Ints, height: int) -> Any:
    """A matrix with a 1 in each column, in the given row."""
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows))
    )
