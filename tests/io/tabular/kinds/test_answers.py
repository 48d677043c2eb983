"""Tick columns, and several answers in one cell."""

import numpy as np
import pytest
from sklearn.preprocessing import scale

from fairhc.io.frame import encode_frame
from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import agreement, cycle, frame_of, read, read_column, read_later


def test_a_blank_among_ticks_is_no():
    frame = frame_of("ticks")[0]
    expected = scale(frame.assign(**frame.iloc[:, 1:].notna()))
    np.testing.assert_allclose(read("ticks").X, expected, atol=1e-12)
    np.testing.assert_allclose(encode_frame(frame, "standard")[1], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "tick"), [("x", "✓"), ("x", "Yes"), ("x", 1), ("Which do you use: Shop", "Shop")]
)
def test_ways_of_ticking(tmp_path, name, tick):
    column = read_column(tmp_path, name, cycle([tick, "", ""], 12)).columns[0]
    assert column.labels().tolist() == cycle(["yes", "no", "no"], 12)


def test_numbered_boxes_that_hold_their_labels(tmp_path):
    dataset = read(save_columns(tmp_path, Q5_1=cycle(["App", ""]), Q5_2=cycle(["", "", "Shop"])))
    assert dataset.feature_names == ("Q5_1=yes", "Q5_2=yes")


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (["Norway", "Norway", ""], "one value only"),
        (["Call back", "", ""], "mostly empty"),
        ([250, "", ""], "mostly empty"),
        (["yes", "no", "", "", ""], "mostly empty"),
    ],
)
def test_other_blanks_are_gaps(tmp_path, cells, reason):
    assert read_column(tmp_path, "x", cycle(cells)).left_out == {"x": reason}


def test_later_rows_with_no_tick_at_all(tmp_path):
    later = save_columns(
        tmp_path, age=[30, 40], uses_app="  ", uses_shop="x ", uses_phone=["no", "Y"]
    )
    dataset = read_later(read("ticks"), later)
    assert (dataset.X[:, 1:] > 0).tolist() == [[False, True, False], [False, False, True]]
    assert not dataset.filled


def test_each_answer_is_the_indicator_that_pandas_makes():
    dataset = read("multi-answer")
    indicators = frame_of("multi-answer")[0]["free"].str.get_dummies(";")
    assert dataset.column_names == ("age", *(f"free: {answer}" for answer in indicators))
    np.testing.assert_allclose(dataset.X[:, 1:], scale(indicators), atol=1e-12)
    assert agreement(dataset) > 0.9
    assert [row["kind"] for row in dataset.readings] == ["group", "number", "answers"]


@pytest.mark.parametrize(
    ("cells", "answers"),
    [
        (
            ["Tea, Milk", "Milk", "tea", "Milk, Juice", "Tea, Juice", "Tea"],
            ["Juice", "Milk", "Tea"],
        ),
        (["1;3", 1, 3, "2;3", "1;2", 2], ["1", "2", "3"]),
        (["Bus (a, b), Car", "Car", "Bus (a, b)"], ["Bus (a, b)", "Car"]),
    ],
)
def test_ways_of_listing_answers(tmp_path, cells, answers):
    names = read_column(tmp_path, "x", cycle(cells)).column_names
    assert names == (*(f"x: {answer}" for answer in answers), "other")


@pytest.mark.parametrize(
    "levels",
    [
        ["Austin, TX", "Dallas, TX", "Portland, OR", "Portland, ME", "London"],
        ["Yes, often", "Yes, at times", "No"],
        ["Manager, Sales", "Manager, IT", "Clerk, Sales", "Clerk, IT", "Director"],
    ],
)
def test_levels_with_a_comma_in_them(tmp_path, levels):
    assert set(read_column(tmp_path, "x", cycle(levels)).columns[0].levels) == set(levels)
    forced = read_column(tmp_path, "x", cycle(levels), "--kind", "x=answers")
    assert f"x: {levels[-1]}" in forced.column_names


def test_later_rows_have_the_fitted_answers(tmp_path):
    first = read("multi-answer")
    np.testing.assert_array_equal(read_later(first, first.options.path).X, first.X)
    later = save_columns(tmp_path, free=["sat AM;Sun am", "Sun am"], age=[20, 21])
    dataset = read_later(first, later)
    ticked = [name for name, x in zip(first.feature_names, dataset.X[0], strict=True) if x > 0]
    assert ticked == ["free: Sat am=yes"]
    np.testing.assert_allclose(dataset.X[1, 1:], 0, atol=1e-12)
    assert "'Sun am' in 'free'" in dataset.warnings[0]

    frame = frame_of("multi-answer")[0]
    encoder, X = encode_frame(frame)
    np.testing.assert_array_equal(encoder.transform(frame[["free", "age"]][:3]), X[:3])
