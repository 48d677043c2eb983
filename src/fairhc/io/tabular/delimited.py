"""Cells from CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.io.tabular.grid import Grid
from fairhc.io.text import decode

# On a tie the earlier wins: commas also turn up inside numbers and names.
_SEPARATORS = "\t;|,"
_EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SPACE_AFTER_QUOTE = r'(?m)(?<=[^"{0}\n]")[ ]+(?=[{0}]|$)'


def read_delimited(content: bytes, path: Path, encoding: str | None) -> Grid:
    """Split a text file into cells, finding its encoding and its separator."""
    text, notes = decode(content, path, encoding)
    if declared := _EXCEL_SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        start = text[: 2**18]
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(start, candidate))
    if '" ' in text:
        text = re.sub(_SPACE_AFTER_QUOTE.format(re.escape(separator)), "", text)
    pads_quotes = ' "' in text and bool(re.search(f'[\n{re.escape(separator)}] +"', "\n" + text))

    grid = Grid(path, "line", separator, notes=notes)
    # Strict, because a quote that is never closed would swallow the rows after it.
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=pads_quotes, strict=True
    )
    line = 1
    try:
        for row in reader:
            grid.add(line, [cell if cell.strip() else "" for cell in row])
            line = reader.line_num + 1
    except csv.Error:
        raise FairHCError(
            f'{path}, line {line}: a cell opens with a quote (") but does not end with one, or '
            'is far too long. Close the quote, and write a quote inside a cell as "".'
        ) from None
    return grid


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows split into the same number of cells, two or more."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    widths: Counter[int] = Counter()
    try:
        for row in islice(reader, 200):
            widths[len(row)] += len(row) > 1
    except csv.Error:
        pass  # The full read reports it, with its line.
    return max(widths.values(), default=0)
