"""Two header rows join into names, and a first row of data is never taken for the second."""

import pandas as pd
import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import as_text, save, save_workbook
from tests.io.tabular.staff import HEADER, ROWS, rows_of, sheet_of, texts

ANSWERS = ["Disagree", "Neutral", "Agree"]
SURVEY_HEADER = [
    ["Respondent ID", "Your gender", "Rate your job", "", "", "Drinks", ""],
    ["", "Response", "Pay", "Workload", "Manager", "Tea", "Coffee"],
]
SURVEY_ROWS = [
    [
        7100000 + 37 * row**2,
        ["Female", "Male"][row % 2],
        *(ANSWERS[row // step % 3] for step in (1, 2, 5)),
        "Tea" if row % 3 else "",
        "Coffee" if row % 4 else "",
    ]
    for row in range(30)
]
JOB = ["Rate your job: Pay", "Rate your job: Workload", "Rate your job: Manager"]


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    if request.param == "csv":
        return lambda rows: save(tmp_path, as_text(rows))
    return lambda rows: save_workbook(tmp_path, Data=rows)


@pytest.mark.parametrize("title", [[], [["Staff survey"], []]])
def test_a_survey_grid(saved, title):
    sheet = sheet_of(saved([*title, *SURVEY_HEADER, *SURVEY_ROWS]), "Your gender")
    assert sheet.names == ["Respondent ID", "Your gender", *JOB, "Drinks: Tea", "Drinks: Coffee"]
    assert rows_of(sheet) == texts(SURVEY_ROWS)
    assert not sheet.warnings


def test_it_gives_the_features_of_a_table_with_one_header(saved):
    two = read_dataset(saved([*SURVEY_HEADER, *SURVEY_ROWS]), "Your gender", ["pay", JOB[1]])
    one = read_dataset(saved([list("igpwmtc"), *SURVEY_ROWS]), "g", ["p", "w"])
    assert two.X.tolist() == one.X.tolist()
    assert two.colors.tolist() == one.colors.tolist()


def test_two_exports_joined(saved):
    sheet = sheet_of(saved([*SURVEY_HEADER, *SURVEY_ROWS] * 2), "Your gender")
    assert rows_of(sheet) == texts(SURVEY_ROWS * 2)


@pytest.mark.parametrize(
    ("upper", "lower", "names"),
    [
        ("sex,site,Work,,", ",,age,hours,pay", "sex,site,Work: age,Work: hours,Work: pay"),
        ("Who,,age,Work,", "sex,site,,hours,pay", "Who: sex,Who: site,age,Work: hours,Work: pay"),
        ("sex,site,age,Pay,", ",,,2023,2024", "sex,site,age,Pay: 2023,Pay: 2024"),
        ("sex,site,age,Pay,Pay", ",,years,net,gross", "sex,site,age,Pay: net,Pay: gross"),
        ("sex,site,age,hours,pay", "Response,Response,,,", "sex,site,age,hours,pay"),
        ("Who,,Work,,", "sex,site,age,hours,pay", "sex,site,age,hours,pay"),
    ],
)
def test_merged_cells(saved, upper, lower, names):
    sheet = sheet_of(saved([upper.split(","), lower.split(","), *ROWS]))
    assert sheet.names == names.split(",")
    assert sheet.find("sex") == 0
    assert rows_of(sheet) == texts(ROWS)


def test_the_columns_of_a_pandas_multiindex(tmp_path):
    columns = [("sex", ""), ("site", ""), ("age", ""), ("work", "hours"), ("work", "pay")]
    frame = pd.DataFrame(ROWS, columns=pd.MultiIndex.from_tuples(columns))
    sheet = sheet_of(save(tmp_path, frame.to_csv()))
    assert sheet.names == ["", "sex", "site", "age", "work: hours", "work: pay"]
    assert len(sheet) == len(ROWS)


@pytest.mark.parametrize(
    "first",
    [
        ["x", "East", 33, 20, 41000],
        ["", "East", "", "", 2024],
        ["f", "East", "n/a", "varies", "private"],
    ],
)
def test_an_odd_first_row_beside_a_column_without_a_name_is_data(saved, first):
    rows = [first, *ROWS]
    assert rows_of(sheet_of(saved([[*HEADER[:4], ""], *rows]))) == texts(rows)
