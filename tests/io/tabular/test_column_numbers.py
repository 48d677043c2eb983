"""Whether a point is the decimal mark or parts thousands."""

import numpy as np
import pandas as pd
import pytest

from tests.io.saved_tables import save
from tests.io.tabular.columns import agreement, case, read, read_later, reading, refused


def saved_pay(folder, cells, separator="\t"):
    rows = [f"{cell}{separator}{'fm'[row % 2]}" for row, cell in enumerate(cells)]
    return save(folder, "\n".join([f"pay{separator}sex", *rows]))


def test_whole_numbers_below_a_thousand_show_that_points_part_thousands():
    dataset = read("thousands-point.tsv")
    expected = pd.read_csv(case("thousands-point.tsv"), sep="\t", thousands=".")["pay"]
    np.testing.assert_array_equal(dataset.columns[1].values, expected)
    assert "thousands" in reading(dataset, "pay")["note"]
    assert agreement(dataset) > 0.9
    assert read("thousands-point.tsv", "--decimal", "point").columns[1].values[0] == 2.611


@pytest.mark.parametrize("separator", ["\t", ","])
@pytest.mark.parametrize(
    "cells",
    [
        ["2.611", "1.452", "3.100"],
        ["2.611", "1.45", "688", "733", "817"],
        ["2.611", "1.452", "688", "733", "1817"],
        ["1.125", "2", "2.375", "3", "0"],
        ["2.611", "1.450", "3.208", "999"],
    ],
)
def test_points_that_are_decimal_marks(tmp_path, cells, separator):
    (column,) = read(saved_pay(tmp_path, cells, separator)).columns
    assert column.values.tolist() == list(map(float, cells))


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["2.611", "688"], "\t"),
        (["12.400", "850", "950.000", "3.120", "40"], "\t"),
        (["2.611", "1.452", "3.100", "688", "733", "817"], ","),
    ],
)
def test_points_that_could_be_either(tmp_path, cells, separator):
    path = saved_pay(tmp_path, cells, separator)
    assert "--decimal point for the first or --decimal comma" in refused(path)
    (column,) = read(path, "--decimal", "comma").columns
    assert column.values.tolist() == [int(cell.replace(".", "")) for cell in cells]


def test_a_column_that_is_not_in_use_can_show_the_decimal_mark(tmp_path):
    path = save(tmp_path, "pay;hours;sex\n1.234;0,5;f\n2.500;1;m\n")
    assert read(path, "--features", "pay").columns[0].values.tolist() == [1234, 2500]


def test_bands_take_the_decimal_mark_that_other_columns_show(tmp_path):
    path = save(tmp_path, "pay;hours\n52.300;37,5\n48.000;20\n61.750;32,5\n39.900;40\n")
    dataset = read(path, "--bands", "pay=50000", group="pay")
    assert dataset.colors.tolist() == ["50000 and over", "under 50000"] * 2


def test_later_rows_have_the_fitted_mark_unless_they_show_another(tmp_path):
    first = read("decimal-jan.tsv", group="gender")
    assert read_later(first, case("decimal-feb.tsv")).columns[0].values[0] == 43_300
    other_custom = save(tmp_path, "gender\tsalary\thours\nF\t43,300\t39.5\nM\t35,100\t26\n")
    assert read_later(first, other_custom).columns[0].values[0] == 43_300
