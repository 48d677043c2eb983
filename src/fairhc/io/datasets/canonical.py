"""One form and one fingerprint for a table, whatever order its rows came in."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class CanonicalTable:
    """Rows sorted by their features, left to right, and then by colour."""

    X: NDArray[np.float64]
    colors: NDArray[np.str_]
    feature_names: tuple[str, ...]
    fingerprint: str
    source: str
    warnings: tuple[str, ...] = ()


def canonical_table(
    X: ArrayLike, colors: ArrayLike, feature_names: Sequence[str], source: str
) -> CanonicalTable:
    """Sort the rows and fingerprint them.

    >>> one = canonical_table([[2], [1]], ["red", "blue"], ["age"], "here")
    >>> other = canonical_table([[1], [2]], ["blue", "red"], ["age"], "there")
    >>> one.fingerprint == other.fingerprint
    True
    """
    # Adding zero turns -0.0 into 0.0: they sort as equal, so they must hash as equal.
    points = np.asarray(X, dtype=np.float64) + 0.0
    labels = np.asarray(colors, dtype=np.str_)
    order = np.lexsort((labels, *points.T[::-1]))
    points, labels = points[order], labels[order]
    digest = hashlib.sha256(json.dumps([list(feature_names), labels.tolist()]).encode())
    digest.update(points.astype("<f8").tobytes())
    return CanonicalTable(points, labels, tuple(feature_names), digest.hexdigest(), source)
