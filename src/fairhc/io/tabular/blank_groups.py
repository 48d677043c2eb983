"""Rows whose group is empty, or is written like a gap."""

import re
from collections.abc import Collection

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import counted, level_key, option, tidy
from fairhc.io.tabular.numbers import is_missing
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, category
from fairhc.structure.arrays import Flags

# NA is also North America and Namibia. It may be such a name if it stands beside other codes in
# capitals, or in more than this share of the rows.
_CODE = re.compile(r"[A-Z]{2,5}")
_MOST_GAPS = 0.2


def gap_like_levels(column: Category, explained: Collection[str]) -> list[str]:
    """The levels such as NA and ?, but for those whose meaning the user has given.

    "None" is an answer, to a question on religion or disability. So is "-" beside "+".
    """
    answers = {"none", "-"} if "+" in column.levels else {"none"}
    return [
        level
        for level in column.levels
        if is_missing(level) and level_key(level) not in answers and level not in explained
    ]


def with_blanks_read(column: Category, gap_like: list[str], options: TableOptions) -> Category:
    """If the user has said what to do with blanks, the plain gaps count as blanks too."""
    if options.blank_group is not None or options.drop_missing:
        gaps = [level for level in gap_like if not _may_be_a_name(level, column)]
        column = column.renamed(lambda level: "" if level in gaps else level) if gaps else column
    if options.blank_group is None:
        return column
    name = tidy(options.blank_group)
    if not name:
        raise FairHCError("--blank-group needs a name for the group, such as unknown.")
    name = next((level for level in column.levels if level_key(level) == level_key(name)), name)
    codes = np.where(column.gaps(), len(column.levels), column.codes)
    return category(column.name, [*column.levels, name], codes)


def _may_be_a_name(level: str, column: Category) -> bool:
    if level_key(level) != "na":
        return False
    if any(_CODE.fullmatch(other) for other in column.levels if not is_missing(other)):
        return True
    return column.counts()[column.levels.index(level)] > _MOST_GAPS * len(column.codes)


def refuse_gap_like(
    sheet: Sheet, position: int, column: Category, gap_like: list[str], is_dropped: Flags
) -> None:
    """Refuse a group that may be a gap, unless all of its rows are dropped anyway."""
    for code, level in enumerate(column.levels):
        if level not in gap_like:
            continue
        rows = np.flatnonzero((column.codes == code) & ~is_dropped)
        if rows.size:
            # The options part their values at commas.
            value = level if "," in column.name else f"{column.name}:{level}"
            raise sheet.cell_error(
                rows[0],
                position,
                f"{level!r}, in {counted(len(rows), 'row')}, may mean that the group is missing. "
                f"Fill it in; or keep it as a group, under this name or another, with "
                f"{option('--merge', f'{level}={value}')}; or drop those rows with "
                f"{option('--drop-group', value)}.",
            )
