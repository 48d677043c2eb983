"""Labels of any kind as small integers."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Ints

Colors = Iterable[Any]


def encode_colors(colors: Colors, n_points: int | None = None) -> tuple[tuple[Hashable, ...], Ints]:
    """The distinct labels, sorted, and each point's index among them.

    >>> labels, codes = encode_colors(["red", "blue", "red"])
    >>> labels, codes.tolist()
    (('blue', 'red'), [1, 0, 1])
    """
    values = _as_list(colors)
    if not values or n_points not in (None, len(values)):
        points = "" if n_points is None else f" for {n_points} points"
        raise FairHCError(f"There are {len(values)} colours{points}; give one label per point.")
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError:
        raise FairHCError(
            "Each colour must be one hashable label. To combine several columns, pass tuples."
        ) from None
    for label in distinct:
        # NaN, NaT and pandas' NA are the values that do not equal themselves.
        same = label == label
        if same is not True and same is not np.True_:
            point = next(index for index, value in enumerate(values) if value is label)
            raise FairHCError(
                f"The colour of point {point} is missing ({label}). Give such points a label "
                "of their own, or leave them out."
            )
    try:
        # Letter case must not change the order, since the order of colours can change a tree.
        distinct.sort(
            key=lambda label: (label.casefold(), label) if isinstance(label, str) else label
        )
    except TypeError:
        distinct.sort(key=lambda label: (type(label).__name__, repr(label)))
    code_of = {label: code for code, label in enumerate(distinct)}
    codes = np.fromiter(map(code_of.__getitem__, values), dtype=np.int64, count=len(values))
    labels = tuple(label.item() if isinstance(label, np.generic) else label for label in distinct)
    return labels, codes


def _as_list(colors: Colors) -> list[Any]:
    if not isinstance(colors, Iterable) or getattr(colors, "ndim", 1) != 1:
        raise FairHCError(
            "colors must be a flat sequence with one label per point. To combine several "
            "columns, pass a list of tuples."
        )
    return colors.tolist() if hasattr(colors, "tolist") else list(colors)
