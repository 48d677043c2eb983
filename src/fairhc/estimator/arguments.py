"""`sensitive_features` and `random_state`, as every estimator reads them."""

import numbers
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.measures.colors import distinct_colors, is_missing, warn_if_reordered


def seed_from(random_state: Any) -> int:
    """An integer is passed on as it is, so that it gives the same tree as --seed."""
    if isinstance(random_state, numbers.Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))


def sensitive_columns(
    sensitive_features: Any, X: Any, n_rows: int, fitting: bool = True
) -> dict[Hashable, Any]:
    """Each protected column by name, or else by number, from any form that Fairlearn takes.

    `X` is the caller's own, with its index. None is one group, of which `fitting` warns.
    """
    given = np.zeros(n_rows, dtype=np.int64) if sensitive_features is None else sensitive_features
    columns, most_groups = _columns(given, n_rows), 1
    for column in columns.values():
        labels, places = distinct_colors(column)
        if missing := [place for place, label in enumerate(labels) if is_missing(label)]:
            raise FairHCError(
                f"sensitive_features is missing in row {(places == missing[0]).argmax()}. "
                "Give such rows a label of their own, or leave them out."
            )
        most_groups = max(most_groups, len(labels))
    warn_if_reordered(X, given)
    if fitting and most_groups == 1:
        warnings.warn(
            "There is only one group, so nothing is made fair. Pass each row's group as in "
            "fit(X, sensitive_features=...).",
            FairHCWarning,
            stacklevel=3,
        )
    return columns


def combined(columns: dict[Hashable, Any]) -> Any:
    """One label for each row: with several columns, a tuple."""
    if len(columns) == 1:
        return next(iter(columns.values()))
    coded = map(distinct_colors, columns.values())
    return list(zip(*(map(labels.__getitem__, at.tolist()) for labels, at in coded), strict=True))


def _columns(given: Any, n_rows: int) -> dict[Hashable, Any]:
    if hasattr(given, "column_names"):
        named = list(zip(given.column_names, given.columns, strict=True))
    elif isinstance(given, Mapping) or (hasattr(given, "items") and given.ndim == 2):
        named = [(name, v if hasattr(v, "__array__") else list(v)) for name, v in given.items()]
    elif hasattr(given, "factorize") or hasattr(given, "to_pylist"):
        named = [(0 if getattr(given, "name", None) is None else given.name, given)]
    else:
        table = given if isinstance(given, np.ndarray) else np.asarray(given, dtype=object)
        if table.ndim not in (1, 2) or not table.size:
            raise _wrong_shape(table.shape, n_rows)
        named = list(enumerate(np.asarray(table).reshape(len(table), -1).T))
    for length in [len(column) for _, column in named] or [0]:
        if length != n_rows:
            raise _wrong_shape((length,) if len(named) == 1 else (length, len(named)), n_rows)
    columns = dict(named)
    return columns if len(columns) == len(named) else dict(enumerate(v for _, v in named))


def _wrong_shape(shape: tuple[int, ...], n_rows: int) -> FairHCError:
    return FairHCError(
        f"sensitive_features has the shape {shape}, but X has {n_rows} rows. "
        "Give one label, or one row of labels, for each row of X."
    )
