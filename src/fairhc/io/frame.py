"""A pandas or polars DataFrame of numbers, categories and gaps as features."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.account import ColumnReading, column_readings, left_out_note
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.encoding import Encoding, fit_encoding
from fairhc.io.tabular.features.cautions import feature_warnings
from fairhc.io.tabular.features.choosing import Selection, read_features
from fairhc.io.tabular.features.feature import Feature
from fairhc.io.tabular.features.fitted import read_fitted_features
from fairhc.io.tabular.features.roles import EMPTY
from fairhc.io.tabular.frame_sheet import column_names, frame_sheet, series_at
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.rules import NUMBER, Rules
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric
from fairhc.structure.arrays import Floats

_FIRST_ROWS = 100
_CHANGES_LISTED = 8


@dataclass(frozen=True, eq=False)
class FrameEncoder:
    """Turns rows into features the way that `encode_frame` turned the first ones.

    Attributes
    ----------
    encoding : Encoding
        How each column in use becomes features.
    positions : tuple of int
        Where the column behind each of the encoding's codes stood among the frame's `names`.
    names : tuple of str
        All the frame's columns.
    left_out : dict of str to str
        The columns that are not features, and why.
    notes, warnings : tuple of str
        How cells were read, and what the user should check.
    readings : tuple of dict
        For each column: its "column" name, its "kind", a "note" and its "changed_cells".
    """

    encoding: Encoding
    positions: tuple[int, ...]
    names: tuple[str, ...]
    left_out: dict[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    readings: tuple[ColumnReading, ...] = ()

    @property
    def feature_names(self) -> tuple[str, ...]:
        """One for each column of the features."""
        return self.encoding.feature_names

    @property
    def column_names(self) -> tuple[str, ...]:
        """The frame's columns that are in use."""
        return tuple(dict.fromkeys(self.encoding.source_columns))

    def transform(self, frame: Any, warnings: list[str] | None = None) -> Floats:
        """Encode new rows. A gap or an unseen level lies at the fitted mean.

        Parameters
        ----------
        frame : DataFrame or array of shape (n_rows, n_columns)
            A DataFrame's columns are found by name.
        warnings : list, optional
            What the user should check is added to it.

        Returns
        -------
        ndarray of shape (n_rows, n_features)

        Raises
        ------
        FairHCError
            If a fitted column is lacking, or its cells are of another kind.
        """
        if not is_frame(frame):
            frame = _as_frame(frame, self.names)
        positions = self._positions_in(column_names(frame))
        places = {position: at for at, position in enumerate(dict.fromkeys(positions))}
        sheet = frame_sheet(frame, list(places))
        features = read_fitted_features(
            sheet, self.encoding, "point", [places[position] for position in positions]
        )
        if warnings is not None:
            warnings += sheet.warnings
        return self.encoding.apply([feature.variable for feature in features], len(frame))

    def _positions_in(self, names: tuple[str, ...]) -> tuple[int, ...]:
        if names == self.names:
            return self.positions
        counts = Counter(names)
        if lacking := [name for name in self.column_names if counts[name] != 1]:
            raise FairHCError(
                f"X lacks, or has twice, the fitted {quoted(lacking)}. Give each column once."
            )
        return tuple(map(names.index, self.encoding.source_columns))


def is_frame(X: Any) -> bool:
    """Whether it is a DataFrame of pandas or polars, without importing either."""
    return hasattr(X, "columns") and (hasattr(X, "iloc") or hasattr(X, "to_arrow"))


def encode_frame(
    frame: Any,
    scale: str | None = None,
    metric: str = "euclidean",
    protected: Mapping[Hashable, Any] | None = None,
    kinds: Mapping[str, str] | None = None,
) -> tuple[FrameEncoder, Floats]:
    """Fit an encoder to a DataFrame, and return it with the frame's features.

    Columns are read as the command reads a file's. But an array is used as it is given, and so is
    a frame of numbers alone, unless `scale` or `kinds` is set.

    Parameters
    ----------
    frame : DataFrame or array of shape (n_rows, n_columns)
    scale : {"standard", "range", "robust"}, optional
        By default numbers are not rescaled, and each category gets their mean variance.
    metric : {"euclidean", "cosine"}, default="euclidean"
        With "cosine", no far cell is moved.
    protected : dict of name to array of shape (n_rows,), optional
        A column that has one of these names, or these very values, is left out.
    kinds : dict of str to str, optional
        Columns, each with the kind to read it as, such as "number", "category" or "ignore".

    Returns
    -------
    encoder : FrameEncoder
    X : ndarray of shape (n_rows, n_features)

    Raises
    ------
    FairHCError
        If no column suits, or a column's cells cannot be read.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"pay": [-1, 1, None, 0], "job": list("abab"), "name": list("wxyz")})
    >>> encoder, X = encode_frame(frame)
    >>> encoder.feature_names, encoder.left_out
    (('pay', 'job=b'), {'name': 'names, IDs or free text'})
    """
    options = TableOptions(
        "X", (), decimal="point", scale=scale or "none", metric=metric, kinds=kinds
    )
    is_array = not is_frame(frame)
    if is_array:
        frame = _as_frame(frame, None)
    sheet = frame_sheet(frame, range(len(frame.columns)))
    groups = [] if is_array else _protected_positions(frame, protected or {})
    has_numbers_only = all(each.is_numeric and each.kind is None for each in sheet.columns)
    if not kinds and (is_array or (scale is None and has_numbers_only)):
        features, left_out = _as_given(sheet)
    else:
        features, left_out = _without_groups(sheet, options, groups)
    reasons = {sheet.names[at]: reason for at, reason in sorted(left_out.items())}
    if not features:
        why = f" {left_out_note(reasons)}" if reasons else ""
        raise FairHCError(f"X has no column to cluster by.{why}")

    encoding = fit_encoding(features, options.scale, sheet.used_marks)
    X = encoding.apply([feature.variable for feature in features], len(frame))
    positions = tuple(feature.position for feature in features)
    readings = column_readings(sheet, features, left_out, {})
    warnings = [*_changes(readings, reasons), *sheet.warnings]
    if not is_array:  # The cures are a DataFrame's.
        warnings += _groups_in_use(sheet, [at for at in groups if at in positions])
        warnings += feature_warnings(sheet, features, X, options.scale)
    encoder = FrameEncoder(
        encoding=encoding,
        positions=positions,
        names=column_names(frame),
        left_out=reasons,
        notes=tuple(sheet.notes),
        warnings=tuple(warnings),
        readings=readings,
    )
    return encoder, X


def _as_given(sheet: Sheet) -> Selection:
    """Every column as numbers, unless it has none."""
    selection = Selection([], {})
    for at, name in enumerate(sheet.names):
        numbers = ColumnNumbers(sheet, at)
        if numbers.number_count:
            variable = Numeric(name, numbers.values())
            selection.features.append(Feature(at, variable, Rules(NUMBER, name)))
        else:
            selection.left_out[at] = EMPTY
    return selection


def _without_groups(sheet: Sheet, options: TableOptions, groups: Sequence[int]) -> Selection:
    """A protected column is a feature only if it is given a kind."""
    named = sheet.find_all(list(options.kinds or ()))
    reserved = [at for at in groups if at not in named]
    features, left_out = read_features(sheet, options, reserved)
    return Selection(features, left_out | dict.fromkeys(reserved, "protected"))


def _changes(readings: Sequence[ColumnReading], left_out: Mapping[str, str]) -> Iterator[str]:
    """What makes the features differ from the frame, if anything does."""
    if left_out:
        yield left_out_note(left_out)
    changed = [f"{row['column']!r} ({row['note']})" for row in readings if row["changed_cells"]]
    if len(changed) > _CHANGES_LISTED:
        changed[_CHANGES_LISTED:] = [f"and {len(changed) - _CHANGES_LISTED:,} more"]
    if changed:
        yield f"Some cells count as another value in {', '.join(changed)}."


def _groups_in_use(sheet: Sheet, positions: Sequence[int]) -> Iterator[str]:
    if positions:
        yield (
            f"The protected {quoted(sheet.names[at] for at in positions)} is also a feature, so "
            f"distance parts the groups that the bounds mix. Use {sheet.to_exclude(*positions)}."
        )


def _as_frame(X: Floats, names: Sequence[str] | None) -> Any:
    import pandas as pd

    return pd.DataFrame(X, columns=names)


def _protected_positions(frame: Any, protected: Mapping[Hashable, Any]) -> list[int]:
    """The frame's columns that have a protected column's name, or its very values."""
    given = [np.asarray(each) for each in protected.values()]

    def is_given(series: Any) -> bool:
        first = list(map(str, series.head(_FIRST_ROWS)))
        alike = (each for each in given if list(map(str, each[:_FIRST_ROWS])) == first)
        return any((np.asarray(series, str) == each.astype(str)).all() for each in alike)

    return [
        at
        for at, name in enumerate(frame.columns)
        if (isinstance(name, str) and name in protected) or is_given(series_at(frame, at))
    ]
