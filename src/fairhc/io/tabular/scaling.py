"""Scaling features, and noticing when the distance will not mean what the user thinks."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fairhc.errors import FairHCError
from fairhc.io.names import quoted

SCALES = ("none", "standard", "range")

_RULING_SHARE = 0.9
_ID_NAME = re.compile(r"(?i:(^|[ _.-])(id|uid|key)$|^(row|index|no\.?|nr\.?|#)$)|[a-z]I[Dd]$")


def scale_features(values: NDArray[np.float64], scale: str) -> NDArray[np.float64]:
    """Leave columns alone, or give each variance 1 ("standard") or the span 0 to 1 ("range")."""
    if scale not in SCALES:
        raise FairHCError(f"scale must be one of {quoted(SCALES)}, not {scale!r}.")
    if scale == "none":
        return values
    span = np.ptp(values, axis=0)
    origin = values.mean(axis=0) if scale == "standard" else values.min(axis=0)
    spread = values.std(axis=0) if scale == "standard" else span
    return (values - origin) / np.where((span > 0) & (spread > 0), spread, 1.0)


def distance_warnings(values: NDArray[np.float64], names: Sequence[str], scale: str) -> list[str]:
    """Warn of a feature that looks like a row ID, and of one that drowns out the others."""
    warnings = [
        f"The feature {name!r} looks like a row ID, which says nothing of how alike rows are. "
        "Name it with --id, or leave it out of --features."
        for name, column in zip(names, values.T, strict=True)
        if _looks_like_id(name, column)
    ]
    # A column's variance is its part of the mean squared distance between rows.
    variances = values.var(axis=0)
    if not np.ptp(values, axis=0).any():
        warnings.append("All rows have the same feature values, so any tree is as good as another.")
    elif scale == "none" and len(names) > 1 and variances.max() > _RULING_SHARE * variances.sum():
        share = np.floor(1000 * variances.max() / variances.sum()) / 1000
        warnings.append(
            f"The unscaled column {names[int(variances.argmax())]!r} rules the distance "
            f"({share:.1%} of the variance), so the others hardly count. "
            "Use --scale standard to weigh the features equally."
        )
    return warnings


def _looks_like_id(name: str, column: NDArray[np.float64]) -> bool:
    if (column != np.round(column)).any() or len(np.unique(column)) < len(column):
        return False
    # Distinct whole numbers: suspect if the name says so, or if they are nearly a count.
    is_a_count = len(column) >= 10 and np.ptp(column) < 1.25 * len(column)
    steps = np.diff(column)
    is_a_series = len(column) >= 10 and bool((steps == steps[0]).all())
    return bool(_ID_NAME.search(name) or is_a_count or is_a_series)
