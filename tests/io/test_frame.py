"""A DataFrame as features, and new rows in the same terms."""

import pickle

import numpy as np
import pandas as pd
import pytest

from fairhc.errors import FairHCError
from fairhc.io.frame import encode_frame
from tests.io.tabular.columns import frame_of, read

PEOPLE = pd.DataFrame(
    {
        "id": range(6),
        "age": [20, 30, None, 50, 60, 40],
        "pay": pd.array([1, 5, 3, 2, 8, 5], "Int64"),
        "job": ["a", "b", "c", "a", "b", "c"],
        "smokes": [True, False] * 3,
        "plan": pd.Categorical([1, 2, 1, 2, 2, 1], [0, 1, 2]),
        "name": list("uvwxyz"),
        "joined": pd.date_range("2020", periods=6),
    }
)


def test_numbers_alone_are_taken_as_they_are():
    frame = pd.DataFrame({"id": range(30), 7: np.float32(0.1), "x": np.linspace(-1e9, 0.3, 30)})
    encoder, X = encode_frame(frame)
    np.testing.assert_array_equal(X, frame.to_numpy(float))
    np.testing.assert_array_equal(encoder.transform(frame[:2]), X[:2])
    assert "X.drop(columns='id')" in encoder.warnings[0]


def test_a_category_gets_the_mean_variance_of_the_numbers():
    encoder, X = encode_frame(PEOPLE)
    assert encoder.column_names == ("age", "pay", "job", "smokes", "plan")
    assert list(encoder.left_out) == ["id", "name", "joined"]
    assert X[:, 0].tolist() == [20, 30, 40, 50, 60, 40]
    variances = [X[:, span].var(axis=0).sum() for span in encoder.encoding.spans[2:]]
    np.testing.assert_allclose(variances, PEOPLE[["age", "pay"]].var(ddof=0).mean())
    assert encode_frame(PEOPLE[["job"]])[1].var(axis=0).sum() == pytest.approx(1)


def test_new_rows_are_encoded_like_the_old():
    encoder, X = encode_frame(PEOPLE)
    encoder = pickle.loads(pickle.dumps(encoder))
    for rows in (PEOPLE[3:4], PEOPLE[3:4].astype(object), PEOPLE[3:4].iloc[:, :0:-1]):
        np.testing.assert_array_equal(encoder.transform(rows), X[3:4])
    unknown = {"age": None, "pay": np.nan, "job": "new", "smokes": None, "plan": 0}
    np.testing.assert_allclose(encoder.transform(pd.DataFrame([unknown])), [X.mean(axis=0)])


def test_errors_speak_of_the_frame():
    encoder, _ = encode_frame(PEOPLE)
    worded = pd.concat([PEOPLE.assign(age=[20, "thirty", 40, 50, 60, 70])] * 4)
    with pytest.raises(FairHCError, match=r"row 1 .*'thirty'.*X\.drop\(columns='age'\)"):
        encode_frame(worded[["age", "pay"]])
    with pytest.raises(FairHCError, match="'thirty' is not a number"):
        encoder.transform(worded)
    with pytest.raises(FairHCError, match="'job'"):
        encoder.transform(PEOPLE.drop(columns="job"))
    with pytest.raises(FairHCError, match=r"no column to cluster by.*'name'"):
        encode_frame(PEOPLE[["name", "joined"]])


@pytest.mark.parametrize("name", ["code-999", "one-slip", "survey-weight", "id-as-feature"])
def test_a_frame_of_numbers_is_read_as_a_file_only_with_a_scale(name):
    frame = frame_of(name)[0]
    np.testing.assert_array_equal(encode_frame(frame)[1], frame.to_numpy(float))
    encoder, X = encode_frame(frame, "standard")
    np.testing.assert_array_equal(X, read(name).X)
    assert len(encoder.warnings) == 1


@pytest.mark.parametrize(
    "name", ["top-coded", "race-feature", "age-ranges", "multi-answer", "durations", "month-year"]
)
def test_a_mixed_frame_is_read_as_its_file(name):
    encoder, X = encode_frame(frame_of(name)[0])
    dataset = read(name, "--scale", "none")
    np.testing.assert_array_equal(X, dataset.X)
    assert encoder.readings == dataset.readings[1:]


def test_a_protected_column_of_a_mixed_frame_is_a_feature_only_if_it_is_named():
    frame = PEOPLE[["pay", "job"]].assign(team=list("xyxyyx"))
    for protected in ({"team": frame["team"]}, {0: frame["team"].to_numpy()}):
        assert encode_frame(frame, protected=protected)[0].left_out == {"team": "protected"}
    encoder, _ = encode_frame(frame, protected=protected, kinds={"team": "category"})
    assert encoder.column_names == ("pay", "job", "team")


def test_nothing_is_said_of_a_frame_in_which_nothing_changed():
    assert encode_frame(frame_of("text-ignored")[0], "standard")[0].warnings == ()


def test_an_unscaled_column_that_rules_is_pointed_out():
    (warning,) = encode_frame(frame_of("units")[0])[0].warnings
    assert "'income' rules" in warning
    assert warning.cures == [{"scale": "standard"}]


def test_a_frames_cure_is_python():
    X = pd.DataFrame({"age": ["thirty", *range(20, 40)], "pay": 1.5})
    warning = encode_frame(X, "standard")[0].warnings[-1]
    cured = eval(warning[warning.index("X.replace") : -1], {"X": X, "np": np})
    (changed,) = encode_frame(cured, "standard")[0].warnings
    assert "'age' (1 gap filled with the mean)" in changed
