"""Numbers with a bound, a unit or a stray word among them."""

import numpy as np
import pytest

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import (
    agreement,
    cure,
    cycle,
    read,
    read_column,
    read_later,
    reading,
    refused,
)


def test_the_richest_get_the_bound_and_not_the_mean():
    dataset = read("top-coded")
    assert np.count_nonzero(dataset.columns[1].values == 100_000) == 18
    assert reading(dataset, "income")["changed_cells"] == 18
    assert agreement(dataset) > 0.9
    assert not dataset.warnings


def test_units_in_some_cells_change_nothing():
    np.testing.assert_array_equal(read("units-in-cells").X, read("clean").X)


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("x", ["<0.5", 1, 2.5, 4, "≥ 10"], [0.5, 1, 2.5, 4, 10]),
        ("x", ["under 18", 20, 45, 70, "90 or older"], [18, 20, 45, 70, 90]),
        ("x", ["$900", "$1,500", "$40,000", "$100,000+"], [900, 1500, 40_000, 100_000]),
        ("x", ["5%", "12%", "40%", ">50%"], [0.05, 0.12, 0.4, 0.5]),
        ("x", [48_000, "50k", 61_500, 39_000], [48_000, 50_000, 61_500, 39_000]),
        ("x", ["120 mmHg", "135 mmHg", "98 mmHg"], [120, 135, 98]),
        ("x", [70, "65kg", 80, 92], [70, 65, 80, 92]),
        ("x", ["1,5 kg", "2 kg", "500 g"], [1.5, 2, 0.5]),
        ("x", ["1 year", "2 years", "5 years", "10+ years"], [1, 2, 5, 10]),
        ("age", [19, "21 years old", 40, "33 yrs"], [19, 21, 40, 33]),
        ("hours", [10, "18h", "90 min", 40], [10, 18, 1.5, 40]),
        ("hours_per_day", [7, "8 hours", 6, 9], [7, 8, 6, 9]),
    ],
)
def test_cells_that_are_numbers(tmp_path, name, cells, expected):
    dataset = read_column(tmp_path, name, cells * 3)
    np.testing.assert_allclose(dataset.columns[0].values, expected * 3)
    assert not dataset.warnings


@pytest.mark.parametrize(
    "levels",
    [
        ["<=50K", ">50K"],
        ["<30", ">30", "NO"],
        ["None", "Norm", ">200", ">300"],
        ["1st", "2nd", "3rd"],
        ["7A", "7B", "8A"],
        ["3G", "4G", "5G"],
        ["1 North", "2 North", "3 North"],
        ["1 bedroom", "2 bedrooms", "3 bedrooms", "Studio"],
        ["2 doors", "4 seats", "5 gears"],
    ],
)
def test_levels_that_only_look_like_numbers(tmp_path, levels):
    assert set(read_column(tmp_path, "x", cycle(levels)).columns[0].levels) == set(levels)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("x", "thirty"),
        ("x", "3O"),
        ("x", "A1"),
        ("x", "<1%"),
        ("x", "5000 g"),
        ("x", "2 million"),
        ("age", "6 months"),
    ],
)
def test_a_few_unclear_cells_are_gaps_and_many_an_error(tmp_path, name, word):
    dataset = read_column(tmp_path, name, [5, word, *cycle([5, 6, 9])])
    assert dataset.filled == {name: 1}
    (warning,) = dataset.warnings
    assert f"{word!r} in {name!r}" in warning
    assert not read(dataset.options.path, *cure(warning)).warnings

    path = save_columns(tmp_path, **{name: cycle([5, word, 6, 9])})
    message = refused(path)
    assert f"line 3 (data row 2), column {name!r}: {word!r}" in message
    assert read(path, *cure(message)).filled == {name: 30}


def test_two_units_beside_bare_numbers_are_not_guessed_at(tmp_path):
    path = save_columns(tmp_path, load=cycle([70, "65 kg", 80, "150 lb", 90]))
    assert "'65 kg' is not a number" in refused(path)


def test_later_rows_are_brought_to_the_fitted_unit(tmp_path):
    first = read(save_columns(tmp_path, load=cycle(["2 kg", "5 kg", "7 kg"])))
    later = read_later(first, save_columns(tmp_path, load=["500 g", ">9 kg", 3]))
    assert later.columns[0].values.tolist() == [0.5, 9, 3]
