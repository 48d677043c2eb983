"""Which of a workbook's sheets holds the table."""

from collections.abc import Iterable
from itertools import zip_longest

from fairhc.errors import FairHCError
from fairhc.io.names import counted, option, quoted
from fairhc.io.tabular.formats import Source
from fairhc.io.tabular.grid import Grid, filled
from fairhc.io.tabular.header import Row, header_position, holds, top_rows, usual_width


def choose_grid(grids: Iterable[Grid], source: Source) -> Grid:
    """The one sheet that fits. If none does, the longest, so that an error can list its columns."""
    fitting = []
    longest = None
    for grid in grids:
        if grid.sheet is None and (grid.names or len(grid)):
            return grid
        if not len(grid):
            continue
        if _fits(grid, source):
            fitting.append(grid)
        if longest is None or len(grid) > len(longest):
            longest = grid
    if longest is None:
        raise FairHCError(
            f"{source.path} is empty: it has no rows. It needs a header and rows of data."
        )
    if not fitting:
        return longest
    if len(fitting) > 1 and source.names is None:
        fitting = _likeliest(fitting, source)
    if len(fitting) > 1:
        raise _several_fit(fitting, source)
    return fitting[0]


def _fits(grid: Grid, source: Source) -> bool:
    if source.names is not None:
        return usual_width(top_rows(grid)) == len(source.names)
    return holds(_from_header(grid, source)[0], source.landmark)


def _likeliest(grids: list[Grid], source: Source) -> list[Grid]:
    """Set aside each sheet that lacks a column that the user named, or sums up a longer one."""
    complete = [grid for grid in grids if _has_wanted_columns(grid, source)] or grids
    most_rows = max(map(len, complete))
    return [grid for grid in complete if len(grid) == most_rows or _repeats_a_group(grid, source)]


def _has_wanted_columns(grid: Grid, source: Source) -> bool:
    header = _from_header(grid, source)[0]
    return all(holds(header, name) for name in source.wanted)


def _repeats_a_group(grid: Grid, source: Source) -> bool:
    """A table of people does. A summary by group, or a list of the columns, does not."""
    for name, *cells in zip_longest(*_from_header(grid, source), fillvalue=""):
        if holds([name], source.landmark):
            groups = filled(cells)
            return len(set(groups)) < len(groups)
    return False


def _from_header(grid: Grid, source: Source) -> list[Row]:
    """The header, and the first rows below it."""
    top = top_rows(grid)
    return top[header_position(top, source.landmark) :]


def _several_fit(grids: list[Grid], source: Source) -> FairHCError:
    sheets = ", ".join(f"{quoted([grid.sheet])} ({counted(len(grid), 'row')})" for grid in grids)
    longest = max(grids, key=len)
    return FairHCError(
        f"{source.path} has {len(grids)} sheets that could each be the table: {sheets}. "
        f"Choose one, as with {option('--sheet', str(longest.sheet))}."
    )
