"""A file to be read, and what the user has said of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fairhc.io.tabular.limits import PAIRWISE, Limits


class Source(NamedTuple):
    path: Path
    landmark: str
    """A column that the table should have, which helps to find its header."""
    names: list[str] | None = None
    """The columns' names, for a file without a header."""
    sheet: str | None = None
    """A workbook's sheet, or a file within a zip archive."""
    encoding: str | None = None
    limits: Limits = PAIRWISE
    wanted: Sequence[str] = ()
    """All the columns that the user has named, which help to choose among sheets."""
