"""CSV, TSV and their relatives: which separator a text has, and how its cells are padded."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from fairhc.io.names import column_key
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.splitting import Dialect, split_text, without_leading_spaces
from fairhc.io.tabular.grid import Grid

# On a tie the earlier wins: commas also turn up inside numbers and names.
_SEPARATORS = "\t;|,"
_EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)
# Arrow takes only ASCII separators, so this control code stands in for any other.
_UNIT_SEPARATOR = "\x1f"

# The separator is settled on the start of the text.
_SAMPLE_BYTES = 2**18
_SAMPLE_ROWS = 200


class _Shape(NamedTuple):
    """The commonest number of cells in a row, if two or more, and how many rows have it."""

    width: int
    rows: int


def read_delimited(text: bytes, source: Source) -> Grid:
    """Split UTF-8 text into cells."""
    start = text[:_SAMPLE_BYTES].decode(errors="ignore")
    if declared := _EXCEL_SEPARATOR_LINE.match(start):
        separator = declared[1]
        text = text[text.index(b"\n") :]  # The empty line keeps the lines' numbers.
    else:
        separator = _find_separator(start, source)
    grid = _split(text, separator, source)
    grid.columns[1:] = map(_without_padding, grid.columns[1:])
    grid.separator = separator
    grid.starts_quoted = start.startswith('"')
    return grid


def _split(text: bytes, separator: str, source: Source) -> Grid:
    if not separator.isascii():
        text = text.replace(separator.encode(), _UNIT_SEPARATOR.encode())
        grid = _split(text, _UNIT_SEPARATOR, source)
        grid.columns = [
            Column(pc.replace_substring(column.cells, _UNIT_SEPARATOR, separator))
            for column in grid.columns
        ]
        return grid
    dialect = Dialect(separator)
    text = _with_single_spaces(text) if separator == " " else _with_tight_quotes(text, dialect)
    start = text[:_SAMPLE_BYTES].decode(errors="ignore")
    usual_width = max(_shape(_first_rows(start, separator)).width, 1)
    return split_text(text, source, dialect, usual_width)


def _without_padding(column: Column) -> Column:
    """If a space follows each separator, as in `1, a, b`, it is no part of the cells."""
    first_cells = [cell for cell in column.cells[:_SAMPLE_ROWS].to_pylist() if cell]
    if first_cells and all(cell.startswith(" ") for cell in first_cells):
        return Column(pc.ascii_ltrim_whitespace(column.cells))
    return column


def _with_single_spaces(text: bytes) -> bytes:
    """Text whose columns are aligned by spaces and tabs, with one space between its cells."""
    text = text.replace(b"\t", b" ")
    is_aligned = text.startswith(b" ") or b"  " in text or b"\n " in text
    return without_leading_spaces(text, Dialect(" ")) if is_aligned else text


def _with_tight_quotes(text: bytes, dialect: Dialect) -> bytes:
    """The text without spaces around its quoted cells, as in `1, "a b" , 2`."""
    edge = dialect.escaped_separator + r"\n"
    if b'"' not in text or b" " not in text:
        return text
    padding = rf'(?:\A|[{edge}]) +"|" +(?:[{edge}]|\z)'
    if not pc.match_substring_regex(pa.scalar(text, pa.large_binary()), padding).as_py():
        return text
    padded_cell = rf"(?<![^{edge}]) *+({dialect.quoted_cell}) *+(?![^{edge}])"
    return re.sub(padded_cell.encode(), rb"\1", text)


def _find_separator(start: str, source: Source) -> str:
    """The separator that gives the most rows the same number of cells."""
    separator = max(_SEPARATORS, key=lambda each: _shape(_first_rows(start, each)).rows)
    return " " if _is_parted_by_spaces(start, separator, source) else separator


def _first_rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    with suppress(csv.Error):  # The full read reports a fault, with its line.
        rows.extend(islice(reader, _SAMPLE_ROWS))
    return rows


def _shape(rows: list[list[str]]) -> _Shape:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return _Shape(*widths.most_common(1)[0]) if widths else _Shape(0, 0)


def _is_parted_by_spaces(text: str, separator: str, source: Source) -> bool:
    """Spaces also stand inside cells, so they count only where the usual separators fail."""
    usual_rows = _first_rows(text, separator)
    spaced_rows = _first_rows(re.sub(r"(?m) +$", "", text.replace("\t", " ")), " ")
    usual = _shape(usual_rows)
    spaced = _shape(spaced_rows)
    filled_lines = sum(map(bool, spaced_rows))
    if spaced.rows < max(usual.rows, 1) or 2 * spaced.rows < filled_lines:
        return False
    is_far_more_regular = spaced.rows > 2 * usual.rows
    if source.names is not None:
        width = len(source.names)
        return usual.width != width and (spaced.width == width or is_far_more_regular)

    def is_header(row: list[str]) -> bool:
        return column_key(source.landmark) in map(column_key, row)

    if any(map(is_header, usual_rows)):
        return False
    # R writes a header with one cell fewer than its rows.
    has_header = any(is_header(row) for row in spaced_rows if len(row) >= spaced.width - 1)
    return has_header or is_far_more_regular
