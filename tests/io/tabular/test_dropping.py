"""A dropped row has no say in how the others are read."""

import numpy as np
import pytest

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import AGREEMENT, cure, cycle, read, refused

COLUMNS = {
    "mood": cycle(AGREEMENT, 40),
    "hours": cycle([10, 25, 38, 40, 45], 40),
    "app": cycle(["X", "", ""], 40),
    "n": list(range(1, 41)),
    "sex": cycle("fm", 40),
}
TRIALS = {"mood": "asdf", "hours": "lots", "app": "asdf", "n": 1}


def assert_read_alike(dataset, clean):
    np.testing.assert_array_equal(dataset.X, clean.X)
    assert dataset.readings == clean.readings


def test_a_test_row_takes_no_order_away():
    dataset = read("grid-test-row", "--drop-group", "test", group="gender")
    assert_read_alike(dataset, read("grid-one-header", group="gender"))
    assert not dataset.warnings


@pytest.mark.parametrize(
    ("sex", "options"), [("test", ["--drop-group", "test"]), ("", ["--drop-missing"])]
)
def test_many_trial_rows_change_nothing(tmp_path, sex, options):
    clean = read(save_columns(tmp_path, **COLUMNS))
    trials = TRIALS | {"sex": sex}
    path = save_columns(tmp_path, **{name: [trials[name]] * 9 + COLUMNS[name] for name in COLUMNS})
    dataset = read(path, *options)
    assert_read_alike(dataset, clean)
    assert dataset.row_numbers.tolist() == list(range(10, 50))


def test_nor_do_rows_that_are_dropped_for_a_gap_in_a_feature(tmp_path):
    clean = read(save_columns(tmp_path, **COLUMNS))
    trials = TRIALS | {"hours": "", "app": "X", "sex": "f"}
    path = save_columns(tmp_path, **{name: [trials[name]] * 9 + COLUMNS[name] for name in COLUMNS})
    assert_read_alike(read(path, "--drop-missing"), clean)


def test_a_column_that_was_mostly_empty_costs_no_rows(tmp_path):
    path = save_columns(tmp_path, x=["", "", 1, 2, 3, 4, 5], y=["", "", 7, 9, 8, "", ""])
    dataset = read(path, "--drop-missing")
    assert dataset.left_out == {"y": "mostly empty"}
    assert len(dataset.X) == 5


def test_an_error_still_names_the_place_in_the_file(tmp_path):
    path = save_columns(tmp_path, x=[1, 2, 3, "#REF!"], sex="tfmf")
    assert "line 5 (data row 4)" in refused(path, "--drop-group", "t")


def test_a_column_whose_values_were_all_dropped():
    options = ("--features", "a,b", "--drop-group", "x")
    message = refused("only-dropped", *options, group="g")
    assert "no values left in 'b'" in message
    assert read("only-dropped", *options, *cure(message), group="g").X.shape == (12, 1)
