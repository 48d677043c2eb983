"""A made-up table of forty people, and the reader's view of a file's rows."""

from fairhc.io.tabular.formats import Source
from fairhc.io.tabular.layout import read_sheet

HEADER = ["sex", "site", "age", "hours", "salary"]
ROWS = [
    ["fm"[row % 2], ["North", "South", "West"][row % 3], 20 + row, 15 + row % 30, 30000 + 700 * row]
    for row in range(40)
]


def sheet_of(path, landmark="sex", **fields):
    return read_sheet(Source(path, landmark, **fields))


def texts(rows):
    return [list(map(str, row)) for row in rows]


def rows_of(sheet):
    return texts(sheet.rows(range(len(sheet))))
