"""A pandas DataFrame of numbers, categories and gaps as features."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.cautions import count_gaps, filling_note, id_warnings
from fairhc.io.tabular.encoding import Encoding, LevelCode, fit_encoding
from fairhc.io.tabular.features import FeatureChoice, left_out_note, read_features
from fairhc.io.tabular.formats.typed import series_column
from fairhc.io.tabular.readings import ColumnNumbers
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric, Variable, read_category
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

    @property
    def feature_names(self) -> tuple[str, ...]:
        """One for each column of the features."""
        return self.encoding.feature_names

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(code.name for code in self.encoding.codes)

    def transform(self, frame: Any) -> Floats:
        """Columns are found by name. A gap or an unseen level lies at the fitted mean."""
        names = _names(frame)
        positions = self.positions
        if names != self.names:
            counts = Counter(names)
            if lacking := [name for name in self.column_names if counts[name] != 1]:
                raise FairHCError(
                    f"X lacks, or has twice, the fitted {quoted(lacking)}. Give each column once."
                )
            positions = tuple(map(names.index, self.column_names))
        sheet = _sheet(frame.iloc[:, list(positions)])
        variables = [
            read_category(sheet, at) if isinstance(code, LevelCode) else _numbers(sheet, at)
            for at, code in enumerate(self.encoding.codes)
        ]
        return self.encoding.apply(variables, len(frame))


def encode_frame(frame: Any) -> tuple[FrameEncoder, Floats]:
    """Fit an encoder to a DataFrame, and return it with the frame's features.

    Numbers are not rescaled. Each text, boolean or categorical column gets the mean variance of
    the numeric columns, which is 1 if those are standardised or if there are none. IDs, dates,
    free text and mostly empty columns are left out, and other gaps are filled with the mean.
    A frame of numbers without gaps gives exactly its values.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"age": [-1, 1, None, 0], "job": list("abab"), "name": list("wxyz")})
    >>> encoder, X = encode_frame(frame)
    >>> encoder.feature_names, encoder.left_out
    (('age', 'job=b'), {'name': 'names, IDs or free text'})
    """
    sheet = _sheet(frame)
    variables: dict[int, Variable] = {}
    left_out: dict[str, str] = {}
    if all(column.is_numeric and column.kind is None for column in sheet.columns):
        variables = {at: _numbers(sheet, at) for at in range(len(sheet.names))}
    if not variables or count_gaps(list(variables.values())):
        variables, left_out = read_features(sheet, FeatureChoice(mixed=True, decimal="point"))
    if not variables:
        why = f" {left_out_note(left_out)}" if left_out else ""
        raise FairHCError(f"X has no column to cluster by.{why}")

    columns = list(variables.values())
    if left_out:
        sheet.warnings.append(left_out_note(left_out))
    if gaps := count_gaps(columns):
        sheet.warnings.append(filling_note(gaps))
    sheet.warnings += id_warnings(sheet, variables)
    encoding = fit_encoding(columns, "none")
    encoder = FrameEncoder(
        encoding, tuple(variables), _names(frame), left_out, (*sheet.notes,), (*sheet.warnings,)
    )
    return encoder, encoding.apply(columns, len(frame))


class _FrameSheet(Sheet):
    """Points at cells, and names cures, in pandas' terms."""

    to_change_decimal = ""

    def place(self, row: int) -> str:
        return f"row {row} (counting from 0)"

    def to_exclude(self, column: int) -> str:
        return f"X.drop(columns={self.names[column]!r})"

    def to_categorise(self, column: int) -> str:
        return f"X.astype({{{self.names[column]!r}: 'category'}})"


def _names(frame: Any) -> tuple[str, ...]:
    return tuple(map(str, frame.columns))


def _sheet(frame: Any) -> Sheet:
    if not len(frame):
        raise FairHCError("X has no rows.")
    for name, series in frame.items():
        if series.dtype.kind == "c":
            raise FairHCError(f"Complex data not supported: X has such numbers in {name!r}.")
    columns = [series_column(series) for _, series in frame.items()]
    return _FrameSheet("X", list(_names(frame)), columns, np.arange(len(frame)))


def _numbers(sheet: Sheet, position: int) -> Numeric:
    column = ColumnNumbers(sheet, position)
    if column.word_count:
        raise column.word_error("is not a number, as this column's values were in fitting.")
    return Numeric(column.name, column.values("point"))
