"""Protected columns, each with bounds of its own."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairhc.errors import FairHCError, InfeasibleBoundsError, Message
from fairhc.measures.bounds import Bounds, Labels, bounds_for
from fairhc.measures.colors import encode_colors
from fairhc.measures.exact import Number
from fairhc.structure.arrays import Ints

# One share for every label; by label; or by column, and then in either of those ways.
ColumnShares = Mapping[Any, Any] | Number | None
# A value of `round_bounds`: a flag, "all", some labels, or {column: labels}.
Rounding = bool | Iterable[Any]


class Attribute(NamedTuple):
    """One protected column: its name, each point's index among `bounds.labels`, and the bounds.

    A lone, unnamed column has the name None. Inside the library, protected columns and their
    bounds always travel as a tuple of these.
    """

    name: Hashable
    codes: Ints
    bounds: Bounds


def protected_attributes(
    colors: Any,
    n_points: int | None,
    parity: Number,
    lower: ColumnShares,
    upper: ColumnShares,
    joint: bool = False,
    round_bounds: Rounding = False,
) -> tuple[Attribute, ...]:
    """An attribute for each column of `colors`, or with `joint` one for their combinations.

    Several columns are a DataFrame, a two-dimensional array, a list of lists or a dict of
    columns. A tuple is one label. `lower` and `upper` take {column: {label: share}}, or
    {label: share} for a label that only one column has. A number in place of {label: share}
    bounds every label.

    Code that has attributes already passes their tuple as `colors`. They keep their own bounds, so
    `parity`, `lower`, `upper` and `joint` have no part.

    >>> columns = {"sex": "ffmm", "age": "abab"}
    >>> sex, age = protected_attributes(columns, 4, 0.8, {"sex": {"f": 0.25}}, None)
    >>> [str(share) for share in sex.bounds.lower + age.bounds.lower]
    ['1/4', '2/5', '2/5', '2/5']
    """
    if are_attributes(colors):
        return with_rounding(colors, round_bounds)
    encoded = {}
    for name, column in named_columns(colors).items():
        encoded[name] = encode_colors(column, n_points)
        n_points = len(encoded[name][1])
    if joint and len(encoded) > 1:
        encoded = {tuple(encoded): _combinations(list(encoded.values()))}
    labels_of = {name: labels for name, (labels, _) in encoded.items()}
    lows = _by_column(lower, labels_of, "lower")
    highs = _by_column(upper, labels_of, "upper")
    attributes = [
        Attribute(name, codes, bounds_for(labels, codes, parity, lows[name], highs[name]))
        for name, (labels, codes) in encoded.items()
    ]
    return with_rounding(attributes, round_bounds)


def are_attributes(colors: Any) -> bool:
    """Whether `colors` is a tuple of attributes, and not of labels."""
    return isinstance(colors, tuple) and bool(colors) and isinstance(colors[0], Attribute)


def rounded_groups(attributes: Sequence[Attribute]) -> dict[Hashable, Labels]:
    """The labels whose bounds are rounded, for each column that has some."""
    return {each.name: each.bounds.rounded for each in attributes if each.bounds.rounded}


def with_rounding(attributes: Sequence[Attribute], groups: Rounding) -> tuple[Attribute, ...]:
    """The attributes with the bounds of `groups` rounded too. True and "all" mean every group.

    >>> attributes = protected_attributes({"sex": "ffmx", "age": "abab"}, 4, 0.8, None, None)
    >>> rounded_groups(with_rounding(attributes, ["x"]))
    {'sex': ('x',)}
    """
    chosen = _chosen_groups({each.name: each.bounds.labels for each in attributes}, groups)
    result = []
    for name, codes, bounds in attributes:
        if chosen.get(name):
            bounds = bounds.with_rounded({*bounds.rounded, *chosen[name]})
        result.append(Attribute(name, codes, bounds))
    return tuple(result)


def _chosen_groups(labels_of: dict[Hashable, Labels], groups: Rounding) -> dict[Hashable, Labels]:
    """The labels that a value of `round_bounds` names, by column."""
    if not isinstance(groups, Iterable):
        return labels_of if groups else {}
    if isinstance(groups, str):
        if groups != "all":
            raise FairHCError(
                'round_bounds must be True, False, "all" or a list of colours, such as '
                f"[{groups!r}], not {groups!r}."
            )
        return labels_of
    if not isinstance(groups, Mapping):
        known = tuple(label for labels in labels_of.values() for label in labels)
        return dict.fromkeys(labels_of, _known_labels(groups, known))
    for name in groups:
        if name not in labels_of:
            raise FairHCError(
                f"round_bounds names the column {name!r}, but the columns are "
                f"{', '.join(map(repr, labels_of))}. Name one of those, or give a list of colours."
            )
    return {name: _known_labels(labels, labels_of[name]) for name, labels in groups.items()}


def _known_labels(given: Any, known: Labels) -> Labels:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    labels = (given,) if is_one else tuple(given)
    for label in labels:
        if label not in known:
            raise FairHCError(
                f"round_bounds names the colour {label!r}, which no point has. The colours are "
                f"{', '.join(map(repr, known))}."
            )
    return labels


def named_columns(colors: Any) -> dict[Hashable, Any]:
    """The columns by name, or by position where they lack names of their own.

    The functions and the estimators all read protected columns through this.
    """
    columns: list[tuple[Hashable, Any]]
    if hasattr(colors, "column_names"):  # Arrow
        columns = list(zip(colors.column_names, colors.columns, strict=True))
    elif isinstance(colors, Mapping) or (hasattr(colors, "items") and colors.ndim == 2):
        columns = list(colors.items())
    elif hasattr(colors, "columns") and not hasattr(colors, "iloc"):  # polars
        columns = [(name, colors[name]) for name in colors.columns]
    elif getattr(colors, "ndim", 1) == 2:
        columns = list(enumerate(np.atleast_2d(np.asarray(colors)).T))
    elif isinstance(colors, list | tuple) and colors and _is_row(colors[0]):
        if not all(map(_is_row, colors)) or len(set(map(len, colors))) > 1:
            raise FairHCError("Every row of colours must have one label for each column.")
        columns = list(enumerate(zip(*colors, strict=True)))
    else:
        return {None: colors}
    if not columns:
        raise FairHCError("There is no protected column. Give one or more.")
    named = dict(columns)
    if len(named) < len(columns):
        # A name is repeated, so the columns go by position.
        return dict(enumerate(column for _, column in columns))
    return named


def _is_row(labels: Any) -> bool:
    return isinstance(labels, list) or getattr(labels, "ndim", 0) == 1


def require_feasible(attributes: Sequence[Attribute]) -> None:
    """Refuse bounds that exclude the overall shares, naming the column if there are several."""
    for attribute in attributes:
        try:
            attribute.bounds.require_feasible()
        except InfeasibleBoundsError as error:
            if len(attributes) == 1:
                raise
            message = Message("Column {name!r}: {why}", name=attribute.name, why=error.message)
            raise InfeasibleBoundsError(message) from None


def combined_codes(columns: list[Ints]) -> tuple[Ints, Ints]:
    """The combinations that occur, as sorted rows of codes, and each point's index among them."""
    rows = np.zeros((1, 0), dtype=np.int64)
    combined = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        width = int(codes.max()) + 1
        pairs = combined * width + codes
        if len(rows) * width <= len(codes):
            # With few possible pairs, counting them is quicker than sorting.
            seen = np.bincount(pairs) > 0
            present = np.flatnonzero(seen)
            combined = (np.cumsum(seen) - 1)[pairs]
        else:
            present, combined = np.unique(pairs, return_inverse=True)
        rows = np.column_stack((rows[present // width], present % width))
    return rows, combined


def _combinations(encoded: list[tuple[Labels, Ints]]) -> tuple[Labels, Ints]:
    """Several columns as one, whose labels are tuples."""
    rows, combined = combined_codes([codes for _, codes in encoded])
    named = ([names[code] for code in rows[:, at]] for at, (names, _) in enumerate(encoded))
    labels, ranks = encode_colors(list(zip(*named, strict=True)))
    return labels, ranks[combined]


def _by_column(
    given: ColumnShares, labels_of: dict[Hashable, Labels], side: str
) -> dict[Hashable, Any]:
    """Each column's {label: share}, from the argument that `side` names."""
    if given is None or not hasattr(given, "items"):
        return dict.fromkeys(labels_of, given)
    names = ", ".join(map(repr, labels_of))
    shares: dict[Hashable, dict[Any, Any]] = {name: {} for name in labels_of}
    for key, value in given.items():
        if hasattr(value, "items"):
            if key not in shares:
                raise FairHCError(
                    f"{side} names the column {key!r}, but the columns are {names}. Name one of "
                    f"those, or write {side}={{label: share}}."
                )
            shares[key].update(value.items())
            continue
        if key in shares and not any(key in labels for labels in labels_of.values()):
            shares[key] = dict.fromkeys(labels_of[key], value) | shares[key]
            continue
        owners = [name for name, labels in labels_of.items() if key in labels or len(shares) == 1]
        if not owners:
            raise FairHCError(
                f"{side} names the colour {key!r}, which none of the columns {names} has. "
                "To bound a combination, pass joint=True."
            )
        if len(owners) > 1:
            raise FairHCError(
                f"{side} names the colour {key!r}, which several columns have. Say which, as in "
                f"{side}={{{owners[0]!r}: {{{key!r}: {value}}}}}."
            )
        shares[owners[0]][key] = value
    return dict(shares)
