"""Columns from Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Column, arrow_reader
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.typed import arrow_column, period_column
from fairhc.io.tabular.grid import Grid
from fairhc.io.tabular.limits import MAX_WORKBOOK_BYTES, check_unpacked
from fairhc.kernels.resources import thread_count

# Text that takes fewer bytes a row than this must be stored as codes of a few distinct values.
_CODED_BYTES_PER_ROW = 3


def read_parquet(content: bytes, source: Source) -> Grid:
    try:
        table = _read_table(content, source)
        from_pandas = table.schema.pandas_metadata or {}
    except FairHCError:
        raise
    except pa.ArrowNotImplementedError as error:
        raise FairHCError(
            f"{source.path} uses a part of Parquet that Arrow cannot read ({error}). "
            "Export it as CSV."
        ) from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise FairHCError(
            f"{source.path} is not a whole Parquet file ({error}). Copy or export it again."
        ) from None

    categories = _unordered_categories(from_pandas)
    columns = [_column(table, position, categories) for position in range(table.num_columns)]
    # pandas stores a row index that has no name under a made-up one.
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    for name, labels in _range_indexes(from_pandas).items():
        if name not in names and len(labels) == len(table):
            names.append(name)
            cells = np.arange(labels.start, labels.stop, labels.step)
            columns.append(Column(pa.chunked_array([cells]), "index"))
    return Grid(source.path, "row", columns, np.arange(1, len(table) + 1, dtype=np.int32), names)


def _read_table(content: bytes, source: Source) -> pa.Table:
    """Check the table's size from its metadata, and then read it."""
    metadata = pq.read_metadata(pa.BufferReader(content))
    source.limits.check(source.path, metadata.num_rows, metadata.num_columns)
    row_groups = range(metadata.num_row_groups)
    unpacked_bytes = sum(metadata.row_group(group).total_byte_size for group in row_groups)
    check_unpacked(source.path, unpacked_bytes, max(source.limits.file_bytes, MAX_WORKBOOK_BYTES))
    file = pq.ParquetFile(
        arrow_reader(content), metadata=metadata, read_dictionary=_repetitive_texts(metadata)
    )
    if not row_groups:
        return file.read()
    # Arrow cannot read lists or records of categories from several row groups at once.
    use_threads = thread_count() > 1
    return pa.concat_tables(
        file.read_row_group(group, use_threads=use_threads) for group in row_groups
    )


def _repetitive_texts(metadata: Any) -> list[str]:
    """The plain text columns with few distinct values, which are faster to read as codes."""
    if not metadata.num_row_groups:
        return []
    # Categories come as codes anyway, and asking for that would lose their order.
    fields = metadata.schema.to_arrow_schema()
    categories = {field.name for field in fields if pa.types.is_dictionary(field.type)}
    names = []
    for position, column in enumerate(metadata.schema):
        is_plain_text = column.physical_type == "BYTE_ARRAY" and column.path == column.name
        if is_plain_text and column.name not in categories:
            stored = metadata.row_group(0).column(position)
            if stored.total_uncompressed_size < _CODED_BYTES_PER_ROW * stored.num_values:
                names.append(column.name)
    return names


def _unordered_categories(from_pandas: dict[str, Any]) -> set[str]:
    """Ordered ones need no mark: their numbers stay numbers, and their texts have a type."""
    return {
        column.get("field_name")
        for column in from_pandas.get("columns", ())
        if column.get("pandas_type") == "categorical"
        and not (column.get("metadata") or {}).get("ordered")
    }


def _range_indexes(from_pandas: dict[str, Any]) -> dict[str, range]:
    """Of a named row index in even steps, pandas stores only the ends, and no column."""
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in from_pandas.get("index_columns", ())
        if isinstance(index, dict) and index.get("name") is not None
    }


def _column(table: pa.Table, position: int, categories: set[str]) -> Column:
    field = table.field(position)
    cells = table.column(position)
    # Until pandas is imported, Arrow gives a column of periods as plain numbers.
    declared = field.metadata or {}
    if declared.get(b"ARROW:extension:name") == b"pandas.period" and cells.type == pa.int64():
        return period_column(cells, declared[b"ARROW:extension:metadata"])
    return arrow_column(cells, "category" if field.name in categories else None)
