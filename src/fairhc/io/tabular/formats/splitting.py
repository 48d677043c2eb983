"""Text into cells, by Arrow's CSV reader.

Arrow takes rows of one width only, counts no lines, and lets an open quote swallow the rows after
it. This module makes up for those three.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Codes, Column, arrow_reader, is_blank
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.grid import Grid
from fairhc.io.tabular.limits import SPARE_LINES

# Arrow reads this much at a time, and no row may be longer.
BLOCK_BYTES = 2**22


class Dialect(NamedTuple):
    """How a text is written. A quote within a quoted cell is doubled."""

    separator: str
    quote: str = '"'
    inner_quote: str = '""'
    """How the user writes a quote within a cell, for messages."""

    @property
    def quoted_cell(self) -> str:
        """A regular expression for a cell in quotes."""
        return f"{self.quote}[^{self.quote}]*(?:{self.quote * 2}[^{self.quote}]*)*{self.quote}"

    @property
    def escaped_separator(self) -> str:
        return rf"\x{ord(self.separator):02x}"


def split_text(
    text: bytes, source: Source, dialect: Dialect, usual_width: int, first_line: int = 1
) -> Grid:
    """The rows of UTF-8 text that are not blank. Those of the `usual_width` are read fastest."""
    if not text.endswith(b"\n"):
        text += b"\n"
    source.limits.check(source.path, 0, usual_width)
    try:
        table, widths = _read_rows(text, source, dialect, usual_width)
    except pa.ArrowInvalid:
        _check_quotes(text, source, dialect, first_line)
        raise FairHCError(
            f"{source.path} has a row of over {BLOCK_BYTES // 2**20} MiB. "
            "Save only the columns that you need."
        ) from None
    _check_quotes(text, source, dialect, first_line)
    grid = Grid(
        source.path,
        "line",
        columns=list(map(Column, table.columns)),
        lines=first_line + _lines_above(table, text, dialect),
        widths=widths,
        separator=dialect.separator,
    )
    grid.drop_blank_rows()
    del grid.columns[_widest(grid) :]
    return grid


def _read_rows(
    text: bytes, source: Source, dialect: Dialect, usual_width: int
) -> tuple[pa.Table, Codes]:
    """Every row, filled up with empty cells to the widest, and how many cells each had.

    Rows of another width are set aside, read with their like, and put back in their places.
    """
    set_aside: defaultdict[int, dict[int, str]] = defaultdict(dict)
    filled_rows = 0

    def put_aside(row: pyarrow.csv.InvalidRow) -> str:
        nonlocal filled_rows
        filled_rows += bool(row.text.strip(f" \t{dialect.separator}{dialect.quote}"))
        set_aside[row.actual_columns][row.number - 1] = row.text
        return "skip"

    batches = []
    for batch in _batches(text, dialect, usual_width, put_aside):
        batches.append(batch)
        filled_rows += _count_filled(batch)
        # Checking each block refuses a file that is far too large before most of it is read.
        source.limits.check(source.path, filled_rows - SPARE_LINES, usual_width)
    table = pa.Table.from_batches(batches, _schema(usual_width))
    row_count = len(table) + sum(map(len, set_aside.values()))
    widths = np.full(row_count, usual_width, dtype=np.int32)
    if not set_aside:
        return table, widths

    widest = max(usual_width, *set_aside)
    source.limits.check(source.path, filled_rows - SPARE_LINES, widest)
    tables = {usual_width: table}
    for width, rows in set_aside.items():
        widths[list(rows)] = width
        lines = "".join(f"{row}\n" for row in rows.values())
        tables[width] = pa.Table.from_batches(_batches(lines.encode(), dialect, width))
    by_width = pa.concat_tables(_widened(tables[width], widest) for width in sorted(tables))
    place_in_file = np.argsort(widths, kind="stable")
    return by_width.take(np.argsort(place_in_file, kind="stable")), widths


def _batches(
    text: bytes,
    dialect: Dialect,
    width: int,
    on_other_width: Callable[[pyarrow.csv.InvalidRow], str] | None = None,
) -> Iterator[pa.RecordBatch]:
    schema = _schema(width)
    return pyarrow.csv.open_csv(
        arrow_reader(text),
        # Only on a single thread does Arrow tell the number of a row that it skips.
        pyarrow.csv.ReadOptions(
            column_names=schema.names, use_threads=False, block_size=BLOCK_BYTES
        ),
        pyarrow.csv.ParseOptions(
            delimiter=dialect.separator,
            quote_char=dialect.quote,
            newlines_in_values=dialect.quote.encode() in text,
            ignore_empty_lines=False,
            invalid_row_handler=on_other_width,
        ),
        pyarrow.csv.ConvertOptions(column_types=schema, check_utf8=False),
    )


def _schema(width: int) -> pa.Schema:
    return pa.schema((str(position), pa.string()) for position in range(width))


def _widened(table: pa.Table, width: int) -> pa.Table:
    empty = pa.repeat("", len(table))
    return pa.table([*table.columns, *[empty] * (width - table.num_columns)], _schema(width).names)


def _count_filled(batch: pa.RecordBatch) -> int:
    """A lower bound on the rows that are not blank: the filled cells of the fullest column."""
    most = 0
    for cells in batch.columns:
        most = max(most, len(cells) - int(np.count_nonzero(is_blank(cells))))
        if 2 * most > len(batch):
            break
    return most


def _widest(grid: Grid) -> int:
    return 0 if grid.widths is None else int(grid.widths.max(initial=0))


def _lines_above(table: pa.Table, text: bytes, dialect: Dialect) -> Codes:
    """For each row, the lines before it: one for each row, and more where cells hold line ends."""
    lines = np.arange(len(table), dtype=np.int32)
    if dialect.quote.encode() in text and text.count(b"\n") > len(table):
        breaks = np.sum([pc.count_substring(cells, "\n") for cells in table.columns], axis=0)
        lines += np.cumsum(breaks) - breaks
    return lines


def _check_quotes(text: bytes, source: Source, dialect: Dialect, first_line: int) -> None:
    """Refuse a cell that opens with a quote and does not end with one."""
    quote = dialect.quote
    if quote.encode() not in text:
        return
    separator = dialect.escaped_separator
    cell = rf"(?:{dialect.quoted_cell}|[^{quote}{separator}\n][^{separator}\n]*)?"
    row = rf"{cell}(?:{separator}{cell})*\n"
    # Arrow's regular expressions are the faster, but only Python's tell where a match ends.
    if pc.match_substring_regex(pa.scalar(text, pa.large_binary()), rf"\A(?:{row})*\z").as_py():
        return
    good_rows = re.match(f"(?:{row})*+".encode(), text)
    assert good_rows is not None
    line = first_line + text.count(b"\n", 0, good_rows.end())
    raise FairHCError(
        f"{source.path}, line {line}: a cell opens with a quote ({quote}) but does not end with "
        f"one. Close the quote, and write a quote inside a cell as {dialect.inner_quote}."
    )


def without_leading_spaces(text: bytes, dialect: Dialect) -> bytes:
    """The text without the spaces before each cell. Those within quotes stay."""
    cell_start = rf"(?<![^{dialect.escaped_separator}\n])"
    return re.sub(rf"{cell_start}(?: *+({dialect.quoted_cell})| +)".encode(), rb"\1", text)
