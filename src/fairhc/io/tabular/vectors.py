"""Embeddings, which Parquet holds as one column of equally long lists."""

import pyarrow as pa
import pyarrow.compute as pc

from fairhc.io.tabular.column import Column
from fairhc.io.tabular.limits import Limits
from fairhc.io.tabular.sheet import Sheet


def spread_vectors(sheet: Sheet, limits: Limits) -> None:
    """Add a column for each place in such lists. The list's own name then stands for them all."""
    for position, column in enumerate(sheet.columns[:]):
        if length := _vector_length(column.cells):
            first = len(sheet.names)
            limits.check(sheet.path, len(sheet), first + length)
            sheet.vectors[position] = range(first, first + length)
            sheet.names += [f"{sheet.names[position]}[{place}]" for place in range(length)]
            parts = (pc.list_element(column.cells, place) for place in range(length))
            sheet.columns += [Column(part.cast(pa.float64(), safe=False)) for part in parts]


def _vector_length(cells: pa.ChunkedArray) -> int:
    """The length of the lists, if they are all as long and hold floats or bytes; else 0."""
    lists = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
    if not isinstance(cells.type, lists):
        return 0
    if not (pa.types.is_floating(cells.type.value_type) or pa.types.is_int8(cells.type.value_type)):
        return 0
    lengths = pc.min_max(pc.list_value_length(cells)).as_py()
    return int(lengths["min"] or 0) if lengths["min"] == lengths["max"] else 0
