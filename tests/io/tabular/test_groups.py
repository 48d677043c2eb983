"""Spellings of one group are merged, and a group that may be a gap is refused."""

import pytest

from fairhc.io.table import read_dataset
from fairhc.io.tabular.groups import read_groups
from fairhc.io.tabular.options import TableOptions
from tests.io.saved_tables import refusal, said, save_columns
from tests.io.tabular.staff import sheet_of

SPELLINGS = ["f", "non-binary", "non-binary", "nonbinary", "Non binary", "m"]
SEXES = ["f", "m"] * 4


def saved(folder, groups, **others):
    return save_columns(folder, x=[row**2 % 17 for row in range(len(groups))], sex=groups, **others)


def groups_of(folder, groups, **options):
    return read_dataset(saved(folder, groups), "sex", **options).colors.tolist()


def groups_of_new_rows(folder, groups, fitted):
    path = saved(folder, groups)
    columns, _ = read_groups(sheet_of(path), TableOptions(path, "sex"), {"sex": fitted})
    return columns[1].labels().tolist()


def test_a_hyphen_or_space_between_letters(tmp_path):
    dataset = read_dataset(saved(tmp_path, SPELLINGS), "sex")
    assert dataset.colors.tolist() == ["f", *["non-binary"] * 4, "m"]
    assert "merged 'Non binary', 'nonbinary' into 'non-binary'" in said(dataset)


@pytest.mark.parametrize(
    "groups", [["-1", "1"], ["A-", "A"], ["1-2", "12"], ["A-1", "A1"], ["a_b", "ab"]]
)
def test_other_hyphens_keep_groups_apart(tmp_path, groups):
    assert groups_of(tmp_path, groups * 2) == groups * 2


@pytest.mark.parametrize("spelling", ["nonbinary", "Non Binary", "sex:non-binary"])
def test_options_take_any_spelling(tmp_path, spelling):
    assert groups_of(tmp_path, SPELLINGS, drop_group=[spelling]) == ["f", "m"]
    assert groups_of(tmp_path, SPELLINGS, merge={"x": [spelling]}) == list("fxxxxm")


def test_merge_can_keep_spellings_apart(tmp_path):
    merge = {"AB": ["AB"], "A-B": ["A-B"]}
    assert groups_of(tmp_path, ["AB", "A-B", "AB"], merge=merge) == ["AB", "A-B", "AB"]


def test_new_rows_take_the_fitted_spellings(tmp_path):
    assert groups_of_new_rows(tmp_path, ["Nonbinary", "f"], ["f", "non-binary"])[0] == "non-binary"
    apart = ["non-binary", "nonbinary"]
    assert groups_of_new_rows(tmp_path, apart, fitted=apart) == apart


@pytest.mark.parametrize("gap", ["NA", "n/a", "NaN", "null", "?", "-"])
def test_a_group_written_like_a_gap(tmp_path, gap):
    groups = [*SEXES, gap]
    message = refusal(saved(tmp_path, groups))
    assert f"line 10 (data row 9), column 'sex': {gap!r}, in 1 row, may mean" in message
    assert groups_of(tmp_path, groups, merge={gap: [f"sex:{gap}"]}) == groups
    assert groups_of(tmp_path, groups, drop_group=[f"sex:{gap}"]) == SEXES
    assert groups_of(tmp_path, groups, drop_missing=True) == SEXES
    assert groups_of(tmp_path, groups, blank_group="unknown") == [*SEXES, "unknown"]


@pytest.mark.parametrize("groups", [["EU", "APAC"] * 4 + ["NA"], ["Europe", "Asia", "NA"] * 3])
def test_north_america_is_not_dropped_as_a_gap(tmp_path, groups):
    assert "may mean" in refusal(saved(tmp_path, groups), drop_missing=True)
    assert groups_of(tmp_path, groups, merge={"NA": ["NA"]}, drop_missing=True) == groups


def test_a_gap_does_not_join_the_rest(tmp_path):
    assert "may mean" in refusal(saved(tmp_path, [*SEXES, "NA"]), versus_rest="m")


@pytest.mark.parametrize("groups", [["None", "Muslim"], ["+", "-"], ["Nan Province", "Na Klang"]])
def test_answers_that_look_like_gaps(tmp_path, groups):
    assert groups_of(tmp_path, groups * 2, drop_missing=True) == groups * 2


def test_a_dropped_row_has_no_say(tmp_path):
    path = saved(tmp_path, [*SEXES, "NA"], site=[*"aabbaabb", "test"])
    assert len(read_dataset(path, ["sex", "site"], drop_group="test").X) == len(SEXES)


def test_in_new_rows_na_is_a_group_only_if_it_was_fitted_as_one(tmp_path):
    assert groups_of_new_rows(tmp_path, ["EU", "NA"], fitted=["EU", "NA"]) == ["EU", "NA"]
    with pytest.raises(ValueError, match="may mean"):
        groups_of_new_rows(tmp_path, ["f", "NA"], fitted=["f", "m"])
