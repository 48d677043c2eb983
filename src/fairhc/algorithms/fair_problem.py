"""Colours and bounds, checked and tabulated for the methods that guarantee fairness."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.count_limits import Limits
from fairhc.algorithms.fair_sizes import count_ranges, finest_size, narrowed_bounds
from fairhc.algorithms.rare_groups import warn_if_coarse
from fairhc.kernels.memory import require_memory
from fairhc.measures.attributes import Attribute, are_attributes, combined_codes, require_feasible
from fairhc.measures.bounds import Bounds, Shares, bounds_for
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Ints

# The tables of counts take about this much for each size and colour while they are being made.
_BYTES_PER_ENTRY = 200


class FairProblem(NamedTuple):
    """Each point's colour as a number, and the bounds as shares and as whole counts."""

    codes: Ints
    bounds: Bounds
    limits: Limits

    def narrowed(self, largest: int) -> "FairProblem":
        """Bounds cut down to the shares found in fair clusters of up to `largest` points."""
        n = len(self.codes)
        sizes = count_ranges([self.bounds], np.arange(min(2, n), n + 1))[0]
        (bounds,) = narrowed_bounds([self.bounds], sizes[sizes <= max(largest, sizes[0])])
        fewest, most = bounds.count_limits(np.arange(n + 1))
        return FairProblem(self.codes, bounds, Limits(fewest, most, self.limits.least_side))

    def finest(self) -> int:
        """The least size whose narrowed bounds admit the overall shares."""
        return finest_size([self.bounds], len(self.codes))


def fair_problem(
    colors: Colors,
    n: int,
    parity: Number,
    lower: Shares,
    upper: Shares,
    epsilon: Fraction | None = None,
) -> FairProblem:
    """Check the colours and bounds of n points. With `epsilon`, splits must be balanced too."""
    if are_attributes(colors):
        attributes = tuple(colors)
    else:
        labels, codes = encode_colors(colors, n)
        attributes = (Attribute(None, codes, bounds_for(labels, codes, parity, lower, upper)),)
    require_feasible(attributes)
    problem = problem_of(attributes, epsilon)
    warn_if_coarse(attributes, stacklevel=4)
    return problem


def problem_of(attributes: Sequence[Attribute], epsilon: Fraction | None = None) -> FairProblem:
    """Tabulate feasible bounds. Several columns become one, whose bounds imply all of theirs."""
    _, codes, bounds = attributes[0] if len(attributes) == 1 else _stricter_column(attributes)
    n = len(codes)
    require_memory(
        _BYTES_PER_ENTRY * n * len(bounds.labels),
        f"Bounds for {len(bounds.labels):,} colours",
        "Check that the colours are groups and not IDs, or merge the rare ones.",
    )
    fewest, most = bounds.count_limits(np.arange(n + 1))
    return FairProblem(codes, bounds, Limits(fewest, most, _least_sides(n, epsilon)))


def _stricter_column(attributes: Sequence[Attribute]) -> Attribute:
    """The columns' combinations, each of which may stray from its share no more than its labels.

    If all combinations with a label have r times their overall shares or more, so has the label.
    """
    kinds, codes = combined_codes([attribute.codes for attribute in attributes])
    shares = tuple(Fraction(count, len(codes)) for count in np.bincount(codes).tolist())
    lower = []
    upper = []
    for share, kind in zip(shares, kinds.tolist(), strict=True):
        labels = [(each.bounds, code) for each, code in zip(attributes, kind, strict=True)]
        lower.append(share * max(own.lower[at] / own.shares[at] for own, at in labels))
        # A bound of 1 is no bound.
        ratios = [own.upper[at] / own.shares[at] for own, at in labels if own.upper[at] < 1]
        upper.append(share * min([1 / share, *ratios]))
    bounds = Bounds(tuple(range(len(kinds))), shares, tuple(lower), tuple(upper))
    return Attribute(None, codes, bounds)


def _least_sides(n: int, epsilon: Fraction | None) -> Ints:
    """For each size s up to n, (1/2 - epsilon) s rounded up, in exact arithmetic; at least 1."""
    if epsilon is None:
        return np.ones(n + 1, dtype=np.int64)
    numerator, denominator = (Fraction(1, 2) - epsilon).as_integer_ratio()
    rounded_up = -(-np.arange(n + 1).astype(object) * numerator // denominator)
    return np.maximum(1, rounded_up.astype(np.int64))
