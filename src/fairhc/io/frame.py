"""A pandas or polars DataFrame of numbers, categories and gaps as features."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairhc.errors import Cure, FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.account import ColumnReading, column_readings
from fairhc.io.tabular.cautions import count_gaps, feature_warnings, filling_note
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.encoding import Encoding, fit_encoding
from fairhc.io.tabular.features import left_out_note, read_features, read_fitted_features
from fairhc.io.tabular.formats.typed import arrow_column, series_column
from fairhc.io.tabular.numbers import is_number
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.readings import ColumnNumbers
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric, Variable
from fairhc.structure.arrays import Floats


@dataclass(frozen=True, eq=False)
class FrameEncoder:
    """Turns rows into features the way that `encode_frame` turned the first ones."""

    encoding: Encoding
    positions: tuple[int, ...]
    """Where the columns in use stood among all the frame's `names`."""
    names: tuple[str, ...]
    left_out: dict[str, str]
    """The columns that are not features, and why."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    readings: tuple[ColumnReading, ...] = ()
    """How each column was read."""

    @property
    def feature_names(self) -> tuple[str, ...]:
        """One for each column of the features."""
        return self.encoding.feature_names

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(code.name for code in self.encoding.codes)

    def transform(self, frame: Any, warnings: list[str] | None = None) -> Floats:
        """Columns are found by name. A gap or an unseen level lies at the fitted mean.

        What the user should check is added to `warnings`.
        """
        frame = frame if is_frame(frame) else _as_frame(frame, self.names)
        names, positions = _names(frame), self.positions
        if names != self.names:
            counts = Counter(names)
            if lacking := [name for name in self.column_names if counts[name] != 1]:
                raise FairHCError(
                    f"X lacks, or has twice, the fitted {quoted(lacking)}. Give each column once."
                )
            positions = tuple(map(names.index, self.column_names))
        sheet = _sheet(frame, positions)
        variables = read_fitted_features(sheet, self.encoding, "point", range(len(positions)))
        if warnings is not None:
            warnings += sheet.warnings
        return self.encoding.apply(list(variables.values()), len(frame))


def is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and (hasattr(X, "iloc") or hasattr(X, "to_arrow"))


def encode_frame(
    frame: Any,
    scale: str | None = None,
    metric: str = "euclidean",
    protected: Mapping[Hashable, Any] | None = None,
) -> tuple[FrameEncoder, Floats]:
    """Fit an encoder to a DataFrame, and return it with the frame's features.

    With a `scale`, the frame is read as `fairhc segment` reads a file, without the `protected`
    columns. Without one, numbers are not rescaled, and a frame of numbers alone keeps every
    column, as an array always does. Each category gets the numeric columns' mean variance, or 1.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"age": [-1, 1, None, 0], "job": list("abab"), "name": list("wxyz")})
    >>> encoder, X = encode_frame(frame)
    >>> encoder.feature_names, encoder.left_out
    (('age', 'job=b'), {'name': 'names, IDs or free text'})
    """
    options = TableOptions(
        "X", (), mixed=True, decimal="point", scale=scale or "none", metric=metric
    )
    is_array = not is_frame(frame)
    frame = _as_frame(frame, None) if is_array else frame
    sheet = _sheet(frame, range(len(frame.columns)))
    groups = [] if is_array else _protected_positions(frame, protected or {})
    variables: dict[int, Variable]
    is_numeric = all(each.is_numeric and each.kind is None for each in sheet.columns)
    if is_array or (scale is None and is_numeric):
        numbers = (ColumnNumbers(sheet, at) for at in range(len(sheet.names)))
        variables = {c.position: Numeric(c.name, c.values()) for c in numbers if c.number_count}
        left_out = {name: "empty" for at, name in enumerate(sheet.names) if at not in variables}
    else:
        variables, left_out = read_features(sheet, options, groups if scale else ())
        left_out |= {sheet.names[at]: "protected" for at in groups if scale}
    if not variables:
        why = f" {left_out_note(left_out)}" if left_out else ""
        raise FairHCError(f"X has no column to cluster by.{why}")

    columns = list(variables.values())
    if left_out:
        sheet.warnings.append(left_out_note(left_out))
    if gaps := count_gaps(columns):
        sheet.warnings.append(filling_note(gaps))
    if used := [at for at in groups if at in variables]:
        sheet.warnings.append(
            f"The protected {quoted(sheet.names[at] for at in used)} is also a feature, so "
            f"distance parts the groups that the bounds mix. Use {sheet.to_exclude(*used)}."
        )
    encoding = fit_encoding(columns, options.scale)
    X = encoding.apply(columns, len(frame))
    if not is_array:  # The cures are a DataFrame's.
        sheet.warnings += feature_warnings(sheet, variables, X, np.arange(len(X)), options)
    said = tuple(sheet.notes), tuple(sheet.warnings)
    readings = column_readings(columns, left_out)
    return FrameEncoder(encoding, tuple(variables), _names(frame), left_out, *said, readings), X


class _FrameSheet(Sheet):
    """Points at cells, and names cures, in pandas' terms."""

    or_decimal = ""

    def place(self, row: int) -> str:
        return f"row {row} (counting from 0)"

    def to_exclude(self, *columns: int) -> str:
        names = [self.names[at] for at in columns]
        return f"X.drop(columns={names if len(names) > 1 else names[0]!r})"

    def to_categorise(self, *columns: int) -> str:
        return f"X.astype({ {self.names[at]: 'category' for at in columns} })"

    def to_declare_missing(self, cells: Sequence[tuple[int | None, str]]) -> str:
        values = defaultdict(list)
        for at, text in cells:
            values[at].append(text if is_number(text) else repr(text))
        return "X" + "".join(
            f".replace([{', '.join(each)}], np.nan)"
            if at is None
            else f".replace({{{self.names[at]!r}: [{', '.join(each)}]}}, np.nan)"
            for at, each in values.items()
        )

    def to_scale(self, scale: str) -> Cure:
        return Cure(scale=scale)


def _as_frame(X: Floats, names: Sequence[str] | None) -> Any:
    import pandas as pd

    return pd.DataFrame(X, columns=names)


def _names(frame: Any) -> tuple[str, ...]:
    return tuple(map(str, frame.columns))


def _series(frame: Any, position: int) -> Any:
    return frame.iloc[:, position] if hasattr(frame, "iloc") else frame[:, position]


def _sheet(frame: Any, positions: Sequence[int]) -> Sheet:
    if not len(frame):
        raise FairHCError("X has no rows.")
    names, columns = _names(frame), [_column(_series(frame, at)) for at in positions]
    return _FrameSheet("X", "row", columns, np.arange(len(frame)), [names[at] for at in positions])


def _column(series: Any) -> Column:
    if not hasattr(series, "iloc"):
        return arrow_column(series.to_frame().to_arrow().column(0))
    if series.dtype.kind == "c":
        raise FairHCError(f"Complex data not supported: X has such numbers in {series.name!r}.")
    if series.dtype == "category" and series.cat.categories.dtype.kind == "O":
        names = list(map(str, series.cat.categories))  # Arrow cannot unpack the bands of pd.cut.
        series = series.cat.rename_categories(names) if len(set(names)) == len(names) else series
    order = series.cat.categories if getattr(series.dtype, "ordered", False) else ()
    return replace(series_column(series), order=tuple(map(str, order)))


def _protected_positions(frame: Any, protected: Mapping[Hashable, Any]) -> list[int]:
    """The frame's columns that have a protected column's name, or its very values."""
    given = [np.asarray(each) for each in protected.values()]

    def is_given(series: Any) -> bool:
        top = list(series.head(100))
        alike = (each for each in given if list(map(str, each[:100])) == list(map(str, top)))
        return any((np.asarray(series, str) == each.astype(str)).all() for each in alike)

    return [
        at
        for at, name in enumerate(frame.columns)
        if (isinstance(name, str) and name in protected) or is_given(_series(frame, at))
    ]
