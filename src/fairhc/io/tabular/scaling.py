"""Putting numbers on one scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.structure.arrays import Floats

SCALES = ("none", "standard", "range", "robust")
METRICS = ("euclidean", "cosine")

# Scaling a column that is nearly all one value up to variance 1 would put its few other rows far
# from everything. So they are never more than this many standard deviations away.
FARTHEST_LEVELS = 3
# The bulk of a column reaches so many times its range from 10% to 90% from the median. In a normal
# column, that is 3.8 standard deviations.
_REACH = 1.5
_SAMPLE_ROWS = 10_000


class Scaling(NamedTuple):
    """A value is clipped to the limits, if there are any, and then shifted and divided."""

    origin: float
    spread: float
    limits: tuple[float, float] | None = None


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    """Refuse an option's value that is not among its choices."""
    if value not in choices:
        raise FairHCError(
            f"{name} must be {quoted(choices[:-1])} or {choices[-1]!r}, not {value!r}."
        )


def present(values: Floats) -> Floats:
    """The values without their gaps, or one zero if there are no others."""
    is_gap = np.isnan(values)
    if not is_gap.any():
        return values
    return np.zeros(1) if is_gap.all() else values[~is_gap]


def some_of(values: Floats) -> Floats:
    """All the values, or in a long column some that are evenly spread."""
    return values[:: len(values) // _SAMPLE_ROWS + 1]


def extremes_of(values: Floats) -> tuple[float, float]:
    """The least and the most of the values that are present, or NaN if none is."""
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def variance_of(values: Floats) -> float:
    """Of the values that are present; exactly 0 if they are all the same."""
    values = present(values)
    return float(values.var()) if np.ptp(values) else 0.0


def scaled(X: Floats, scale: str) -> Floats:
    """Each column on one of the `SCALES`.

    >>> scaled(np.array([[0.0]] * 24 + [[1.0]]), "robust")[-2:, 0].round(2).tolist()
    [-0.12, 2.88]
    """
    origin, spread, limits = zip(*fit_scalings(X, scale), strict=True)
    clipped = np.clip(X, *np.transpose(limits)) if scale == "robust" else X
    return (clipped - origin) / spread


def fit_scalings(X: Floats, scale: str) -> list[Scaling]:
    """For each column. "standard" gives it variance 1, and "range" the span 0 to 1."""
    if scale == "none":
        return [Scaling(0.0, 1.0)] * X.shape[1]
    if scale == "robust":
        return list(map(_robust, X.T))
    low = X.min(axis=0)
    span = X.max(axis=0) - low
    origin = X.mean(axis=0) if scale == "standard" else low
    spread = X.std(axis=0) if scale == "standard" else span
    # A column of one value stays as it is, though rounding may give it a tiny deviation.
    spread = np.where((span > 0) & (spread > 0), spread, 1.0)
    return list(map(Scaling, origin.tolist(), spread.tolist()))


def robust_bulk(values: Floats) -> tuple[float, float, float]:
    """The median, how far from it the bulk reaches, and the usual step to a value that is off it.

    The step keeps a column whose values are nearly all the same from being clipped to nothing.
    """
    low, median, high = np.quantile(values, [0.1, 0.5, 0.9]).tolist()
    steps = np.abs(values[values != median] - median)
    usual_step = float(np.median(steps)) if len(steps) else 0.0
    return median, _REACH * max(high - low, usual_step), usual_step


def _robust(values: Floats) -> Scaling:
    """Clip to the bulk and standardise, but keep a rare value within `FARTHEST_LEVELS`."""
    median, reach, usual_step = robust_bulk(values)
    clipped = np.clip(values, median - reach, median + reach)
    far = min(_REACH * usual_step, float(np.abs(clipped - median).max()))
    spread = max(float(clipped.std()), far / FARTHEST_LEVELS) if reach else 1.0
    # A column of one value is not clipped to it, so that new rows can be seen to differ.
    limits = (median - (reach or spread), median + (reach or spread))
    return Scaling(float(clipped.mean()), spread, limits)


def unit_rows(X: Floats) -> int:
    """Give each row length 1, in place, and count the rows of zeros, which stay as they are.

    The squared distance between two such rows is twice their cosine distance.
    """
    lengths = np.sqrt(np.einsum("ij,ij->i", X, X))
    X /= np.where(lengths > 0, lengths, 1.0)[:, None]
    return int(np.count_nonzero(lengths == 0))
