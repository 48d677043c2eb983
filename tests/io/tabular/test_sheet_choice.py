"""A workbook's table is read where one sheet plainly holds it, and refused where two may."""

import openpyxl
import pytest

from fairhc.errors import FairHCError
from tests.io.saved_tables import save_workbook
from tests.io.tabular.staff import HEADER, ROWS, sheet_of

DATA = [HEADER, *ROWS]


def test_two_sheets_that_both_fit(tmp_path):
    path = save_workbook(tmp_path, Example=DATA[:13], Notes=[["Read me"]], Data=DATA)
    with pytest.raises(FairHCError, match=r"'Example' \(13 rows\), 'Data' .*--sheet Data"):
        sheet_of(path)
    assert len(sheet_of(path, sheet="Data")) == len(ROWS)


@pytest.mark.parametrize(
    "other",
    [
        [["sex", "people"], ["f", 20], ["m", 20]],
        [["column", "meaning"], *([name, f"The person's {name}"] for name in HEADER)],
        [HEADER],
        [["site", "rent"], *(row[1:3] for row in ROWS * 2)],
    ],
    ids=["summary", "list of columns", "empty form", "another table"],
)
def test_a_sheet_that_only_looks_like_the_table(tmp_path, other):
    assert sheet_of(save_workbook(tmp_path, Other=other, Data=DATA)).sheet == "Data"


def test_a_sheet_without_a_column_that_is_wanted(tmp_path):
    path = save_workbook(tmp_path, Ages=[row[:3] for row in DATA], Data=DATA)
    assert sheet_of(path, wanted=["sex", "salary"]).sheet == "Data"
    with pytest.raises(FairHCError, match="2 sheets"):
        sheet_of(path, wanted=["sex", "age"])


def test_a_hidden_sheet_is_no_rival(tmp_path):
    book = openpyxl.load_workbook(path := save_workbook(tmp_path, Data=DATA, Old=DATA))
    book["Old"].sheet_state = "hidden"
    book.save(path)
    assert sheet_of(path).sheet == "Data"


def test_a_sheet_that_cannot_be_read_is_named(tmp_path):
    book = openpyxl.load_workbook(path := save_workbook(tmp_path, Data=DATA, Scratch=[]))
    book["Scratch"]["XFD1048576"] = "x"
    book.save(path)
    with pytest.raises(FairHCError, match=r"in the sheet 'Scratch'.*--sheet"):
        sheet_of(path)
    assert len(sheet_of(path, sheet="Data")) == len(ROWS)
