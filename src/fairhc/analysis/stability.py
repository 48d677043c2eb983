"""How far to trust each flat cluster: whether it comes back when the fit is repeated.

The figure is that of Hennig, "Cluster-wise assessment of cluster stability" (2007).
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward import flat_labels
from fairhc.analysis.baseline import Baseline
from fairhc.analysis.noise import Structure, principal_scores
from fairhc.errors import InfeasibleBoundsError
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import RoundedBounds
from fairhc.measures.fairness import flat_counts
from fairhc.structure.arrays import Ints

# The customary limits for reading it.
FIRM, LOOSE = 0.75, 0.6
# These keep all the fits together to about a second.
_RESAMPLES, _MOST_ROWS, _EFFORT = 10, 2_000, 0.25


class Stability(NamedTuple):
    """A cluster's `agreement` is None if no resample drew any of its rows."""

    agreement: list[float | None]
    resamples: int
    structure: Structure

    def word(self, label: int) -> str:
        """Slices of noise are arbitrary, however well they repeat."""
        if not self.structure.found:
            return "arbitrary"
        if (agreement := self.agreement[label]) is None:
            return "untested"
        return "firm" if agreement >= FIRM else "loose" if agreement >= LOOSE else "weak"


def measure_stability(
    baseline: Baseline, attributes: Sequence[Attribute], labels: Ints, settings: Mapping[str, Any]
) -> Stability | None:
    """Fit fair clusters to rows drawn with replacement, and match each cluster with its like."""
    count, random = int(labels.max()) + 1, np.random.default_rng(0)
    if (structure := baseline.structure(count)) is None:
        return None
    size = min(len(labels), _MOST_ROWS)
    limits = {
        name: max(1, rounded(Fraction(settings[name] * size, len(labels))))
        for name, rounded in (("min_size", math.floor), ("max_size", math.ceil))
        if name in settings
    }
    sums, times, resamples = np.zeros(count), np.zeros(count), 0
    for seed in range(_RESAMPLES):
        rows = baseline.order[random.integers(len(labels), size=size)]
        points = principal_scores(baseline.whole.points[rows])
        groups = [_resampled(each, rows) for each in attributes]
        try:
            again = flat_labels(points, groups, count, _EFFORT, seed, **limits)
        except InfeasibleBoundsError:
            continue
        shared = flat_counts(again, labels[rows], count)
        overlaps = shared / (shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared)
        sums += overlaps.max(axis=0)
        times += shared.any(axis=0)
        resamples += 1
    means = [round(float(s / n), 2) if n else None for s, n in zip(sums, times, strict=True)]
    return Stability(means, resamples, structure)


def _resampled(attribute: Attribute, rows: Ints) -> Attribute:
    """The same bounds in proportion to the new shares, and rounded, so that they can be met."""
    name, codes, (labels, shares, lower, upper) = attribute
    present, codes, counts = np.unique(codes[rows], return_inverse=True, return_counts=True)
    groups = []
    for at, count in zip(present.tolist(), counts.tolist(), strict=True):
        share = Fraction(count, len(rows))
        ratio = share / shares[at]
        groups.append((labels[at], share, lower[at] * ratio, min(upper[at] * ratio, Fraction(1))))
    return Attribute(name, codes, RoundedBounds(*zip(*groups, strict=True)))
