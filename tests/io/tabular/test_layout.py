"""Headers, and the other things that published tables have around their rows."""

import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import read_mixed, refusal, said, save, save_columns

AGES_AND_HOURS = [[34, 40], [29, 38], [51, 45], [44, 20]]
NO_HEADER = "34,north,Male,40\n29,south,Female,38\n51,north,Male,45\n44,south,Female,20\n"
SURVEY = (
    "Q1,Q2,Q3\nYour age,Weekly hours,Your gender\n"
    + ",".join(f'"{{""ImportId"":""QID{number}""}}"' for number in (1, 2, 3))
    + "\n34,40,m\n29,38,f\n51,45,m\n44,20,f\n"
)
RELAPSES = {
    "age": [30, 31, 40, 41, 50, 51, 60, 61],
    "days_to_relapse": ["", "", "", "", 12, 30, 7, 90],
    "relapsed": [0, 0, 0, 0, 1, 1, 1, 1],
}


@pytest.mark.parametrize(
    "text",
    [
        "age sex hours\n34 m 40\n29 f 38\n51 m 45\n44 f 20\n",
        '"age"\t"sex"\t"hours"\n"1"\t34\t"m"\t40\n"2"\t29\t"f"\t38\n"3"\t51\t"m"\t45\n"4"\t44\t"f"\t20\n',
        "@relation staff\n@attribute age real\n@attribute sex {f,m}\n@attribute hours real\n"
        "@data\n34,m,40\n29,f,38\n51,m,45\n44,f,20\n",
    ],
    ids=["spaces", "row names", "ARFF"],
)
def test_other_kinds_of_text(tmp_path, text):
    dataset = read_dataset(save(tmp_path, text), "sex")
    assert (dataset.feature_names, dataset.X.tolist()) == (("age", "hours"), AGES_AND_HOURS)


def test_a_table_without_a_header_loses_no_row(tmp_path):
    path = save(tmp_path, NO_HEADER)
    assert "--names" in refusal(path, "Male")
    assert "--names" in refusal(path, "sex")
    dataset = read_dataset(path, "sex", names=["age", "region", "sex", "hours"], exclude="region")
    assert dataset.X.tolist() == AGES_AND_HOURS


@pytest.mark.parametrize(
    ("text", "group"),
    [("y,n,left\nn,n,right\ny,y,left\n", "left"), ("5,7,1\n6,7,0\n9,2,1\n", "1")],
    ids=["all text", "all numbers"],
)
def test_other_tables_without_a_header(tmp_path, text, group):
    assert "seems to have no header" in refusal(save(tmp_path, text), group)


@pytest.mark.parametrize(
    ("text", "group"),
    [
        ("0,1,2\n5,1,2\n6,7,1\n", "2"),
        ("sex,other,2024\nf,other,1\nm,own,2\n", "sex"),
        ("Tea,Milk,sex\nTea,,f\nTea,Milk,m\nno,no,f\n", "sex"),
    ],
    ids=["numbered", "years", "tick boxes"],
)
def test_headers_that_only_look_like_data(tmp_path, text, group):
    assert len(read_mixed(save(tmp_path, text), group).X) == text.count("\n") - 1


@pytest.mark.parametrize(("group", "skipped"), [("Q3", "2 extra"), ("Your gender", "1 extra")])
def test_a_survey_export(tmp_path, group, skipped):
    dataset = read_dataset(save(tmp_path, SURVEY), group)
    assert dataset.X.tolist() == AGES_AND_HOURS
    assert any(f"{skipped} header row" in note for note in dataset.notes)


def test_a_stray_word_in_the_first_row_is_no_header(tmp_path):
    path = save_columns(tmp_path, x=["ten", 2, 3, 4], y=["some", 5, 7, 6])
    assert read_dataset(path, "sex").filled == {"x": 1, "y": 1}


def test_dropping_rows_says_what_moved(tmp_path):
    path = save_columns(tmp_path, **RELAPSES, sex="fffmfmmm")
    warning = read_dataset(path, "sex", drop_missing=True).warnings[1]
    assert "'f' from 50.0% to 25.0%" in warning
    assert "'relapsed' from 0.5 to 1 (1.00 standard deviations), 'age' from 45.5 to 55.5" in warning

    path = save_columns(tmp_path, x=["", "", *[1, 2] * 20])
    dataset = read_dataset(path, "sex", drop_missing=True)
    assert len(dataset.warnings) == 1
    assert "much like the whole table" in dataset.notes[0]


def test_a_column_that_is_there_twice(tmp_path):
    text = "age,visits,sex,visits\n30,1,f,1\n31,4,m,4\n40,2,f,2\n41,3,m,3\n"
    dataset = read_dataset(save(tmp_path, text), "sex")
    assert dataset.feature_names == ("age", "visits")
    assert "used once" in dataset.notes[0]
    assert read_dataset(save(tmp_path, text), "sex", ["visits"]).X.shape == (4, 1)

    path = save(tmp_path, text.replace("m,3", "m,9"))
    assert "columns 2 and 4 are each called 'visits', but differ" in refusal(path)
    assert read_dataset(path, "sex", exclude="visits").feature_names == ("age",)


def test_ids_are_left_out_or_warned_of(tmp_path):
    path = save_columns(
        tmp_path,
        EmployeeNumber=[1, 3, 4, 9, 10, 14],
        id_student=[761910, 432954, 503913, 118273, 990412, 275530],
        hours=[40, 38, 20, 45, 32, 41],
    )
    dataset = read_mixed(path)
    assert dataset.feature_names == ("hours",)
    assert dataset.left_out == {"EmployeeNumber": "an ID", "id_student": "an ID"}
    warned = said(read_dataset(path, "sex", ["EmployeeNumber", "id_student"]))
    assert "--exclude EmployeeNumber" in warned
    assert "--exclude id_student" in warned


def test_a_file_written_like_adult(tmp_path):
    rows = ["25, Private, 226802, Male, <=50K.", "38, ?, 89814, Female, >50K."]
    rows += ["28, State-gov, 336951, Male, >50K", "44, Private, 160323, Female, <=50K."]
    path = save(tmp_path, "\n".join(["|1x3 Cross validator", *rows, "", ""]))
    dataset = read_mixed(path, names=["age", "work", "fnlwgt", "sex", "income"])
    assert dataset.column_names == ("age", "work", "income")
    assert (dataset.filled, dataset.columns[2].codes.tolist()) == ({"work": 1}, [0, 1, 1, 0])


def test_a_numbered_id_is_no_comment(tmp_path):
    path = save(tmp_path, "id,sex,x\n# 1,f,3\n# 2,m,\n# checked\n# 3,f,4\n# 4,m,9\n")
    assert read_dataset(path, "sex", id_column="id").ids == ("# 1", "# 2", "# 3", "# 4")
