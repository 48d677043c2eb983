"""`sensitive_features` and `random_state`, as every estimator reads them."""

import numbers
import warnings
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.measures.attributes import named_columns
from fairhc.measures.colors import distinct_colors, is_missing

# Each protected column's labels, by the column's name or else its number.
Columns = dict[Hashable, Any]


def seed_from(random_state: Any) -> int:
    """An integer is passed on as it is, so that it gives the same tree as --seed."""
    if isinstance(random_state, numbers.Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))


def require_groups(sensitive_features: Any, y: Any) -> None:
    """Refuse a fit without groups, which would be an ordinary clustering under a fair name."""
    if sensitive_features is None:
        hint = "" if y is None else " The second argument is scikit-learn's y, which is ignored."
        raise FairHCError(
            "There are no groups to be fair to. Pass each row's group by keyword, as in "
            f"fit(X, sensitive_features=groups).{hint}"
        )


def sensitive_columns(sensitive_features: Any, n_rows: int) -> Columns:
    """The protected columns, each checked to have one label for each row and no gap."""
    columns = _named_columns(sensitive_features)
    for column in columns.values():
        shape = column.shape if hasattr(column, "shape") else (len(column),)
        if shape != (n_rows,):
            whole_shape = shape if len(columns) == 1 else (*shape, len(columns))
            raise FairHCError(
                f"sensitive_features has the shape {whole_shape}, but X has {n_rows} rows. "
                "Give one label, or one row of labels, for each row of X."
            )
        _require_no_gap(column)
    return columns


def warn_if_one_group(columns: Columns) -> None:
    if all(len(distinct_colors(column)[0]) == 1 for column in columns.values()):
        message = "sensitive_features holds only one group, so any clusters meet the bounds."
        # The levels are this function, `fit` and the wrapper of `forgets_on_failure`.
        warnings.warn(message, FairHCWarning, stacklevel=4)


def combined(columns: Columns) -> Any:
    """One label for each row: with several columns, a tuple."""
    if len(columns) == 1:
        return next(iter(columns.values()))
    plain_columns = []
    for column in columns.values():
        labels, places = distinct_colors(column)
        plain_columns.append([labels[place] for place in places.tolist()])
    return list(zip(*plain_columns, strict=True))


def _named_columns(given: Any) -> Columns:
    # These count as one value: a string is likely to be a column's name, and a set has no order.
    columns = named_columns(np.asarray(given) if isinstance(given, str | set) else _sized(given))
    if list(columns) == [None]:
        name = getattr(given, "name", None)
        columns = {0 if name in (None, "") else name: columns[None]}
    return {name: _sized(column) for name, column in columns.items()}


def _sized(given: Any) -> Any:
    if isinstance(given, Iterator):
        return list(given)
    return given if hasattr(given, "__len__") else np.asarray(given)


def _require_no_gap(column: Any) -> None:
    labels, places = distinct_colors(column)
    for place, label in enumerate(labels):
        parts = label if isinstance(label, tuple) else (label,)
        if any(map(is_missing, parts)):
            raise FairHCError(
                f"sensitive_features is missing in row {(places == place).argmax()}. "
                "Give such rows a label of their own, or leave them out."
            )
