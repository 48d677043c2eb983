"""One form and one fingerprint for a table, whatever order its rows came in."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class CanonicalTable:
    """Rows sorted by their features, left to right, and then by colour.

    Attributes
    ----------
    X : ndarray of shape (n, d)
        The features, unscaled.
    colors : ndarray of str, of shape (n,)
        Each row's protected group.
    feature_names : tuple of str
        One for each column of `X`.
    fingerprint : str
        A SHA-256 of the feature names, the colours, the features and any classes.
    source : str
        Where the table came from, such as "local copy (bank-full.csv)".
    warnings : tuple of str, default=()
        Why results on this table may differ from the reference results.
    classes : ndarray of int, of shape (n,), or None, default=None
        Each row's true cluster, where that is known.
    edges : ndarray of int, of shape (2, m), or None, default=None
        For a graph, whose `X` has no columns: the two rows that each edge joins, the lower first.
    weights : ndarray of shape (m,), or None, default=None
        The weight of each edge.
    """

    X: NDArray[np.float64]
    colors: NDArray[np.str_]
    feature_names: tuple[str, ...]
    fingerprint: str
    source: str
    warnings: tuple[str, ...] = ()
    classes: NDArray[np.int64] | None = None
    edges: NDArray[np.int64] | None = None
    weights: NDArray[np.float64] | None = None


def canonical_table(
    X: ArrayLike,
    colors: ArrayLike,
    feature_names: Sequence[str],
    source: str,
    classes: ArrayLike | None = None,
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
    known = None if classes is None else np.asarray(classes, dtype=np.int64)
    sort_keys = [*points.T, labels]
    if known is not None:
        sort_keys.append(known)
    order = np.lexsort(sort_keys[::-1])  # NumPy sorts by the last key first.
    points = points[order]
    labels = labels[order]
    digest = hashlib.sha256(json.dumps([list(feature_names), labels.tolist()]).encode())
    digest.update(points.astype("<f8").tobytes())
    if known is not None:
        known = known[order]
        digest.update(known.astype("<i8").tobytes())
    fingerprint = digest.hexdigest()
    return CanonicalTable(points, labels, tuple(feature_names), fingerprint, source, classes=known)


def canonical_graph(
    edges: ArrayLike,
    weights: ArrayLike,
    colors: ArrayLike,
    source: str,
    classes: ArrayLike | None = None,
) -> CanonicalTable:
    """Sort the edges and fingerprint the graph. Its nodes keep their order.

    >>> canonical_graph([[2, 0], [1, 1]], [5, 7], list("aab"), "here").weights.tolist()
    [7.0, 5.0]
    """
    ends = np.sort(np.asarray(edges, dtype=np.int64), axis=0)
    order = np.lexsort(ends[::-1])
    ends = ends[:, order]
    sorted_weights = np.asarray(weights, dtype=np.float64)[order]
    labels = np.asarray(colors, dtype=np.str_)
    known = None if classes is None else np.asarray(classes, dtype=np.int64)
    digest = hashlib.sha256(json.dumps(labels.tolist()).encode())
    digest.update(ends.astype("<i8").tobytes())
    digest.update(sorted_weights.astype("<f8").tobytes())
    if known is not None:
        digest.update(known.astype("<i8").tobytes())
    return CanonicalTable(
        np.empty((len(labels), 0)),
        labels,
        (),
        digest.hexdigest(),
        source,
        classes=known,
        edges=ends,
        weights=sorted_weights,
    )
