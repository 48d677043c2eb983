"""One small table, and ways of saving it."""

import csv
import io

import openpyxl
import pytest

from fairhc.errors import FairHCError
from fairhc.io.table import read_dataset

HEADER = ["name", "age", "annual pay", "score", "sex"]
ROWS = [
    ["Zoë", 31, 56150, 0.5, "female"],
    ["Al", 42, 1058800, -12.25, "male"],
    ["Renée", 29, 950, 1234.5, "female"],
    ["Bo, Jr.", 55, 31000, 3.125, "male"],
    ["Cy", 38, 47500, 7.0, "male"],
    ["Di", 47, 82000, 0.001, "female"],
]
VALUES = [row[1:4] for row in ROWS]
COLORS = [row[4] for row in ROWS]


def as_text(rows=(HEADER, *ROWS), separator=",", number=str, **options):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n", **options)
    for row in rows:
        writer.writerow([cell if isinstance(cell, str) else number(cell) for cell in row])
    return text.getvalue()


def with_cell(row, column, value):
    """The header and rows, with one cell of data replaced."""
    rows = [list(each) for each in ROWS]
    rows[row][HEADER.index(column)] = value
    return [HEADER, *rows]


def save(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def save_workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def save_columns(folder, **columns):
    """A CSV file of these columns, with a group column `sex` unless it is among them."""
    count = len(next(iter(columns.values())))
    columns.setdefault("sex", ["fm"[row % 2] for row in range(count)])
    return save(folder, as_text([list(columns), *zip(*columns.values(), strict=True)]))


def read_mixed(path, group="sex", features=None, **options):
    """Read with the defaults of `fairhc segment`."""
    defaults = {"scale": "standard", "joint": False, "large": True}
    return read_dataset(path, group, features, **defaults | options)


def refusal(path, group="sex", read=read_dataset, **options):
    with pytest.raises(FairHCError) as caught:
        read(path, group, **options)
    return str(caught.value)


def said(dataset):
    return " ".join(dataset.notes + dataset.warnings)
