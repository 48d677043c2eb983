"""Named columns from a file: which format it has, where its header is and where its rows end."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.io.names import column_key, counted, quoted, suggestion, tidy, value_key
from fairhc.io.tabular.delimited import read_delimited
from fairhc.io.tabular.grid import SPARE_LINES, Cell, Grid, cell_text, check_size
from fairhc.io.tabular.numbers import is_number
from fairhc.io.text import read_bytes

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV or xlsx",
}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?")


@dataclass
class Sheet:
    """A table's columns, and what is needed to point at a cell in a message."""

    path: Path
    names: list[str]
    columns: list[list[Cell]]
    lines: list[int]
    unit: str
    separator: str | None
    notes: list[str]
    warnings: list[str]

    def place(self, row: int) -> str:
        """Where a row is in the file, and among the rows of data if that differs."""
        line = f"{self.unit} {self.lines[row]}"
        return line if self.lines[row] == row + 1 else f"{line} (data row {row + 1})"

    def cell_error(self, row: int, column: int, problem: str) -> FairHCError:
        """An error that names the file, the row and the column."""
        return FairHCError(
            f"{self.path}, {self.place(row)}, column {self.names[column]!r}: {problem}"
        )

    def find_all(self, names: Sequence[str]) -> list[int]:
        """Distinct positions. A name that was split at its own commas is put together again."""
        known = set(map(column_key, self.names))
        positions, start = [], 0
        while start < len(names):
            ends = range(start + 1, len(names) + 1)
            whole = (end for end in ends if column_key(",".join(names[start:end])) in known)
            end = next(whole, start + 1)
            positions.append(self.find(",".join(names[start:end])))
            start = end
        return list(dict.fromkeys(positions))

    def find(self, name: str) -> int:
        """The position of a column, whatever the spacing and letter case of its name."""
        for key in (tidy, column_key):
            found = [i for i, own in enumerate(self.names) if own and key(own) == key(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise FairHCError(
                    f"{self.path}: columns {' and '.join(str(i + 1) for i in found)} are each "
                    f"called {name!r}. Rename all but one."
                )
        named = [own for own in self.names if own]
        advice = suggestion(name, named, "columns")
        if any(map(is_number, named)):
            advice += " If that is a row of data, add a header row that names the columns."
        raise FairHCError(f"{self.path} has no column {name!r}. {advice}")


def read_sheet(
    path: Path, landmark: str, sheet: str | None = None, encoding: str | None = None
) -> Sheet:
    """Read a table. `landmark` is a column that it should have, which helps to find the header."""
    fallback = None
    for grid in _grids(path, sheet, encoding):
        if grid.rows:
            header = _header_position(grid, landmark)
            if _holds(grid.rows[header], landmark):
                return _cut_out(grid, header)
            if fallback is None or len(grid.rows) > len(fallback[0].rows):
                fallback = grid, header
    if fallback is None:
        raise FairHCError(f"{path} is empty: it has no rows. It needs a header and rows of data.")
    return _cut_out(*fallback)


def _grids(path: Path, sheet: str | None, encoding: str | None) -> Iterable[Grid]:
    """Go by content, as exports are often misnamed."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from fairhc.io.tabular.workbook import read_sheets

        return read_sheets(content, path, sheet)
    if sheet is not None:
        raise FairHCError(f"{path} is not an xlsx workbook, so it has no sheets. Drop --sheet.")
    if content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1":
        from fairhc.io.tabular.parquet import read_parquet

        return [read_parquet(content, path)]
    for signature, advice in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise FairHCError(f"{path} is {advice}.")
    return [read_delimited(content, path, encoding)]


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _holds(row: list[Cell], name: str) -> bool:
    return column_key(name) in {column_key(cell_text(cell)) for cell in _filled(row)}


def _header_position(grid: Grid, landmark: str) -> int:
    """The row that names the columns: below any titles, above the first full row of numbers."""
    if grid.has_header_first:
        return 0
    top = grid.rows[: 2 * SPARE_LINES]
    counts = [len(_filled(row)) for row in top]
    usual = Counter(count for count in reversed(counts) if count > 1).most_common(1)
    if not usual:
        return 0
    candidates: list[int] = []
    for position, row in enumerate(top):
        is_full = counts[position] >= usual[0][0]
        is_data = is_full and any(map(is_number, row))
        # Column names can be numbers, such as years, if nothing above could be the header.
        wide_enough = usual[0][0] - (not _holds(row, landmark))
        if is_data and any(counts[above] >= wide_enough for above in candidates):
            break
        if counts[position] > 1:
            candidates.append(position)
        if is_data:
            break
    return max(candidates, key=lambda row: (_holds(top[row], landmark), counts[row], -row))


def _cut_out(grid: Grid, header: int) -> Sheet:
    names = [tidy(cell_text(cell)) for cell in grid.rows[header]]
    sheet = Sheet(grid.path, names, [], [], grid.unit, grid.separator, list(grid.notes), [])
    if header:
        sheet.notes.append(
            f"The header is on {grid.unit} {grid.lines[header]}; what is above it was skipped."
        )
    body = _data_rows(grid, header, sheet.warnings)
    if not body:
        raise FairHCError(f"{grid.path} has a header but no rows. Add rows of data below it.")
    check_size(grid.path, len(body), len(names))
    sheet.lines = [grid.lines[position] for position in body]
    rows = [grid.rows[position] for position in body]
    if grid.separator is not None:
        _check_widths(sheet, rows)
    width = max(len(names), *map(len, rows))
    names += [""] * (width - len(names))
    padded = (row + [""] * (width - len(row)) for row in rows)
    sheet.columns = [list(column) for column in zip(*padded, strict=True)]
    return sheet


def _data_rows(grid: Grid, header: int, warnings: list[str]) -> list[int]:
    """The rows below the header, less comments, repeats of the header, footnotes and a total."""
    body = list(range(header + 1, len(grid.rows)))
    if grid.has_header_first:
        return body
    skipped = {
        position
        for position in body
        if grid.rows[position] == grid.rows[header] or _is_comment(grid.rows[position])
    }
    body = [position for position in body if position not in skipped]

    # A footnote is set off by a blank row; without one it may be a row with values missing.
    end = len(body)
    while end > 1 and _is_lone_text(grid.rows[body[end - 1]]):
        end -= 1
    if end < len(body) and grid.lines[body[end]] > grid.lines[body[end] - 1] + 1:
        skipped.update(body[end:])
        del body[end:]
    if len(body) > 2 and _is_total(grid, body):
        skipped.add(body.pop())

    if skipped:
        first = min(skipped)
        warnings.append(
            f"Skipped {counted(len(skipped), grid.unit)} holding a comment, a total or the header "
            f"again, first {grid.unit} {grid.lines[first]}: {quoted(_filled(grid.rows[first]), 1)}."
        )
    return body


def _is_lone_text(row: list[Cell]) -> bool:
    cells = _filled(row)
    return len(cells) == 1 and not is_number(cells[0])


def _is_comment(row: list[Cell]) -> bool:
    return str(row[0]).startswith(("# ", "```")) and not any(map(is_number, row))


def _is_total(grid: Grid, body: list[int]) -> bool:
    """Whether the last row is called a total, as no other is, and has nothing but numbers."""
    label, *rest = _filled(grid.rows[body[-1]])
    return (
        _TOTAL.fullmatch(value_key(str(label))) is not None
        and all(map(is_number, rest))
        and not any(label in grid.rows[position] for position in body[:-1])
    )


def _check_widths(sheet: Sheet, rows: list[list[Cell]]) -> None:
    """In a text file, one separator too many or too few shifts every value after it."""
    named = max((i + 1 for i, name in enumerate(sheet.names) if name), default=0)
    spilling = [position for position, row in enumerate(rows) if _filled(row[named:])]
    if spilling and (len(spilling) < len(rows) or len(rows[0]) > len(sheet.names)):
        raise FairHCError(
            f"{sheet.path}, {sheet.place(spilling[0])}: there are more cells than the {named} "
            f"that the header names. Put quotes around any value that holds {sheet.separator!r}, "
            "or give every column a name."
        )
    short = [position for position, row in enumerate(rows) if len(row) < named]
    if short:
        sheet.warnings.append(
            f"Fewer cells than the header's {named} in {counted(len(short), 'row')}, first on "
            f"{sheet.place(short[0])}. The last cells were taken as empty: check that no value "
            "has slipped into the wrong column."
        )
