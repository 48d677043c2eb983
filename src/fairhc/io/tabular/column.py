"""One column's cells in an Arrow array, so that millions of rows need no Python object each."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fairhc.io.names import level_key, tidy
from fairhc.io.tabular.numbers import Cell, cell_text, read_number
from fairhc.structure.arrays import Flags

Codes = NDArray[np.signedinteger[Any]]

# What a file declares of a column. An index holds row labels, and "nested" lists or records.
Kind = Literal["category", "date", "index", "nested"]


class Distinct(NamedTuple):
    """A column's different texts, and which of them each row has."""

    texts: pa.Array
    codes: Codes


@dataclass(frozen=True, eq=False)
class Column:
    """The cells, and what the file declares of them."""

    cells: pa.ChunkedArray
    kind: Kind | None = None
    typed: Flags | None = None
    """Among a workbook's texts, those that it stores as numbers."""
    labels: Mapping[float, str] = field(default_factory=dict)
    """The value labels of a statistics package."""
    order: tuple[str, ...] = ()
    """The levels from low to high, if the file says so apart from the cells' type."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type) or self.cells.type == pa.large_string())

    @property
    def is_numeric(self) -> bool:
        return bool(pa.types.is_integer(self.cells.type) or pa.types.is_floating(self.cells.type))

    @property
    def is_declared_text(self) -> bool:
        """Whether the file itself says that the column holds no quantities."""
        return self.kind in ("date", "nested") or (self.kind == "category" and bool(self.labels))

    @property
    def declared_order(self) -> tuple[str, ...]:
        """The levels from low to high, if the file gives an order in either way."""
        if self.order or not getattr(self.cells.type, "ordered", False):
            return self.order
        return tuple(self._texts(self.cells.combine_chunks().dictionary).to_pylist())

    def without(self, value: str) -> "Column":
        """With a gap in place of the value, however that is spelled; itself if no cell has it."""
        if self.kind == "nested":
            return self
        key = level_key(value)
        if self.is_numeric:
            cells = self.cells
            numbers = self._numbers_meant_by(value)
            found = pc.is_in(cells.cast(pa.float64(), safe=False), pa.array(numbers, pa.float64()))
        else:
            cells = self.cells if self.is_text else pa.chunked_array([self.tidy_texts()])
            numbers = []
            found = pc.match_substring_regex(cells, _spellings_of(value), ignore_case=True)
            found = found.fill_null(False)
        if not pc.any(found).as_py():
            return self
        return replace(
            self,
            cells=pc.if_else(found, None if self.is_numeric else "", cells),
            typed=None if self.typed is None else self.typed & ~as_mask(found),
            labels={at: label for at, label in self.labels.items() if at not in numbers},
            order=tuple(level for level in self.declared_order if level_key(level) != key),
        )

    def take(self, rows: range | Codes) -> "Column":
        """Some of the rows. A range of them costs no copy."""
        index: Any = slice(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows
        cells = self.cells[index] if isinstance(rows, range) else self.cells.take(rows)
        return replace(self, cells=cells, typed=None if self.typed is None else self.typed[index])

    def emptied(self) -> "Column":
        return Column(pa.chunked_array([pa.repeat("", len(self))]))

    def equals(self, other: "Column") -> bool:
        """Whether every row reads the same in both."""
        return bool(self.cells.equals(other.cells) or self.tidy_texts().equals(other.tidy_texts()))

    def cell(self, row: int) -> Cell:
        return self.take(range(row, row + 1)).to_list()[0]

    def to_list(self) -> list[Cell]:
        """The cells as Python objects: for a few rows only."""
        cells = _as_cells(self.cells)
        if self.typed is None:
            return cells
        pairs = zip(cells, self.typed, strict=True)
        return [_stored_number(str(cell)) if typed else cell for cell, typed in pairs]

    @cached_property
    def distinct(self) -> Distinct:
        """A missing cell has the text "", and a labelled number has its label."""
        cells = self.cells
        if self.kind == "nested":
            cells = pa.chunked_array([list(map(str, _as_cells(cells)))], pa.large_string())
        if not pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_encode()
        coded = cells.combine_chunks()
        texts = self._texts(coded.dictionary)
        if not coded.null_count:
            return Distinct(texts, coded.indices.to_numpy())
        codes = coded.indices.cast(pa.int32()).fill_null(len(texts)).to_numpy()
        return Distinct(pa.concat_arrays([texts, pa.array([""], texts.type)]), codes)

    def texts(self) -> pa.Array:
        """Each row's text as it came."""
        if self.is_text or (pa.types.is_integer(self.cells.type) and not self.labels):
            return self.cells.cast(pa.large_string()).fill_null("").combine_chunks()
        return self.distinct.texts.cast(pa.large_string()).take(self.distinct.codes)

    def tidy_texts(self) -> pa.Array:
        """Each row's text without stray spaces or invisible marks."""
        texts = self.texts()
        if self.is_numeric and not self.labels:
            return texts
        # Python mends only the cells with a stray space or a letter that is not plain ASCII.
        untidy = pc.match_substring_regex(texts, r"[^ -~]|^ | $|  ")
        mended = [tidy(text) for text in texts.filter(untidy).to_pylist()]
        return pc.replace_with_mask(texts, untidy, pa.array(mended, texts.type))

    def _numbers_meant_by(self, value: str) -> list[float]:
        """The numbers that have the value as their label, and the value itself if it is one."""
        key = level_key(value)
        numbers = [number for number, label in self.labels.items() if level_key(label) == key]
        if reading := read_number(value):
            numbers.append(reading.value)
        return numbers

    def _texts(self, values: pa.Array) -> pa.Array:
        if values.type in (pa.string(), pa.large_string()):
            return values.fill_null("")
        if pa.types.is_integer(values.type) and not self.labels:
            return values.cast(pa.string())
        labels: Mapping[Any, str] = self.labels
        texts = [labels.get(cell) or cell_text(cell) for cell in _as_cells(values)]
        return pa.array(texts, pa.string())


def text_column(cells: Sequence[Cell]) -> Column:
    """A column from Python's texts and numbers."""
    typed = np.array([not isinstance(cell, str) for cell in cells], dtype=bool)
    texts = pa.chunked_array([list(map(cell_text, cells))], pa.string())
    return Column(texts, typed=typed if typed.any() else None)


def arrow_reader(content: bytes) -> pa.BufferReader:
    """A reader of a copy in Arrow's own memory.

    If one of Arrow's threads lets go of Python's memory while Python exits, the process aborts.
    """
    buffer = pa.allocate_buffer(len(content))
    pa.FixedSizeBufferWriter(buffer).write(content)
    return pa.BufferReader(buffer)


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Flags:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def is_blank(texts: pa.ChunkedArray) -> Flags:
    return as_mask(pc.or_(pc.equal(pc.binary_length(texts), 0), pc.utf8_is_space(texts)))


def _spellings_of(value: str) -> str:
    """A pattern for the value with any spacing, and as 1.0 for 1 or "male." for "male"."""
    key = level_key(value)
    ending = "([.,]0{1,2})?" if key.lstrip("-").isdecimal() else r"\.?"
    spellings = (r"\s+".join(map(re.escape, text.split())) for text in (key, value))
    return rf"^\s*({'|'.join(spellings)}){ending}\s*$"


def _stored_number(text: str) -> Cell:
    return int(text) if text.lstrip("-").isdecimal() else float(text)


def _as_cells(values: pa.Array | pa.ChunkedArray) -> list[Cell]:
    try:
        objects = values.to_pylist()
    except (OverflowError, ValueError):  # Python's dates end with the year 9999.
        objects = values.cast(pa.string()).to_pylist()
    return list(map(_as_cell, objects))


def _as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value if value.strip() else ""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, bytes):
        value = value.decode("utf-8", "backslashreplace")
    return _as_cell(str(value))
