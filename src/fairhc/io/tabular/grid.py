"""A file's cells as they were found, before any row is taken for the header."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fairhc.io.tabular.column import Codes, Column, is_blank
from fairhc.io.tabular.numbers import Cell


@dataclass
class Grid:
    """Rows of cells, held by column, each row with its line or row number in the file."""

    path: Path | str
    unit: str
    """What messages call a row: "line" in a text file, and "row" elsewhere."""
    columns: list[Column]
    lines: Codes
    """Each row's number in the file, from 1."""
    names: list[str] = field(default_factory=list)
    """The columns' names, at first only in a format that keeps them apart from the rows."""
    other_names: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """Under a header of two rows, the two cells that each column's name was made from."""
    sheet: str | None = None
    """The name of a workbook's sheet."""
    encoding: str | None = None
    """The name of a text file's encoding, such as "UTF-8"."""
    widths: Codes | None = None
    """How many cells each line of a text file has."""
    separator: str | None = None
    starts_quoted: bool = False
    """Whether a text file begins with a quote, as R's do."""
    formulas: frozenset[str] = frozenset()
    """A workbook's formulas that have no result, which stand in their cells as text."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, positions: range | Codes) -> list[list[Cell]]:
        """A few of the rows as lists."""
        cells = (column.take(positions).to_list() for column in self.columns)
        rows = list(map(list, zip(*cells, strict=True)))
        if self.widths is None:
            return rows
        return [row[: self.widths[at]] for row, at in zip(rows, positions, strict=True)]

    def row(self, position: int) -> list[Cell]:
        return self.rows(range(position, position + 1))[0]

    def keep(self, positions: Codes) -> None:
        """Drop all rows but these, which are in order."""
        is_run = len(positions) and positions[-1] - positions[0] == len(positions) - 1
        rows = range(positions[0], positions[-1] + 1) if is_run else positions
        self.columns = [column.take(rows) for column in self.columns]
        self.lines = self.lines[positions]
        self.widths = None if self.widths is None else self.widths[positions]

    def drop_blank_rows(self) -> None:
        # Each column is looked at only in the rows that have been blank so far.
        blank = np.flatnonzero(is_blank(self.columns[0].cells))
        for column in self.columns[1:]:
            if len(blank):
                blank = blank[is_blank(column.cells.take(blank))]
        if len(blank):
            self.keep(np.delete(np.arange(len(self)), blank))


def filled(row: list[Cell]) -> list[Cell]:
    """The cells of a row that are not empty."""
    return [cell for cell in row if cell != ""]
