"""Colours and bounds, checked and tabulated for the methods that guarantee fairness."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_sizes import warn_if_coarse
from fairhc.kernels.memory import require_memory
from fairhc.kernels.search.limits import Limits
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds, Shares, bounds_for
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Ints


class FairProblem(NamedTuple):
    codes: Ints
    bounds: Bounds
    limits: Limits

    def fair_sizes(self) -> Ints:
        """The sizes at which some mix of colours meets the bounds."""
        fewest, most, _ = self.limits
        sizes = np.arange(len(fewest))
        possible = (fewest <= most).all(axis=1) & (fewest.sum(axis=1) <= sizes)
        return sizes[possible & (sizes <= most.sum(axis=1)) & (sizes >= min(2, sizes[-1]))]

    def narrowed(self, largest: int) -> "FairProblem":
        """Bounds cut down to the shares found in fair clusters of up to `largest` points.

        A cluster near the edge of the real bounds can only be divided into large pieces; one
        within these can mostly be divided into pieces of that size.
        """
        sizes = self.fair_sizes()
        sizes = sizes[: max(1, np.searchsorted(sizes, largest, "right"))]
        fewest, most = self.limits.fewest[sizes], self.limits.most[sizes]
        lows = np.maximum(fewest, (sizes - most.sum(axis=1))[:, None] + most)
        highs = np.minimum(most, (sizes - fewest.sum(axis=1))[:, None] + fewest)
        ranges = [
            (min(map(Fraction, low, sizes.tolist())), max(map(Fraction, high, sizes.tolist())))
            for low, high in zip(lows.T.tolist(), highs.T.tolist(), strict=True)
        ]
        lower, upper = zip(*ranges, strict=True)
        bounds = self.bounds._replace(lower=lower, upper=upper)
        limits = Limits(
            *bounds.count_limits(np.arange(len(self.codes) + 1)), self.limits.least_side
        )
        return FairProblem(self.codes, bounds, limits)

    def finest(self) -> tuple[int, "FairProblem"]:
        """The least size whose narrowed bounds admit the overall shares, and those bounds."""
        sizes = self.fair_sizes().tolist()

        def admits(index: int) -> bool:
            _, shares, lower, upper = self.narrowed(sizes[index]).bounds
            return all(a <= share <= b for a, share, b in zip(lower, shares, upper, strict=True))

        low, high = -1, 0
        while not admits(high):
            low, high = high, min(2 * high + 1, len(sizes) - 1)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if admits(middle) else (middle, high)
        return sizes[high], self.narrowed(sizes[high])


def fair_problem(
    colors: Colors,
    n: int,
    parity: Number,
    lower: Shares,
    upper: Shares,
    epsilon: Fraction | None = None,
) -> FairProblem:
    labels, codes = encode_colors(colors, n)
    bounds = bounds_for(labels, codes, parity, lower, upper)
    bounds.require_feasible()
    require_memory(
        200 * n * len(labels),
        f"Bounds for {len(labels):,} colours",
        "Check that the colours are groups and not IDs, or merge the rare ones.",
    )
    sizes = np.arange(n + 1)
    least_side = np.ones(n + 1, dtype=np.int64)
    if epsilon is not None:
        numerator, denominator = (Fraction(1, 2) - epsilon).as_integer_ratio()
        balanced = -(-sizes.astype(object) * numerator // denominator)
        least_side = np.maximum(least_side, balanced.astype(np.int64))
    problem = FairProblem(codes, bounds, Limits(*bounds.count_limits(sizes), least_side))
    warn_if_coarse([Attribute(None, codes, bounds)], stacklevel=4)
    return problem
