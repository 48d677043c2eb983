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
from fairhc.measures.bounds import Bounds
from fairhc.measures.fairness import flat_counts
from fairhc.structure.arrays import Ints

# The customary limits for reading it.
FIRM = 0.75
LOOSE = 0.6
# These keep all the fits together to about a second.
_RESAMPLES = 10
_MOST_ROWS = 2_000
_EFFORT = 0.25
# A resample leaves out a third of the rows, so teams that are held to fewer rows than this cannot
# come back whole, however real they are.
SMALLEST_JUDGED = 10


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
        if agreement >= FIRM:
            return "firm"
        return "loose" if agreement >= LOOSE else "weak"


def measure_stability(
    baseline: Baseline, attributes: Sequence[Attribute], labels: Ints, settings: Mapping[str, Any]
) -> Stability | None:
    """Fit fair clusters to rows drawn with replacement, and match each cluster with its like."""
    if settings.get("max_size", SMALLEST_JUDGED) < SMALLEST_JUDGED:
        return None
    count = int(labels.max()) + 1
    structure = baseline.structure(count)
    if structure is None:
        return None
    size = min(len(labels), _MOST_ROWS)
    limits = _size_limits(settings, Fraction(size, len(labels)))
    random = np.random.default_rng(0)

    overlap_sums = np.zeros(count)
    times_drawn = np.zeros(count)
    resamples = 0
    for seed in range(_RESAMPLES):
        rows = baseline.order[random.integers(len(labels), size=size)]
        points = principal_scores(baseline.whole.points[rows])
        groups = [_resampled(each, rows) for each in attributes]
        try:
            again = flat_labels(points, groups, count, _EFFORT, seed, **limits)
        except InfeasibleBoundsError:
            continue
        # The overlap of a new cluster (row) and an old one (column) is |both| / |either|.
        in_both = flat_counts(again, labels[rows], count)
        in_either = in_both.sum(axis=0) + in_both.sum(axis=1, keepdims=True) - in_both
        overlap_sums += (in_both / in_either).max(axis=0)
        times_drawn += in_both.any(axis=0)
        resamples += 1
    agreement = [
        round(float(total / times), 2) if times else None
        for total, times in zip(overlap_sums, times_drawn, strict=True)
    ]
    return Stability(agreement, resamples, structure)


def _size_limits(settings: Mapping[str, Any], part: Fraction) -> dict[str, int]:
    """Any limits on the clusters' sizes, for that part of the rows."""
    limits = {}
    if "min_size" in settings:
        limits["min_size"] = max(1, math.floor(part * settings["min_size"]))
    if "max_size" in settings:
        limits["max_size"] = math.ceil(part * settings["max_size"])
    return limits


def _resampled(attribute: Attribute, rows: Ints) -> Attribute:
    """The same bounds in proportion to the new shares, and rounded, so that they can be met."""
    old = attribute.bounds
    present, codes, counts = np.unique(
        attribute.codes[rows], return_inverse=True, return_counts=True
    )
    groups = []
    for at, count in zip(present.tolist(), counts.tolist(), strict=True):
        share = Fraction(count, len(rows))
        ratio = share / old.shares[at]
        upper = min(old.upper[at] * ratio, Fraction(1))
        groups.append((old.labels[at], share, old.lower[at] * ratio, upper))
    bounds = Bounds(*zip(*groups, strict=True))
    return Attribute(attribute.name, codes, bounds.with_rounded(bounds.labels))
