"""Cells from Parquet files."""

import math
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from fairhc.errors import FairHCError
from fairhc.io.tabular.grid import Cell, Grid, check_size


def read_parquet(content: bytes, path: Path) -> Grid:
    """Read a Parquet file, checking its size from its metadata first."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(path, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read(use_threads=False)
        columns = [[_cell(value) for value in column.to_pylist()] for column in table.columns]
    except FairHCError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise FairHCError(
            f"{path} is not a whole Parquet file ({error}). Copy or export it again."
        ) from None
    # pandas stores a row index that has no name under a made-up one.
    header: list[Cell] = [
        "" if name.startswith("__index_level_") else name for name in table.column_names
    ]
    rows = [header, *map(list, zip(*columns, strict=True))]
    return Grid(path, "row", has_header_first=True, rows=rows, lines=list(range(len(rows))))


def _cell(value: object) -> Cell:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return value
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, bytes):
        value = value.decode("utf-8", "backslashreplace")
    return str(value) if str(value).strip() else ""
