"""The paper's parameters, and the values that they take effect as."""

import math
from typing import NamedTuple

from fairhc.errors import FairHCError
from fairhc.measures.exact import Number, balance_slack, exact, whole_number


class FoldSetting(NamedTuple):
    """What FairHC does at the root, for given parameters.

    Attributes
    ----------
    epsilon : float
        The balance.
    depth : int
        The depth at which the tree is flattened.
    h, k : int
        How many subtrees are really exposed, and folded together.
    broken : tuple of str
        The paper's conditions that the parameters break.
    """

    epsilon: float
    depth: int
    h: int
    k: int
    broken: tuple[str, ...]


def epsilon_for(n: int, c: float) -> float:
    """The paper's balance, 1 / (c log2 n), capped at 1/6.

    Parameters
    ----------
    n : int
        The number of points.
    c : float
        A larger c gives a finer balance.

    Returns
    -------
    float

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
    >>> epsilon_for(256, 4)
    0.03125
    """
    if exact(c, "c") <= 0:
        raise FairHCError(f"c must be positive, not {c}.")
    return 1 / max(6, c * math.log2(n))


def h_for(n: int, delta: float) -> int:
    """The paper's h = n ** delta, as the nearest power of two. Ties go to the even exponent.

    Parameters
    ----------
    n : int
        The number of points.
    delta : float

    Returns
    -------
    int
        At least 2.

    Raises
    ------
    FairHCError
        If `delta` is not strictly between 0 and 1.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> h_for(256, 3 / 8)
    8
    """
    if not 0 < exact(delta, "delta") < 1:
        raise FairHCError(f"delta must lie strictly between 0 and 1, not {delta}.")
    return 2 ** max(1, round(delta * math.log2(n)))


def flatten_depth(n: int, epsilon: Number, min_size: Number | None = None) -> int:
    """The deepest level at which an epsilon-balanced tree surely has `min_size` points a node.

    That is the largest t with n (1/2 - epsilon)^t >= min_size, or else 0.

    Parameters
    ----------
    n : int
        The number of points.
    epsilon : float or Fraction
        The tree's balance.
    min_size : float, default 1 / (2 epsilon)

    Returns
    -------
    int

    Raises
    ------
    FairHCError
        If `epsilon` is out of range, or `min_size` is below 1.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> flatten_depth(256, 1 / 32)
    3
    """
    slack = balance_slack(epsilon)
    floor = 1 / (2 * slack) if min_size is None else exact(min_size, "min_size")
    if floor < 1:
        raise FairHCError(f"min_size must be at least 1, not {min_size}.")
    depth = 0
    while n * ((1 - 2 * slack) / 2) ** (depth + 1) >= floor:
        depth += 1
    return depth


def log2_of(value: int, name: str, lowest: int) -> int:
    """The exponent of the parameter `name`, which must be a power of two from `lowest` on."""
    number = whole_number(value, name, lowest)
    if number & (number - 1):
        raise FairHCError(f"{name} must be a power of two (2, 4, 8, ...), not {value}.")
    return number.bit_length() - 1


def fold_setting(n: int, c: float, h: int, k: int, passes: int = 1) -> FoldSetting:
    """What FairHC's parameters take effect as, and which of the paper's conditions they break.

    With h = 2^i and k = 2^j, the paper asks for 0 < j < i < t, where t is the depth of flattening.

    Parameters
    ----------
    n : int
        The number of points.
    c : float
        Sets the balance epsilon = 1 / (c log2 n).
    h, k : int
        As in `fair_hc`.
    passes : int, default 1
        For how many colours subtrees are folded.

    Returns
    -------
    FoldSetting

    Raises
    ------
    FairHCError
        If `c` is not positive, or `h` or `k` is not a power of two.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> fold_setting(256, c=4, h=16, k=4)
    FoldSetting(epsilon=0.03125, depth=3, h=8, k=4, broken=('i < t',))
    """
    epsilon = epsilon_for(n, c)
    depth = flatten_depth(n, epsilon)
    i = log2_of(h, "h", 2)
    j = log2_of(k, "k", 1)
    # The paper's t is the logarithm before it is rounded down to a depth.
    t = math.log(2 * n * epsilon) / -math.log(0.5 - epsilon)
    conditions = {
        "0 < j": j > 0,
        "j < i": j < i,
        "i < t": i < t,
        "k^passes < h": passes <= 1 or j * passes < i,
        "epsilon <= 1/6": c * math.log2(n) >= 6,
    }
    broken = tuple(name for name, holds in conditions.items() if not holds)
    return FoldSetting(epsilon, depth, 2 ** min(i, depth), 2 ** min(j, i, depth), broken)
