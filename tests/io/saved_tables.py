"""One small table, and ways of saving it."""

import csv
import io

import openpyxl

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
