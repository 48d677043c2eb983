"""Files that are easy to misread: each gives the table that was meant, or is refused."""

from pathlib import Path

import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import refusal

CASES = Path(__file__).parents[1] / "files" / "cases"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_two_header_rows_read_as_one(suffix):
    two = read_dataset(CASES / f"two-headers-grid.{suffix}", "Your gender")
    one = read_dataset(CASES / "grid-one-header.csv", "gender")
    assert two.X.tolist() == one.X.tolist()
    assert two.colors.tolist() == one.colors.tolist()


def test_cyrillic_groups():
    assert set(read_dataset(CASES / "enc-cp1251.csv", "sex").colors) == {"жен", "муж"}


def test_three_spellings_of_one_group():
    groups = read_dataset(CASES / "roster-spellings.csv", "gender").colors
    assert set(groups) == {"man", "woman", "non-binary"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("short-row.csv", "line 6 (data row 5): the row has 3 cells and the header 4"),
        ("uncalculated.ods", "row 2 (data row 1), column 'hours': the formula '=18*1'"),
        ("two-sheets.xlsx", "'Example' (13 rows), 'Data' (181 rows)"),
        ("group-na.csv", "line 37 (data row 36), column 'sex': 'NA', in 2 rows"),
    ],
)
def test_unclear_files_are_refused(name, expected):
    assert expected in refusal(CASES / name)
