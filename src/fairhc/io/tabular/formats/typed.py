"""Columns that come with a type, from Arrow or pandas."""

import json
from contextlib import suppress
from typing import Any

import pyarrow as pa

from fairhc.io.tabular.column import Column, Kind, text_column
from fairhc.io.tabular.numbers import Cell


def arrow_column(cells: pa.ChunkedArray, kind: Kind | None = None) -> Column:
    """Bring Arrow's many types down to numbers, text, dates and nested values."""
    held = cells.type
    if isinstance(held, pa.BaseExtensionType):
        return _extension_column(cells, kind)
    if pa.types.is_dictionary(held) and held.value_type not in (pa.string(), pa.large_string()):
        return arrow_column(cells.cast(held.value_type), kind)
    if pa.types.is_decimal(held):
        # Whole numbers may be IDs of more digits than a float holds.
        with suppress(pa.ArrowInvalid):
            return Column(cells.cast(pa.decimal256(76, 0)).cast(pa.string()), kind)
        return Column(cells.cast(pa.string()).cast(pa.float64()), kind)
    if pa.types.is_floating(held):
        return Column(cells.cast(pa.float64()), kind)
    if pa.types.is_null(held) or pa.types.is_string_view(held):
        return Column(cells.cast(pa.string()), kind)
    if pa.types.is_temporal(held):
        return Column(cells, "date")
    if pa.types.is_nested(held):
        return Column(cells, "nested")
    return Column(cells, "category" if pa.types.is_boolean(held) else kind)


def _extension_column(cells: pa.ChunkedArray, kind: Kind | None) -> Column:
    """A type that some library has built on Arrow's own, such as a period, tensor or UUID."""
    held = cells.type
    storage = pa.chunked_array([part.storage for part in cells.chunks], held.storage_type)
    if held.extension_name == "pandas.period":
        return period_column(storage, held.__arrow_ext_serialize__())
    if pa.types.is_fixed_size_list(held.storage_type):
        return Column(storage, "nested")
    return _as_text(cells.to_pylist(), kind)


def period_column(ordinals: pa.ChunkedArray, declaration: bytes) -> Column:
    """pandas stores months, quarters and the like as counts from 1970."""
    import pandas as pd

    coded = ordinals.dictionary_encode().combine_chunks()
    frequency = json.loads(declaration)["freq"]
    texts = [str(pd.Period(ordinal=each, freq=frequency)) for each in coded.dictionary.to_pylist()]
    return Column(pa.chunked_array([pa.array(texts, pa.string()).take(coded.indices)]), "date")


def series_column(series: Any) -> Column:
    """A pandas column, in which objects of several types may stand side by side."""
    import pandas as pd

    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    kind: Kind | None = "category" if isinstance(series.dtype, pd.CategoricalDtype) else None
    try:
        cells = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return _as_text(series.astype(object).where(series.notna(), None).tolist(), kind)
    if not isinstance(cells, pa.ChunkedArray):
        cells = pa.chunked_array([cells])
    return arrow_column(cells, kind)


def _as_text(values: list[Any], kind: Kind | None) -> Column:
    column = text_column(list(map(_as_cell, values)))
    return Column(column.cells, kind, column.typed)


def _as_cell(value: object) -> Cell:
    """A float stays one, so that its point is never taken for a separator of thousands."""
    if value is None:
        return ""
    return value if isinstance(value, float) else str(value)
