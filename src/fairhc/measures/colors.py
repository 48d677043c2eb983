"""Labels of any kind as small integers."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Ints

Colors = Iterable[Any]

# So many evenly spaced rows hold all labels but the rare ones.
_SAMPLED_ROWS = 1024


def encode_colors(colors: Colors, n_points: int | None = None) -> tuple[tuple[Hashable, ...], Ints]:
    """The distinct labels, sorted, and each point's index among them.

    >>> labels, codes = encode_colors(["red", "blue", "red"])
    >>> labels, codes.tolist()
    (('blue', 'red'), [1, 0, 1])
    """
    distinct, places = distinct_colors(colors)
    if not len(places) or n_points not in (None, len(places)):
        points = "" if n_points is None else f" for {n_points} points"
        raise FairHCError(f"There are {len(places)} colours{points}; give one label per point.")
    for place, label in enumerate(distinct):
        if is_missing(label):
            raise FairHCError(
                f"The colour of point {(places == place).argmax()} is missing ({label}). Give such "
                "points a label of their own, or leave them out."
            )
    ordered = _sorted_labels(distinct)
    code_of = {label: code for code, label in enumerate(ordered)}
    codes = np.array([code_of[label] for label in distinct], dtype=np.int64)[places]
    labels = tuple(label.item() if isinstance(label, np.generic) else label for label in ordered)
    return labels, codes


def _sorted_labels(labels: list[Any]) -> list[Any]:
    """In their own order, or by type and text if they cannot be compared."""

    def ignoring_case(label: Any) -> Any:
        # Letter case must not change the order, since the order of colours can change a tree.
        return (label.casefold(), label) if isinstance(label, str) else label

    try:
        return sorted(labels, key=ignoring_case)
    except TypeError:
        return sorted(labels, key=lambda label: (type(label).__name__, repr(label)))


def distinct_colors(colors: Colors) -> tuple[list[Any], Ints]:
    """The labels in the order first seen, missing ones too, and each point's place among them."""
    column: Any = colors
    is_arrow = hasattr(column, "to_pylist") and hasattr(column, "dictionary_encode")
    if not (is_arrow or isinstance(column, Iterable)) or getattr(column, "ndim", 1) != 1:
        raise FairHCError(
            "colors must be a flat sequence with one label per point. To combine several "
            "columns, pass a list of tuples."
        )
    # Turning every row into a Python object is slow. So the array's own library groups the rows
    # where it can, and only the first row of each group is converted.
    groups = _arrow_groups(column) if is_arrow and len(column) else _array_groups(column)
    if groups is not None:
        firsts = np.full(groups.max() + 1, len(groups))
        np.minimum.at(firsts, groups, np.arange(len(groups)))
        rows = np.sort(firsts[firsts < len(groups)])
        column = column.take(rows)
        groups = np.searchsorted(rows, firsts)[groups]
    if is_arrow:
        values = column.to_pylist()
    else:
        values = column.tolist() if hasattr(column, "tolist") else list(column)
    try:
        place_of = {label: place for place, label in enumerate(dict.fromkeys(values))}
    except TypeError:
        raise FairHCError(
            "Each colour must be one hashable label. To combine several columns, pass tuples."
        ) from None
    places = np.fromiter(map(place_of.__getitem__, values), dtype=np.int64, count=len(values))
    return list(place_of), places if groups is None else places[groups]


def is_missing(label: Any) -> bool:
    """Whether a label is None, NaN, NaT or pandas' NA."""
    # NaN and NaT are unequal to themselves, and comparing NA gives NA.
    same = label == label
    return label is None or not (same is True or same is np.True_)


def refuse_if_reordered(X: Any, colors: Any) -> None:
    """Refuse pandas columns that hold the rows of `X` in another order.

    Rows are matched by position, so such columns would give each point another point's colour.
    """
    columns = colors.values() if isinstance(colors, Mapping) else [colors]
    if any(_is_reordered(getattr(X, "index", None), column) for column in columns):
        raise FairHCError(
            "The groups have the index of X in another order, but rows are matched by position. "
            "To match them by index, pass groups.loc[X.index]; to keep the positions, pass "
            "groups.to_numpy()."
        )


def _is_reordered(rows: Any, column: Any) -> bool:
    index: Any = getattr(column, "index", None)
    if not hasattr(rows, "equals") or not hasattr(index, "equals"):
        return False
    if len(index) != len(rows) or index.nlevels != rows.nlevels or index.equals(rows):
        return False
    return bool(index.isin(rows).all() and rows.isin(index).all())


def _array_groups(column: Any) -> Ints | None:
    """Small numbers that are equal where the labels are, or None if there is no quick way."""
    if hasattr(column, "factorize") and len(column) and column.dtype != object:
        with suppress(TypeError, NotImplementedError):
            # pandas gives missing values the code -1.
            return column.factorize()[0] + 1
    if type(column) is not np.ndarray or not len(column) or column.dtype.kind not in "biufUS":
        return None
    # Looking the rows up among a sample's labels spares sorting them all.
    common = np.unique(column[:: 1 + len(column) // _SAMPLED_ROWS])
    groups = np.searchsorted(common[:-1], column)
    rare = np.flatnonzero(common[groups] != column)
    groups[rare] = len(common) + np.unique(column[rare], return_inverse=True)[1]
    return groups


def _arrow_groups(column: Any) -> Ints | None:
    """`_array_groups` for Arrow. Nulls are group 0."""
    with suppress(NotImplementedError):
        coded = column.dictionary_encode()
        coded = coded.combine_chunks() if hasattr(coded, "chunks") else coded
        return coded.indices.cast("int64").fill_null(-1).to_numpy() + 1
    return None
