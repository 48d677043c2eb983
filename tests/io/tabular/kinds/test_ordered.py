"""Levels with an order are ranked, and all others stay categories."""

import numpy as np
import pandas as pd
import pytest

from fairhc.io.frame import encode_frame
from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import (
    AGREEMENT,
    agreement,
    cure,
    cycle,
    frame_of,
    read,
    read_column,
    read_later,
    reading,
    refused,
)


@pytest.mark.parametrize("name", ["age-ranges", "numbered-answers", "short-likert"])
def test_the_planted_classes_are_found(name):
    dataset = read(name)
    assert dataset.readings[1]["kind"] == "ordered"
    assert agreement(dataset) > 0.9


@pytest.mark.parametrize(
    "scale",
    [
        "Never|Rarely|Sometimes|Often|Always",
        "Very dissatisfied|Somewhat dissatisfied|Neither satisfied nor dissatisfied|Satisfied",
        "Not at all important|Not very important|Somewhat important|Very important",
        "Poor|Fair|Good|Very good|Excellent",
        "LOW|MEDIUM|HIGH|VERY_HIGH",
        "SD|D|N|A|SA",
        "1 - Strongly disagree|2 - Disagree|3 - Agree",
        "1 - Never|2|3|4+",
        "1) Novice|2) Learner|3) Adept|4) Master",
        "1. I watch others|2. I need some help|3. I manage alone",
        "Under 18|18-24|25 to 64|65 or older",
        "[0-10)|[10-20)|[20-30)|[90-100)",
        "(0, 9]|(9, 99]|(99, 999]",
        "Less than $9,999|$10,000 - $49,999|$50,000 - $149,999|$150,000+",
        "<10k|10-20k|20k-1m|1m+",
        "0|1-2|3-5|6+",
        "None|Under 6 months|6-12 months|1-2 years|More than 2 years",
        "0-10%|10-20|20-30%",
    ],
)
def test_usual_scales(tmp_path, scale):
    levels = scale.split("|")
    dataset = read_column(tmp_path, "q", [*levels[::-1], "Don't know"] * 4)
    ranks = range(len(levels), 0, -1)
    np.testing.assert_array_equal(dataset.columns[0].values, [*ranks, np.nan] * 4)
    assert reading(dataset, "q")["note"].startswith(" < ".join(levels))
    assert not dataset.warnings


@pytest.mark.parametrize(
    "levels",
    [
        "low|high|broken",
        "good|bad",
        "1 - North|2 - South|3 - East",
        "1. Sales|2. Human resources|3. IT",
        "A|D|N",
        "SD|ND|WA|SA",
        "0-1|0-2|1-2|1-3",
        "2-1|3-0|0-1|4-5",
    ],
)
def test_other_words_have_no_order(tmp_path, levels):
    column = read_column(tmp_path, "q", levels.split("|") * 4).columns[0]
    assert set(column.levels) == set(levels.split("|"))


def test_numbered_labels_are_ordered_in_a_grid_or_if_the_user_says_so(tmp_path):
    labels = ["1. nie", "2. selten", "3. oft"]
    grid = read(save_columns(tmp_path, a=cycle(labels), b=cycle(labels[::-1])))
    alone = read_column(tmp_path, "a", cycle(labels), "--kind", "a=ordered")
    assert list(grid.columns[0].steps) == list(alone.columns[0].steps) == labels


@pytest.mark.parametrize("scale", [AGREEMENT, ["SD", "D", "N", "A", "SA"], ["0-9", "10-19", "20+"]])
def test_one_stray_answer_does_not_undo_a_scale(tmp_path, scale):
    dataset = read_column(tmp_path, "q", ["it depends", *cycle(scale, 25)])
    assert list(dataset.columns[0].steps) == scale
    assert dataset.filled == {"q": 1}
    assert not read(dataset.options.path, *cure(dataset.warnings[0])).warnings


@pytest.mark.parametrize(
    ("fitted", "later", "expected"),
    [
        (AGREEMENT[1:4], ["Strongly agree", "Agree", "Strongly disagree"], [4, 3, 0]),
        (["18-24", "25-34", "45-54"], ["35-44", "65+", "tall"], [2.5, 4, np.nan]),
        (["1. Never", "2. Once", "3. Often"], ["5. Daily", "1. Never"], [5, 1]),
    ],
)
def test_later_rows_may_have_steps_that_no_fitted_row_had(tmp_path, fitted, later, expected):
    first = read(save_columns(tmp_path, q=cycle(fitted)))
    dataset = read_later(first, save_columns(tmp_path, q=later))
    np.testing.assert_array_equal(dataset.columns[0].values, expected)
    assert dataset.unseen == ({"q": ["tall"]} if "tall" in later else {})


def test_an_answer_that_many_gave_is_no_stray(tmp_path):
    levels = [*AGREEMENT, "It depends"]
    assert set(read_column(tmp_path, "q", cycle(levels)).columns[0].levels) == set(levels)


def test_worded_and_declared_answers_are_their_numbers(tmp_path):
    numbers = read("likert-numbers").X
    X, sex = frame_of("likert")
    np.testing.assert_array_equal(read("likert").X, numbers)

    opaque = X.replace(dict(zip(AGREEMENT, "vbzam", strict=True)))
    declared = opaque.astype(pd.CategoricalDtype(list("vbzam"), ordered=True))
    np.testing.assert_array_equal(encode_frame(declared, "standard")[1], numbers)
    declared.assign(sex=sex).to_parquet(tmp_path / "t.parquet")
    np.testing.assert_array_equal(read(tmp_path / "t.parquet").X, numbers)

    path = tmp_path / "t.csv"
    opaque.assign(sex=sex).to_csv(path, index=False)
    given = read(path, "--features", "q1", "--order", "q1=v,b,z,a,m")
    np.testing.assert_array_equal(given.X[:, 0], numbers[:, 0])
    assert "q1" not in read(path, "--order", "q1=v,b,z,a,m", "--exclude", "q1").column_names
    message = refused(path, "--order", "q1=v,b,a,m")
    assert "no place for 'z'" in message
    assert read(path, "--order", "q1=v,b,a,m", *cure(message)).filled.keys() == {"q1"}
    assert read("likert", "--features", "q1", "--kind", "q1=category").X.shape[1] == 5


def test_the_bands_of_pandas_keep_their_order():
    frame = pd.DataFrame({"age": pd.cut([5, 15, 150] * 2, [0, 9, 99, 999])})
    encoder, X = encode_frame(frame)
    assert X[:, 0].tolist() == [1, 2, 3] * 2 == encoder.transform(frame)[:, 0].tolist()
