"""Which kind each column is taken for, which are left out, and the option that overrules both."""

import numpy as np
import pytest

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import (
    agreement,
    cure,
    cycle,
    frame_of,
    read,
    read_column,
    reading,
    refused,
)

ROWS = 300
RANDOM = np.random.default_rng(0)
NOISE = RANDOM.normal(size=ROWS).round(4).tolist()


def each(text):
    return [text.format(row=row, day=row % 28 + 1) for row in range(ROWS)]


def again(*values):
    return cycle(values, ROWS)


LEFT_OUT = {
    "name": each("Person {row}"),
    "last": [f"Family {k}" for k in RANDOM.integers(0, 90, ROWS)],
    "why": [f"I would like {row} more" if row % 4 == 0 else "no" for row in range(ROWS)],
    "joined": each("2020-01-{day:02}"),
    "left": each("{day}/3/21 9:30"),
    "born": each("{day} March 1990"),
    "start_date": each("202001{day:02}"),
    "hired": each("434{day:02}"),
    "n": each("{row}"),
    "Unnamed: 0": RANDOM.permutation(10**5)[:ROWS].tolist(),
    "staff": np.sort(RANDOM.permutation(2 * ROWS)[:ROWS] + 5000).tolist(),
    "customerID": RANDOM.integers(0, 100, ROWS).tolist(),
    "patient_nbr": RANDOM.integers(0, 400, ROWS).tolist(),
    "mobile": RANDOM.integers(10**9, 10**10, ROWS).tolist(),
    "badge no": RANDOM.permutation(10**6)[:ROWS].tolist(),
    "iban": RANDOM.integers(10**11, 10**12, ROWS).tolist(),
    "fare basis": [f"{'PC ' * (row % 4 == 0)}{17000 + 7 * row}" for row in range(ROWS)],
    "country": again("Norway"),
}
NUMBERS = {
    "turnover": RANDOM.permutation(10**6)[:ROWS].tolist(),
    "wealth": np.sort(RANDOM.permutation(10**5)[:ROWS]).tolist(),
    "balance": RANDOM.permutation(ROWS).tolist(),
    "education-num": again(*range(1, 17)),
    "number of visits": each("{row}.5"),
    "has_id": again(0, 1),
    "paid": RANDOM.integers(0, 10**4, ROWS).tolist(),
    "time": again(10, 200, 35),
    "children": again(0, 1, 2, "3+"),
    "lines_of_code": again(*range(100, 160)),
    "sales_to_date": RANDOM.integers(20_000, 50_000, ROWS).tolist(),
    "zip_population": again(*range(9000, 9030)),
    "avg_ticket": again(*range(10, 50)),
    "phone": again(*range(15)),
    "id_score": again(*range(40)),
}
CATEGORIES = {
    "month": again("may", "jun", "dec"),
    "site_id": again(1, 2, 3),
    "zip": again(10001, 94110),
    "diagnosis": again(250.8, 428, 414, 786, "V57", "V58", "E909"),
    "product name": again(*(f"Tea {k}" for k in range(30))),
    "cover": again("None", "None", "Full"),
    "rhesus": again("+", "-"),
    "smokes": again("TRUE", "FALSE"),
}


def test_what_each_column_is_taken_for(tmp_path):
    dataset = read(save_columns(tmp_path, **LEFT_OUT, **NUMBERS, **CATEGORIES))
    expected = dict.fromkeys(LEFT_OUT, "left out") | dict.fromkeys(NUMBERS, "number")
    expected |= dict.fromkeys(CATEGORIES, "category") | {"sex": "group"}
    assert [(row["column"], row["kind"]) for row in dataset.readings] == list(expected.items())
    assert dataset.column_names == (*NUMBERS, *CATEGORIES)
    assert {name: reading(dataset, name)["note"] for name in LEFT_OUT} == dataset.left_out


def test_a_long_table_is_judged_as_a_short_one(tmp_path):
    rows = range(9_000)
    path = save_columns(
        tmp_path,
        who=[f"Person {row}" for row in rows],
        mass=[f"{row / 100} kg" for row in rows],
        lap=[f"0:{row % 60:02}:{row // 150:02}" for row in rows],
        days=cycle(["Mon;Tue", "Tue", "Tue;Wed", "Mon;Wed"], len(rows)),
    )
    kinds = [row["kind"] for row in read(path).readings]
    assert kinds == ["left out", "number", "duration", "answers", "group"]


@pytest.mark.parametrize("command", ["segment", "cluster"])
@pytest.mark.parametrize(
    "name", ["id-as-feature", "unscaled-salary", "zip-as-number", "text-ignored", "survey-weight"]
)
def test_every_command_finds_the_planted_classes(name, command):
    dataset = read(name, command=command)
    assert agreement(dataset) > 0.9
    assert not dataset.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"age": range(20, 60), "z": NOISE[:40]},
        {"alter": range(20, 60), "z": NOISE[:40]},
        {"vintage": range(1990, 2020), "z": NOISE[:30]},
        {"a": [1, 2, 3, 4], "b": [7, 5, 9, 6]},
        {"position": range(40)},
    ],
)
def test_measurements_that_count_up_are_kept(tmp_path, columns):
    assert read(save_columns(tmp_path, **columns)).column_names == tuple(columns)


@pytest.mark.parametrize("ids", [[n for n in range(1, 70) if n % 7], range(1000, 1400, 10)])
def test_a_short_count_with_rows_missing_or_in_steps_is_an_id(tmp_path, ids):
    assert read_column(tmp_path, "staff", ids).left_out == {"staff": "an ID"}


def test_a_name_alone_changes_no_measurement():
    dataset = read("named-like")
    assert dataset.feature_names == tuple(frame_of("named-like")[0])
    assert not dataset.warnings


def test_an_id_that_many_rows_share_is_a_category():
    ward, clinic, _ = read("code-id").columns
    assert len(ward.levels) == 26
    assert len(clinic.levels) > 2


WEIGHTS = RANDOM.lognormal(4, 0.5, 100).round(1)


@pytest.mark.parametrize(
    "name", ["PWGTP", "WGTP", "PERWT", "pwgtp12", "fnlwgt", "SampleWeight", "Wave 2: survey wt"]
)
def test_a_survey_weight_is_left_out(tmp_path, name):
    assert read_column(tmp_path, name, WEIGHTS).left_out == {name: "a survey weight"}


@pytest.mark.parametrize(
    "name", ["weight", "wt", "birth_weight", "birthwgt", "final_weight", "post_weight"]
)
def test_a_body_weight_stays(tmp_path, name):
    assert read_column(tmp_path, name, WEIGHTS).column_names == (name, "other")


def test_any_weight_that_is_scaled_to_the_mean_one_is_a_surveys(tmp_path):
    scaled = (WEIGHTS / WEIGHTS.mean()).round(4)
    assert list(read_column(tmp_path, "weight", scaled).left_out) == ["weight"]
    assert not read_column(tmp_path, "weight", 1.1 * scaled).left_out
    assert read("weight-pwgtp").column_names == ("age", "income")


@pytest.mark.parametrize("values", [["a", "b", "c"], [1, 2, 6]], ids=["text", "codes"])
@pytest.mark.parametrize(
    "name", ["race", "RAC1P", "Race/Ethnicity", "ethnic_group", "What is your religion?", "gender"]
)
def test_a_protected_column_is_left_out(tmp_path, name, values):
    assert list(read_column(tmp_path, name, cycle(values)).left_out) == [name]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("race_distance", [5, 10, 21]),
        ("disability_cover", ["none", "part", "full"]),
        ("gender_pay_gap", [3, 8, 12]),
        ("Essex", [0, 1]),
        ("Race 2", range(2, 100)),
        ("hispanic", range(100, 4000, 200)),
        ("disability", range(0, 100, 2)),
    ],
)
def test_a_column_that_only_mentions_one_stays(tmp_path, name, values):
    assert read_column(tmp_path, name, cycle(values)).column_names == (name, "other")


@pytest.mark.parametrize("naming", [("--features", "age,hours,race"), ("--kind", "race=auto")])
def test_a_protected_column_is_a_feature_once_it_is_named(naming):
    assert read("race-feature").column_names == ("age", "hours")
    assert read("race-feature", *naming).column_names == ("age", "hours", "race")
    assert read("race-feature", group="sex,race").left_out == {}


def test_a_group_column_is_a_feature_only_if_it_is_listed():
    assert read("clean", "--kind", "sex=category").column_names == ("age", "hours")
    dataset = read("clean", "--features", "age,sex")
    assert reading(dataset, "sex")["note"] == "also the group column"


def test_a_column_that_is_asked_for_is_used(tmp_path):
    path = save_columns(tmp_path, id=range(8), name="abcdefgh", plan=[1, 2, 3, 1] * 2)
    dataset = read(path, "--features", "id,name")
    assert dataset.column_names == ("id", "name")
    assert len(dataset.warnings) == 2
    for option in (("--categorical", "plan"), ("--kind", "plan=category")):
        assert read(path, *option).feature_names == ("plan=1", "plan=2", "plan=3")
    message = refused(path, "--kind", "plan=ignore")
    assert "'id' (an ID)" in message
    assert read(path, "--exclude", "plan", *cure(message)).column_names == ("id",)


@pytest.mark.parametrize(
    ("kind", "advice"),
    [
        ("date", "are no dates"),
        ("duration", "are no lengths of time"),
        ("ordered", "show no order"),
    ],
)
def test_a_kind_that_the_cells_do_not_have_is_refused_with_a_cure(tmp_path, kind, advice):
    path = save_columns(tmp_path, x=NOISE[:12], job=cycle(["cook", "clerk", "nurse, night"], 12))
    message = refused(path, "--kind", f"job={kind}")
    assert advice in message
    assert "job" in read(path, "--kind", f"job={kind}", *cure(message)).column_names


def test_a_kind_that_does_not_exist(capsys):
    with pytest.raises(SystemExit):
        read("clean", "--kind", "age=numeric")
    assert "the kinds are number, category" in capsys.readouterr().err
