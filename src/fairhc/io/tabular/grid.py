"""A file's cells as they were found, before any row is taken for the header."""

from dataclasses import dataclass, field
from pathlib import Path

from fairhc.errors import FairHCError

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000

# Titles, the header and footnotes are not rows of data, so readers allow some lines more.
SPARE_LINES = 100

# Workbooks and Parquet know their numbers. All else is text, and an empty cell is "".
Cell = str | int | float


@dataclass
class Grid:
    """The rows that are not blank, each with its line or row number in the file."""

    path: Path
    unit: str
    separator: str | None = None
    has_header_first: bool = False
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, line: int, row: list[Cell]) -> None:
        """Keep a row unless it is blank."""
        if any(cell != "" for cell in row):
            self.rows.append(row)
            self.lines.append(line)
            check_size(self.path, len(self.rows) - SPARE_LINES, len(row))


def check_size(path: Path, rows: int, columns: int) -> None:
    """Refuse a table that is over the limits."""
    if rows > MAX_ROWS:
        raise FairHCError(
            f"{path} has more than the limit of {MAX_ROWS:,} rows. Time grows with the square "
            "of the row count, so cluster a sample of the rows."
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise FairHCError(
            f"{path} is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Save only the columns that you need."
        )


def cell_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: whole numbers have no decimal point."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)
