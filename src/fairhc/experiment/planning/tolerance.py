"""The bounds that a study's settings stand for."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any

from fairhc.errors import FairHCError


def with_bounds(settings: Mapping[str, Any], counts: Mapping[Any, int]) -> dict[str, Any]:
    """The settings as a method takes them, with `lower` and `upper` in place of a `tolerance`.

    In each cluster, either colour's count over the other's must then be at least 1 - tolerance
    times the smaller of the overall `counts` over the larger.

    >>> with_bounds({"tolerance": 0.5}, {"a": 10, "b": 20})["lower"]
    {'a': Fraction(1, 5), 'b': Fraction(1, 5)}
    """
    others = dict(settings)
    if (tolerance := others.pop("tolerance", None)) is None:
        return others
    if len(counts) != 2:
        raise FairHCError(
            f"`tolerance` compares two colours, and the data has {len(counts)}. Use `parity`."
        )
    kept = 1 - Fraction(tolerance).limit_denominator(10**7)
    balance = kept * Fraction(min(counts.values()), max(counts.values()))
    least = balance / (1 + balance)
    lower: dict[Hashable, Fraction] = dict.fromkeys(counts, least)
    return others | {"lower": lower, "upper": dict.fromkeys(counts, 1 - least)}
