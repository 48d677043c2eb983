"""Numbers as exact fractions, so that a share on its bound is never misjudged."""

import math
from fractions import Fraction
from numbers import Rational

from fairhc.errors import FairHCError

Number = float | Fraction

# A float stands for a fraction with a denominator up to this, if that rounds to the same float.
_SIMPLE_DENOMINATOR = 10**7


def exact(value: Number, name: str) -> Fraction:
    """The fraction that `value` stands for: 0.8 is 4/5, and 1 / 3 is a third.

    Any other float stands for its shortest decimal. `name` is for the error.

    >>> exact(0.8, "parity"), exact(1 / 3, "share")
    (Fraction(4, 5), Fraction(1, 3))
    """
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not hasattr(value, "__float__") or not math.isfinite(value):
        raise FairHCError(f"{name} must be a finite number, not {value!r}.")
    simple = Fraction(float(value)).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if float(simple) == float(value) else Fraction(repr(float(value)))


def balance_slack(epsilon: Number) -> Fraction:
    """The ε by which a balanced split may miss a half, checked."""
    slack = exact(epsilon, "epsilon")
    if not 0 < slack < Fraction(1, 2):
        raise FairHCError(f"epsilon must lie strictly between 0 and 1/2, not {epsilon}.")
    return slack


def whole_number(value: float, name: str, lowest: int) -> int:
    """`value` as an int, or an error that calls it `name`."""
    number = exact(value, name)
    if number.denominator != 1 or number < lowest:
        raise FairHCError(f"{name} must be a whole number of at least {lowest}, not {value}.")
    return int(number)


def checked_effort(effort: float) -> float:
    """The factor that scales a search, checked."""
    if exact(effort, "effort") < 0:
        raise FairHCError(f"effort must be 0 or more, not {effort}; the default is 1.")
    return float(effort)
