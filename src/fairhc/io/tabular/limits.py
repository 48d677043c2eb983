"""How large a table may be."""

from pathlib import Path
from typing import NamedTuple

from fairhc.errors import FairHCError
from fairhc.io.text import MAX_FILE_BYTES

MAX_COLUMNS = 2_000
MAX_WORKBOOK_BYTES = 500 * 2**20

# Titles, the header and footnotes are not rows of data, so readers allow some lines more.
SPARE_LINES = 100


class Limits(NamedTuple):
    """The largest table that a method takes."""

    rows: int
    cells: int
    file_bytes: int
    too_long: str
    """What to do about a table with more rows."""

    def most_rows(self, columns: int) -> int:
        """How many rows a table of this many columns may have."""
        return min(self.rows, self.cells // max(columns, 1))

    def check(self, path: Path | str, rows: int, columns: int) -> None:
        """Refuse a table that is over the limits."""
        if rows > self.rows:
            raise FairHCError(
                f"{path} has more than the limit of {self.rows:,} rows. {self.too_long}"
            )
        if columns > MAX_COLUMNS or rows * columns > self.cells:
            raise FairHCError(
                f"{path} is over the limit of {MAX_COLUMNS:,} columns or {self.cells:,} cells. "
                "Save only the columns that you need."
            )


# For methods that never visit all pairs of rows.
LARGE = Limits(
    rows=5_000_000,
    cells=200_000_000,
    file_bytes=2 * 2**30,
    too_long="Cluster a sample of the rows.",
)
# For methods that do.
PAIRWISE = Limits(
    rows=200_000,
    cells=20_000_000,
    file_bytes=MAX_FILE_BYTES,
    too_long="Time grows with the square of the row count. Use fairhc segment, which takes "
    f"{LARGE.rows:,} rows, or cluster a sample of the rows.",
)


def check_unpacked(path: Path, size: int, most: int) -> None:
    """Refuse a compressed file by the `size` of what it holds."""
    if size > most:
        raise FairHCError(
            f"{path} unpacks to more than the limit of {most // 2**20:,} MiB. "
            "Save only the columns that you need, or a sample of the rows."
        )
