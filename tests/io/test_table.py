"""Which columns become features and groups, and what the user is told."""

import dataclasses
import pickle

import pytest

from fairhc.io import table
from fairhc.io.table import read_dataset
from tests.io.saved_tables import VALUES, as_text, refusal, save, save_columns

PEOPLE = "x,race,sex\n1,White,f\n2,Black,m\n4,Asian,f\n8,white,m\n9,White,f\n"


def test_features_come_in_the_order_asked(tmp_path):
    dataset = read_dataset(save(tmp_path, as_text()), "sex", ["Score", "age"])
    assert dataset.feature_names == ("score", "age")
    assert dataset.X.tolist() == [[score, age] for age, _, score in VALUES]


def test_a_dataset_can_be_copied_before_its_lazy_parts_are_made(tmp_path):
    dataset = read_dataset(save(tmp_path, as_text()), "sex")
    for copy in (pickle.loads(pickle.dumps(dataset)), dataclasses.replace(dataset, notes=())):
        assert (copy.X.tolist(), copy.colors[1], copy.ids[1]) == (VALUES, "male", "2")


def test_numeric_group_and_id_columns_are_not_features(tmp_path):
    path = save(tmp_path, "key,x,sex\n007,5,1\n008,6,2\n009,7,1.0\n")
    dataset = read_dataset(path, "sex", id_column="key")
    assert dataset.feature_names == ("x",)
    assert (dataset.ids, dataset.colors.tolist()) == (("007", "008", "009"), ["1", "2", "1"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"group": "race"}, "White,Black,Asian,White,White"),
        ({"group": "race", "versus_rest": "WHITE"}, "White,not White,not White,White,White"),
        ({"group": "race", "merge": {"rest": ["black", "Asian"]}}, "White,rest,rest,White,White"),
        ({"group": "race", "merge": {"black": ["Asian"]}}, "White,black,black,White,White"),
        (
            {"group": ["race", "sex"], "versus_rest": ["White"]},
            "White & f,not White & m,not White & f,White & m,White & f",
        ),
    ],
)
def test_merging_and_combining_groups(tmp_path, options, expected):
    assert read_dataset(save(tmp_path, PEOPLE), **options).colors.tolist() == expected.split(",")


def test_values_that_differ_by_a_sign_stay_apart(tmp_path):
    path = save(tmp_path, "x,blood\n1,A+\n2,A-\n3,A\n")
    assert read_dataset(path, "blood").colors.tolist() == ["A+", "A-", "A"]


def test_a_ruling_column_is_named_until_it_is_scaled(tmp_path):
    path = save(tmp_path, as_text())
    assert "'annual pay' rules the distance" in read_dataset(path, "sex").warnings[0]
    assert read_dataset(path, "sex", scale="standard").warnings == ()
    assert read_dataset(path, "sex", ["annual pay"]).warnings == ()
    assert read_dataset(save_columns(tmp_path, a=[1, 5, 2], b=[9, 3, 4]), "sex").warnings == ()


@pytest.mark.parametrize(
    ("name", "values", "suspect"),
    [
        ("n", [5, 3, 9, 1, 2, 8, 4, 7, 6, 10], True),
        ("n", range(1000, 1100, 10), True),
        ("customerID", [9071, 12, 455], True),
        ("paid", [9071, 12, 455], False),
        ("site_id", [1, 1, 2], False),
        ("pay", [i**3 for i in range(12)], False),
    ],
)
def test_a_feature_that_looks_like_a_row_id(tmp_path, name, values, suspect):
    dataset = read_dataset(save_columns(tmp_path, **{name: values}), "sex", [name])
    assert any("looks like a row ID" in warning for warning in dataset.warnings) == suspect


def test_a_table_of_ids_and_groups(tmp_path):
    path = save_columns(tmp_path, who="abcd")
    dataset = read_dataset(path, "sex", id_column="who", need_features=False)
    assert dataset.X.shape == (4, 0)
    assert [row["kind"] for row in dataset.readings] == ["ID", "group"]


def test_each_limit_on_rows(tmp_path, monkeypatch):
    path = save_columns(tmp_path, x=[0.5, 2] * 10)
    monkeypatch.setattr(table, "PAIRWISE", table.PAIRWISE._replace(rows=10))
    assert "fairhc segment, which takes 5,000,000 rows" in refusal(path)
    assert len(read_dataset(path, "sex", large=True).X) == 20
    monkeypatch.setattr(table, "LARGE", table.LARGE._replace(rows=19))
    assert "limit of 19 rows" in refusal(path, large=True)


def test_a_heading_stands_for_the_columns_under_it(tmp_path):
    path = save(
        tmp_path, "Gender,Age,Hours,\nResponse,Response,Office,Home\nf,30,32,5\nm,41,8,30\n"
    )
    assert read_dataset(path, "gender", ["hours"]).column_names == ("Hours: Office", "Hours: Home")
    assert "'hours' stands for 'Hours: Office', 'Hours: Home'" in refusal(
        path, "gender", id_column="hours"
    )
