"""The groups that a result is judged on, and the shares of a cluster that each may have."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.suite.storage.records import Record

# By protected column, each colour's group in it. A data set whose colours are its groups has one
# column, whose name is "".
Columns = Mapping[str, Sequence[str]]


class Group(NamedTuple):
    """The `colors` that make it up, and its least and greatest share of a fair cluster."""

    column: str
    colors: list[int]
    low: Fraction
    high: Fraction
    is_rounded: bool

    def count_in(self, mix: Sequence[int]) -> int:
        return sum(mix[color] for color in self.colors)


def bounded_groups(settings: Record, totals: Sequence[int], columns: Columns) -> list[Group]:
    """`totals` has the points of each colour in the whole sample."""
    groups = []
    for column, labels in columns.items():
        for label in dict.fromkeys(labels):
            colors = [color for color, own in enumerate(labels) if own == label]
            share = Fraction(sum(totals[color] for color in colors), sum(totals))
            low, high = _usual_limits(settings, share, totals)
            low = _set_by_hand(settings.get("lower"), column, label, low)
            high = _set_by_hand(settings.get("upper"), column, label, high)
            groups.append(Group(column, colors, low, high, bool(settings.get("round_bounds"))))
    return groups


def breach(mix: Sequence[int], groups: Sequence[Group]) -> float:
    """By how many people a cluster with so many of each colour misses its limits: 0 if fair."""
    # In whole numbers up to the last division, so that 0 is exact.
    size = sum(mix)
    misses = [0.0]
    for group in groups:
        count = group.count_in(mix)
        low = group.low
        high = group.high
        if group.is_rounded:
            misses += [math.floor(low * size) - count, count - math.ceil(high * size)]
        else:
            misses.append((low.numerator * size - count * low.denominator) / low.denominator)
            misses.append((count * high.denominator - high.numerator * size) / high.denominator)
    return float(max(misses))


def _usual_limits(
    settings: Record, share: Fraction, totals: Sequence[int]
) -> tuple[Fraction, Fraction]:
    if "tolerance" in settings:
        balance = (1 - _meant(settings["tolerance"])) * min(totals) / max(totals)
        return balance / (1 + balance), 1 / (1 + balance)
    parity = _meant(settings.get("parity", DEFAULT_PARITY))
    return parity * share, share / parity if parity else Fraction(1)


def _set_by_hand(shares: Any, column: str, label: str, usual: Fraction) -> Fraction:
    """`shares` is None, one number, or a mapping by group or by column and group."""
    if isinstance(shares, Mapping):
        of_column = shares.get(column)
        is_by_column = isinstance(of_column, Mapping) and label in of_column
        shares = shares[column][label] if is_by_column else shares.get(label)
    return usual if shares is None or isinstance(shares, Mapping) else _meant(shares)


def _meant(number: float) -> Fraction:
    """The fraction that was meant: 0.8 is 4/5, and 0.8333333333333334 is 5/6."""
    return Fraction(number).limit_denominator(10**7)
