"""A code is a gap only where the column plainly cannot hold it, or the file says so."""

import numpy as np
import pandas as pd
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

GAINS = [0] * 90 + [594, 2174, 3103, 4386, 5178, 7298, 7688, 8614, 14084, 15024]


@pytest.mark.parametrize(("name", "code"), [("code-999", 999), ("labelled-refused.dta", 998)])
def test_the_planted_classes_are_found(name, code):
    dataset = read(name)
    assert dataset.filled == {"hours": 12}
    assert reading(dataset, "hours")["note"].startswith(f"{code} taken as no answer; 12 gaps")
    assert agreement(dataset) > 0.9
    assert not dataset.warnings
    assert read(name, "--kind", "hours=number").columns[1].values.max() == code


def test_a_code_in_each_question():
    dataset = read("refused-99")
    assert sum(dataset.filled.values()) == 35
    assert agreement(dataset, "refused-99") > 0.9


@pytest.mark.parametrize(
    ("name", "values", "codes"),
    [
        ("x", range(10, 61), [999]),
        ("total_hours", range(10, 61), [999]),
        ("x", range(1, 8), [77, 98, 99]),
        ("x", range(20, 80), [-999]),
        ("x", range(-20, 40), [-999, 999]),
        ("x", range(11), [-9, -8]),
        ("age", range(18, 100), [999]),
        ("age", range(18, 90), [-1]),
        ("height", range(150, 201), [999]),
        ("year", range(1990, 2026), [9999]),
        ("bmi", [18.5, 22.1, 31.7, 44.0], [999.9]),
        ("income", range(20_000, 400_000, 9_000), [9_999_999]),
    ],
)
def test_codes_that_the_column_cannot_hold(tmp_path, name, values, codes):
    (column, _) = read_column(tmp_path, name, [*cycle(values), *codes * 4]).columns
    np.testing.assert_array_equal(column.values, [*cycle(values), *[np.nan] * 4 * len(codes)])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("capital-gain", [*GAINS, 99999, 99999]),
        ("x", [*GAINS, 99999, 99999]),
        ("price", [*range(10, 61), 999, 999, 999, 999]),
        ("x", [199, 249, 299, 499, 999]),
        ("fee", [9, 19, 29, 99]),
        ("x", [9, 19, 99]),
        ("change", [-2, 0, 1, 2, 3]),
        ("hours_change", [-2, 3, 4, 5, 6]),
        ("x", [-2, 3, 4, 5, 6]),
        ("x", [-2, -1, 0, 1, 2, 8]),
        ("temperature", [-9, *range(11)]),
        ("age", [*range(17, 61), 99, 99]),
        ("age", [18, 19, 20, 21, 22, 99]),
        ("score", [5, 8, 11, 14, 96, 97, 98, 99]),
        ("pdays", [999] * 20 + [3, 6, 7, 12]),
        ("x", [1, 2, 3, 4, 5, 9]),
    ],
)
def test_values_that_only_look_like_codes(tmp_path, name, values):
    dataset = read_column(tmp_path, name, cycle(values, 2 * max(len(values), 60)))
    assert set(dataset.columns[0].values) == set(values)
    assert not dataset.warnings


def test_a_code_in_doubt_is_pointed_out_with_its_cure(tmp_path):
    path = save_columns(tmp_path, rooms=cycle([1, 2, 3, 4, 5, 9]), other=cycle(range(10)))
    note = reading(read(path), "rooms")["note"]
    assert read(path, *cure(note)).filled == {"rooms": 20}


def test_nine_is_a_gap_in_several_questions_with_one_scale(tmp_path):
    answers = cycle([1, 2, 3, 4, 5, 9])
    path = save_columns(tmp_path, q1=answers, q2=answers[::-1], visits=cycle(range(10)))
    assert read(path).filled == {"q1": 20, "q2": 20}


def test_only_a_label_for_no_answer_makes_a_gap(tmp_path):
    frame = pd.DataFrame({"mood": cycle([0, 4, 7, 10, 11]), "job": cycle([1, 2, 3])})
    labels = {
        "mood": {0: "Not at all", 10: "Completely", 11: "Don't know"},
        "job": {1: "Cook", 2: "Clerk", 3: "Refused"},
    }
    frame.assign(sex=cycle("fm")).to_stata(
        tmp_path / "t.dta", value_labels=labels, write_index=False
    )
    dataset = read(tmp_path / "t.dta")
    assert dataset.filled == {"mood": 24, "job": 40}
    assert dataset.columns[1].levels == ("Clerk", "Cook")
    assert not dataset.warnings
    np.testing.assert_array_equal(read_later(dataset, tmp_path / "t.dta").X, dataset.X)


def test_refusals_in_words_are_gaps_however_many(tmp_path):
    dataset = read_column(tmp_path, "pay", cycle([10, 20, "Refused", 35, "don't know", 50]))
    assert dataset.filled == {"pay": 40}
    assert not dataset.warnings


def test_later_rows_are_judged_by_the_fitted_column(tmp_path):
    later = save_columns(tmp_path, age=[30, 99], hours=[999, 70])
    for name in ("code-999", "clean"):
        assert read_later(read(name), later).filled == {"hours": 1}
    assert read_later(read("code-999", "--kind", "hours=number"), later).filled == {}


def test_a_word_in_many_columns_is_declared_first(tmp_path):
    message = refused("n-not-applicable", group="SEX")
    assert cure(message) == ["--missing", "N"]
    assert len(read("n-not-applicable", *cure(message), group="SEX").columns) == 7

    # Where another column has the word as an answer, it must stay one there.
    amounts = cycle([10, "N", 25, 40])
    path = save_columns(tmp_path, pay=amounts, rent=amounts, smokes=cycle("YNN"))
    assert read(path, *cure(refused(path))).filled == {"pay": 30, "rent": 30}


def test_a_declared_gap_is_found_however_it_is_written(tmp_path):
    frame = pd.DataFrame({"id": range(96, 102), "x": [1, 99, 2, 99, 4, 2.5], "sex": list("fmfmfm")})
    frame["job"] = ["a", " Not  asked", "b", "a", "b", "not asked"]
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv", index=False)
    for path in (tmp_path / "t.csv", tmp_path / "t.parquet"):
        dataset = read(path, "--id", "id", "--missing", "99", "--missing", "JOB=not asked")
        assert dataset.filled == {"x": 2, "job": 2}
        assert dataset.ids[3] == "99"
        assert "--missing y=99 matches no cell" in read(path, "--missing", "y=99").warnings[0]
    assert "--blank-group" in refused(path, "--missing", "sex=m")
