"""A pandas or polars DataFrame as a sheet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fairhc.errors import Cure, FairHCError
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.formats.typed import arrow_column, series_column
from fairhc.io.tabular.numbers import is_number
from fairhc.io.tabular.sheet import Sheet


class FrameSheet(Sheet):
    """It points at cells, and names cures, in pandas' terms."""

    or_decimal = ""

    def place(self, row: int) -> str:
        return f"row {self.lines[row]} (counting from 0)"

    def to_exclude(self, *columns: int) -> str:
        names = [self.names[at] for at in columns]
        return f"X.drop(columns={names if len(names) > 1 else names[0]!r})"

    def to_set_kind(self, kind: str, *columns: int) -> str:
        return f"kinds={ {self.names[at]: kind for at in columns} }"

    def to_order(self, column: int, levels: Sequence[str]) -> str:
        ordered = f"pd.CategoricalDtype({list(levels)}, ordered=True)"
        return f"X.astype({{{self.names[column]!r}: {ordered}}})"

    def to_declare_missing(self, cells: Sequence[tuple[int | None, str]]) -> str:
        values = defaultdict(list)
        for at, text in cells:
            values[at].append(text if is_number(text) else repr(text))
        cure = "X"
        for at, own in values.items():
            listed = f"[{', '.join(own)}]"
            where = listed if at is None else f"{{{self.names[at]!r}: {listed}}}"
            cure += f".replace({where}, np.nan)"
        return cure

    def to_scale(self, scale: str) -> Cure:
        return Cure(scale=scale)


def frame_sheet(frame: Any, positions: Sequence[int]) -> Sheet:
    """The frame's columns at these positions."""
    if not len(frame):
        raise FairHCError("X has no rows.")
    names = column_names(frame)
    columns = [_column(series_at(frame, at)) for at in positions]
    return FrameSheet("X", "row", columns, np.arange(len(frame)), [names[at] for at in positions])


def column_names(frame: Any) -> tuple[str, ...]:
    return tuple(map(str, frame.columns))


def series_at(frame: Any, position: int) -> Any:
    return frame.iloc[:, position] if hasattr(frame, "iloc") else frame[:, position]


def _column(series: Any) -> Column:
    if not hasattr(series, "iloc"):
        return arrow_column(series.to_frame().to_arrow().column(0))
    if series.dtype.kind == "c":
        raise FairHCError(f"Complex data not supported: X has such numbers in {series.name!r}.")
    if series.dtype == "category" and series.cat.categories.dtype.kind == "O":
        names = list(map(str, series.cat.categories))  # Arrow cannot unpack the bands of pd.cut.
        if len(set(names)) == len(names):
            series = series.cat.rename_categories(names)
    order = series.cat.categories if getattr(series.dtype, "ordered", False) else ()
    return replace(series_column(series), order=tuple(map(str, order)))
