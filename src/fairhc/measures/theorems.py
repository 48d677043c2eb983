"""What the theorems of Knittel et al. (2023) promise for given parameters.

Costs are factors over the input tree. The paper's 1 - o(1) is taken as 1 - 2 epsilon, which is
what it stands for in the proof that bounds cluster sizes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fairhc.errors import FairHCError
from fairhc.measures.parameters import epsilon_for, flatten_depth


class TheoremBounds(NamedTuple):
    """What the main theorem promises.

    Attributes
    ----------
    rebalance, refine, flatten, fair_hc : float
        The most that the cost can be after each stage, as a factor over the input tree's.
    lower, upper : tuple of float
        The bounds on each colour's share of any cluster of FairHC's tree.
    """

    rebalance: float
    refine: float
    flatten: float
    fair_hc: float
    lower: tuple[float, ...]
    upper: tuple[float, ...]


class StochasticBounds(NamedTuple):
    """What the theorem on randomly coloured points promises.

    Attributes
    ----------
    lower, upper : tuple of float
        The bounds on each colour's share of any cluster.
    min_size : float
        The points that a bottom cluster needs for that.
    depth : int
        The depth at which the tree is flattened.
    success_probability : float
        The least chance that the bounds hold.
    cost_factor : float
        The most that the cost can be, as a factor over the input tree's.
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    min_size: float
    depth: int
    success_probability: float
    cost_factor: float


def theorem_bounds(n: int, c: float, h: int, k: int, shares: Sequence[float]) -> TheoremBounds:
    """The bounds of the four stages, composed as in the proof of the main theorem.

    An upper bound of 1 or more says nothing; it is returned as it is, so that this shows.

    Parameters
    ----------
    n : int
        The number of points.
    c : float
        Sets the balance epsilon = 1 / (c log2 n).
    h, k : int
        As in `fair_hc`.
    shares : sequence of float
        Each colour's share of all points.

    Returns
    -------
    TheoremBounds

    Raises
    ------
    FairHCError
        If `c` is not positive.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> bounds = theorem_bounds(256, c=4, h=8, k=4, shares=[0.5, 0.5])
    >>> bounds.rebalance, bounds.refine
    (1.5, 144.0)
    """
    epsilon = epsilon_for(n, c)
    spread = _size_spread(c, epsilon)
    rounds = math.log(n) / math.log(h)
    refine = 9 / (2 * epsilon)
    flatten = refine * spread / (2 * epsilon)
    fair_hc = flatten * spread ** (len(shares) * rounds) * math.exp(2 / c) * h
    lower = tuple(p * math.exp(-6 * rounds / c) for p in shares)
    upper = tuple(p * (math.exp(4 / c) / (k * p) + math.exp(6 / c)) ** rounds for p in shares)
    return TheoremBounds(1.5, refine, flatten, fair_hc, lower, upper)


def stochastic_min_size(n: int, c: float, slack: float, lowest_bound: float) -> float:
    """The cluster size at which random colours stay within `slack` of their expected counts.

    It is 3 (1 - slack) ln(c n) / (lowest_bound * slack²), from Chernoff's bound.

    Parameters
    ----------
    n : int
        The number of points.
    c : float
        Sets the balance epsilon = 1 / (c log2 n).
    slack : float
        The share by which a count may miss its expected value.
    lowest_bound : float
        The least of the colours' lower bounds.

    Returns
    -------
    float

    Raises
    ------
    FairHCError
        If `slack` or `lowest_bound` is not strictly between 0 and 1.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> round(stochastic_min_size(8192, c=4, slack=0.5, lowest_bound=0.25))
    250
    """
    if not (0 < slack < 1 and 0 < lowest_bound < 1):
        raise FairHCError(
            f"slack and lowest_bound must lie strictly between 0 and 1, not {slack} and "
            f"{lowest_bound}."
        )
    return max(1.0, 3 * (1 - slack) * math.log(c * n) / (lowest_bound * slack**2))


def stochastic_bounds(
    n: int, c: float, slack: float, probabilities: Sequence[float]
) -> StochasticBounds:
    """The stochastic theorem, for colours that are drawn independently.

    The success probability is the proof's union bound: each colour fails in each of the 2^depth
    bottom clusters with probability at most 2 / (c n).

    Parameters
    ----------
    n : int
        The number of points.
    c : float
        Sets the balance epsilon = 1 / (c log2 n).
    slack : float
        The share by which a count may miss its expected value.
    probabilities : sequence of float
        The chance of each colour.

    Returns
    -------
    StochasticBounds

    Raises
    ------
    FairHCError
        If `c` is not positive, or `slack` is not strictly between 0 and 1.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> bounds = stochastic_bounds(8192, c=4, slack=0.5, probabilities=[0.5, 0.5])
    >>> bounds.lower, bounds.upper, bounds.depth
    ((0.25, 0.25), (0.75, 0.75), 4)
    """
    epsilon = epsilon_for(n, c)
    lower = tuple((1 - slack) * p for p in probabilities)
    upper = tuple(min(1.0, (1 + slack) * p) for p in probabilities)
    min_size = stochastic_min_size(n, c, slack, min(lower))
    depth = flatten_depth(n, epsilon, min_size)
    failure = len(probabilities) * 2**depth * 2 / (c * n)
    success = max(0.0, 1 - failure) if n >= min_size else 0.0
    cost_factor = _size_spread(c, epsilon) * min_size * 9 / (2 * epsilon)
    return StochasticBounds(lower, upper, min_size, depth, success, cost_factor)


def _size_spread(c: float, epsilon: float) -> float:
    """The most by which the sizes of two nodes at one depth differ, as a factor."""
    return math.exp(4 / (c * (1 - 2 * epsilon)))
