"""The paper's parameters, and the values that they take effect as."""

import math
from typing import NamedTuple

from fairhc.errors import FairHCError
from fairhc.measures.exact import Number, balance_slack, exact, whole_number


class FoldSetting(NamedTuple):
    """What FairHC does at the root.

    `depth` is where the tree is flattened, `h` and `k` are the subtrees exposed and folded
    together, and `broken` lists the paper's conditions that the parameters break.
    """

    epsilon: float
    depth: int
    h: int
    k: int
    broken: tuple[str, ...]


def epsilon_for(n: int, c: float) -> float:
    """The balance 1 / (c log2 n), capped at 1/6."""
    if exact(c, "c") <= 0:
        raise FairHCError(f"c must be positive, not {c}.")
    return 1 / max(6, c * math.log2(n))


def h_for(n: int, delta: float) -> int:
    """The power of two nearest to n ** delta (ties go to the even exponent), at least 2."""
    if not 0 < exact(delta, "delta") < 1:
        raise FairHCError(f"delta must lie strictly between 0 and 1, not {delta}.")
    return 2 ** max(1, round(delta * math.log2(n)))


def flatten_depth(n: int, epsilon: Number, min_size: Number | None = None) -> int:
    """The deepest level at which an epsilon-balanced tree surely has `min_size` points a node.

    `min_size` is 1 / (2 epsilon) unless given.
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
    number = whole_number(value, name, lowest)
    if number & (number - 1):
        raise FairHCError(f"{name} must be a power of two (2, 4, 8, ...), not {value}.")
    return number.bit_length() - 1


def fold_setting(n: int, c: float, h: int, k: int, passes: int = 1) -> FoldSetting:
    """Check h = 2^i and k = 2^j against the precondition 0 < j < i < t.

    >>> fold_setting(256, c=4, h=16, k=4)
    FoldSetting(epsilon=0.03125, depth=3, h=8, k=4, broken=('i < t',))
    """
    epsilon = epsilon_for(n, c)
    depth = flatten_depth(n, epsilon)
    i, j = log2_of(h, "h", 2), log2_of(k, "k", 1)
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
