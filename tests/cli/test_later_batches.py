"""Batches that follow a segmentation: earlier rows, known IDs, sizes, and changed columns."""

import json
import re
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import fairhc_command

FILES = Path(__file__).parent / "files" / "batches"


def table(name):
    return pd.read_csv(FILES / name, dtype={"employee_id": str})


JAN = table("staff-jan.csv")
FEB = table("staff-feb.csv")
LOPSIDED = table("staff-lopsided.csv")
ROSTER = table("roster-30.csv")
CLEAN = table("clean.csv")


class Run:
    """A folder of `segment` or `assign`, from which another batch can start."""

    def __init__(self, folders, command, rows, *options):
        self.folders = folders
        self.folder = folders.mktemp("run") / "out"
        file = FILES / rows if isinstance(rows, str) else self.folder.with_name("t.csv")
        if not isinstance(rows, str):
            rows.to_csv(file, index=False)
        self.status, out, self.err = fairhc_command(*command, file, "--out", self.folder, *options)
        self.out = " ".join(out.split())
        if self.status == 0:
            self.summary = json.loads((self.folder / "summary.json").read_text())
            path = self.folder / "clusters.csv"
            self.rows = pd.read_csv(path, dtype={"id": str}).set_index("id")

    def assign(self, rows, *options):
        run = Run(self.folders, ["assign", self.folder], rows, *options)
        assert run.status == 0, run.err
        return run

    def refusal(self, rows, *options):
        run = Run(self.folders, ["assign", self.folder], rows, *options)
        assert run.status == 2 and not run.folder.exists()
        return run.err

    def changes(self):
        return [self.summary[key] for key in ("joined", "moved", "stayed", "absent")]


@pytest.fixture(scope="module")
def segment(tmp_path_factory):
    def segment(rows, options):
        run = Run(tmp_path_factory, ["segment"], rows, *options.split(), "--effort", 0.2)
        assert run.status == 0, run.err
        return run

    return segment


@pytest.fixture(scope="module")
def jan(segment):
    return segment("staff-jan.csv", "--group gender --id employee_id --clusters 3")


@pytest.fixture(scope="module")
def teams(segment):
    options = "--group gender --id student --features gpa,coding,writing --clusters 7"
    return segment("roster-30.csv", f"{options} --equal-sizes --round-bounds")


@pytest.fixture(scope="module")
def clean(segment):
    return segment("clean.csv", "--group sex --clusters 3")


def everyone(*runs):
    rows = pd.concat([run.rows for run in runs])
    return rows[~rows.index.duplicated(keep="last")]


def is_fair(rows, fitted=JAN["gender"]):
    counts = pd.crosstab(rows["cluster"], rows["group"])
    for group, count in fitted.value_counts().items():
        overall = Fraction(int(count), len(fitted))
        for _, cluster in counts.iterrows():
            share = Fraction(int(cluster.get(group, 0)), int(cluster.sum()))
            if not overall * 4 / 5 <= share <= overall * 5 / 4:
                return False
    return True


def renamed(rows, prefix, column="employee_id"):
    return rows.assign(**{column: prefix + rows[column]})


# Over which rows the bounds hold


def test_a_lopsided_batch_is_fair_together_with_the_earlier_rows(jan):
    batch = jan.assign("staff-lopsided.csv")
    assert len(batch.rows) == 20 and not is_fair(batch.rows)
    assert is_fair(everyone(jan, batch))
    assert batch.summary["fair"] and batch.summary["judged_over"] == "earlier_and_new"
    assert "over the batch and 240 earlier rows together" in batch.out


def test_a_fair_sample_is_fair_alone(jan):
    batch = jan.assign(renamed(JAN[:80], "n"))
    assert is_fair(batch.rows) and batch.rows["cluster"].nunique() == 3
    assert batch.summary["judged_over"] == "batch" and "Fair: over the batch," in batch.out


def test_a_few_joiners_are_not_crowded_into_one_cluster(jan):
    women = jan.rows[(jan.rows["group"] == "F") & (jan.rows["placed_away"] == 0)]
    men = jan.rows[(jan.rows["group"] == "M") & (jan.rows["placed_away"] == 0)]
    fewest_women = (jan.rows["group"] == "F").groupby(jan.rows["cluster"]).mean().idxmin()
    pair = [women.index[women["cluster"] == fewest_women][0]]
    pair.append(men.index[men["cluster"] != fewest_women][0])
    batch = jan.assign(renamed(JAN[JAN["employee_id"].isin(pair)], "n"))
    assert batch.summary["placed_away"] == 0 and is_fair(everyone(jan, batch))


def test_a_third_batch_sees_the_first_and_the_second(jan):
    runs = [jan]
    for prefix in "abc":
        runs.append(runs[-1].assign(renamed(LOPSIDED, prefix)))
        assert is_fair(everyone(*runs))
    assert runs[-1].changes() == [20, 0, 0, 280]
    back = runs[-1].assign(pd.concat([JAN[:2], renamed(LOPSIDED, "a")]))
    assert back.changes() == [0, 0, 22, 278]
    assert back.summary["earlier_rows_counted"] == 278


def test_without_ids_every_row_is_new(clean):
    women = CLEAN[CLEAN["sex"] == "f"][:9]
    second = clean.assign(women)
    third = second.assign(women)
    assert third.summary["earlier_rows_counted"] == 189 and third.changes() == [None] * 4
    assert is_fair(pd.concat([clean.rows, second.rows, third.rows]), CLEAN["sex"])


def test_too_lopsided_a_batch_is_refused_with_cures_that_work(jan):
    women = pd.concat([renamed(JAN[JAN["gender"] == "F"], prefix) for prefix in "ab"])
    message = jan.refusal(women)
    assert "'F' makes up 0.7593 of the earlier and the new rows together" in message
    assert re.findall(r"--[a-z-]+", message) == ["--own-shares", "--each"]
    assert jan.assign(women, "--own-shares").summary["fair"]
    assert not jan.assign(women, "--each").summary["fair"]


def test_a_refusal_says_if_the_earlier_rows_are_to_blame(jan):
    women = jan.rows.index[(jan.rows["cluster"] == 0) & (jan.rows["group"] == "F")]
    unfair = jan.assign(renamed(JAN[JAN["employee_id"].isin(women)], "a"), "--each")
    assert unfair.summary["fair_with_earlier_rows"] is False
    assert "earlier rows break the bounds as they are" in unfair.refusal(renamed(JAN[:1], "b"))


def test_several_columns_are_counted_apart_whatever_their_labels_hold(segment):
    def with_unit(rows):
        return rows.assign(unit=np.resize(["=R & D", "=R", "D & F"], len(rows)))

    first = segment(with_unit(JAN), "--group unit,gender --id employee_id --clusters 3")
    rows = everyone(first, first.assign(with_unit(LOPSIDED)))
    units = rows["group"].str[1:-4].where(rows["group"].str[0] == "'", "D & F")
    assert is_fair(rows.assign(group=rows["group"].str[-1]))
    assert is_fair(rows.assign(group=units), with_unit(JAN)["unit"])


# Known IDs


@pytest.mark.parametrize("options", [(), ("--each",), ("--own-shares",)])
def test_the_fitted_table_keeps_every_cluster(jan, options):
    again = jan.assign(JAN[::-1], *options)
    assert again.rows["cluster"].to_dict() == jan.rows["cluster"].to_dict()
    assert again.changes() == [0, 0, 240, 0]


def test_it_says_who_joined_and_moved_and_how_many_are_absent(jan):
    feb = jan.assign("staff-feb.csv")
    earlier = jan.rows["cluster"].reindex(feb.rows.index)
    moved = earlier.notna() & (earlier != feb.rows["cluster"])
    assert feb.rows["earlier_cluster"].equals(earlier)
    assert feb.changes() == [10, moved.sum(), 232 - moved.sum(), 8]
    assert feb.rows.index[feb.rows["change"] == "joined"].tolist() == [
        *earlier.index[earlier.isna()]
    ]
    assert "10 joined" in feb.out and "'00341'" in feb.out and "not in the batch: 8" in feb.out
    assert is_fair(feb.rows)


def test_a_row_whose_values_changed_is_placed_anew(jan):
    # Two people of one gender swap their values, so they can swap their clusters.
    women = jan.rows[(jan.rows["group"] == "F") & (jan.rows["placed_away"] == 0)]
    one, other = women.drop_duplicates("cluster").index[:2]
    batch = jan.assign(JAN.replace({"employee_id": {one: other, other: one}}))
    assert batch.rows["cluster"][one] == jan.rows["cluster"][other]
    assert set(batch.rows.index[batch.rows["change"] == "moved"]) == {one, other}
    assert batch.summary["moved_for_bounds"] == 0 and "moved, with new values" in batch.out


def test_leavers_move_only_as_many_rows_as_the_bounds_need(jan):
    leavers = jan.rows.index[(jan.rows["cluster"] == 1) & (jan.rows["group"] == "F")][:20]
    batch = jan.assign(JAN[~JAN["employee_id"].isin(leavers)])
    assert is_fair(batch.rows) and batch.summary["moved_for_bounds"] > 0
    for person, row in batch.rows[batch.rows["change"] == "moved"].iterrows():
        undone = batch.rows.copy()
        undone.loc[person, "cluster"] = row["earlier_cluster"]
        assert not is_fair(undone)


def test_an_extract_of_known_rows_moves_nobody(jan):
    extract = jan.rows.index[(jan.rows["cluster"] == 0) == (jan.rows["group"] == "F")][:70]
    batch = jan.assign(JAN[JAN["employee_id"].isin(extract)])
    assert not is_fair(batch.rows) and batch.changes() == [0, 0, 70, 170]


def test_ids_match_after_a_spreadsheet_dropped_their_zeros(jan):
    assert jan.assign(JAN.astype({"employee_id": int})).changes() == [0, 0, 240, 0]
    both = pd.concat([JAN, JAN[:1].assign(employee_id="101")])
    assert jan.assign(both).changes()[0] == 1


def test_guarded_and_quoted_ids_are_known_again(segment):
    rows = JAN.assign(employee_id=["=a", "@b", 'c,"d"', "NA", "Zoë", *JAN["employee_id"][5:]])
    first = segment(rows, "--group gender --id employee_id --clusters 3")
    assert first.assign(LOPSIDED).assign(rows).changes() == [0, 0, 240, 20]


def test_a_repeated_id_counts_once_unless_its_rows_differ(jan):
    batch = jan.assign(pd.concat([LOPSIDED] * 8))
    assert len(batch.rows) == 160 and batch.changes() == [20, 0, 0, 240]
    assert (batch.rows.groupby("id")["cluster"].nunique() == 1).all()
    assert is_fair(everyone(jan, batch))
    assert "share an ID: 'new'" in jan.refusal(LOPSIDED.assign(employee_id="new"))
    assert jan.assign(LOPSIDED.assign(employee_id="")).changes() == [20, 0, 0, 240]


# The folder


def test_no_model_holds_a_row(jan):
    for run in (jan, jan.assign(LOPSIDED)):
        text = (run.folder / "model.json").read_text()
        assert not any(f'"{each}"' in text for each in JAN["employee_id"])
        low, high = json.loads(text)["ranges"]["salary"]
        assert low < JAN["salary"].min() and JAN["salary"].max() < high


@pytest.fixture
def copy(jan, tmp_path):
    copied = jan.assign(JAN)
    shutil.copytree(jan.folder, tmp_path / "jan")
    copied.folder = tmp_path / "jan"
    return copied


def test_a_model_without_its_rows_places_the_batch_alone(copy):
    (copy.folder / "clusters.csv").unlink()
    batch = copy.assign(FEB)
    assert is_fair(batch.rows) and "neither known nor counted" in batch.out
    assert "makes up 0.8 of its rows" in copy.refusal(LOPSIDED)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",checksum", ",other", "checksum"),
        ("00101,F,0", "00101,F,7", "no cluster 7"),
        ("00101,F,0", "00101,F,", "cannot be used"),
        ("00101,F,", "00101,W,", "group 'W'"),
    ],
)
def test_damaged_earlier_rows_are_refused(copy, old, new, cause):
    path = copy.folder / "clusters.csv"
    path.write_text(path.read_text().replace(old, new))
    assert cause in copy.refusal(LOPSIDED)


# What the fit was told


def test_the_model_remembers_the_decimal_mark(segment):
    first = segment("decimal-jan.tsv", "--group gender --id employee_id --clusters 3")
    salaries = pd.read_csv(FILES / "decimal-feb.tsv", sep="\t", thousands=".", decimal=",")[
        "salary"
    ]
    summary = first.assign("decimal-feb.tsv").summary
    assert summary["columns"]["salary"]["mean"] == pytest.approx(salaries.mean())
    assert salaries.min() > 10_000


def test_a_bound_set_by_hand_stays_even_if_it_equals_the_usual_one(segment):
    usual = Fraction(int((CLEAN["sex"] == "f").sum()), len(CLEAN)) * 4 / 5
    first = segment("clean.csv", f"--group sex --clusters 3 --bounds f={usual}:")
    stored = json.loads((first.folder / "model.json").read_text())["attributes"][0]
    assert stored["set_by_hand"] == {"lower": ["f"], "upper": []}
    more_women = pd.concat([CLEAN, CLEAN[CLEAN["sex"] == "f"]])
    assert first.assign(more_women, "--own-shares").summary["groups"][0]["lower"] == float(usual)
    more_men = pd.concat([CLEAN, *[CLEAN[CLEAN["sex"] == "m"]] * 2])
    assert "gives way to its own share" in first.assign(more_men, "--own-shares").out


@pytest.mark.parametrize("options", [(), ("--round-bounds",)])
def test_late_joiners_fill_the_smaller_teams(teams, options):
    late = teams.assign("roster-late-3.csv", *options)
    assert sorted(everyone(teams, late)["cluster"].value_counts()) == [4, 4, 5, 5, 5, 5, 5]
    later = late.assign(renamed(table("roster-late-3.csv"), "n", "student"))
    assert sorted(everyone(teams, late, later)["cluster"].value_counts()) == [5] * 6 + [6]


def test_a_new_class_makes_equal_teams_of_its_own(teams):
    batch = teams.assign(renamed(ROSTER, "n", "student"))
    assert sorted(batch.rows["cluster"].value_counts()) == [4] * 5 + [5] * 2


def test_leavers_give_up_their_seats(segment):
    first = segment(JAN, "--group gender --id employee_id --clusters 3 --max-size 82")
    edition = first.assign(pd.concat([JAN[10:], renamed(JAN[:10], "n")]))
    assert "will count this one's rows only" in edition.out
    late = edition.assign(renamed(JAN[:3], "m"))
    assert everyone(edition, late)["cluster"].value_counts().max() <= 82
    assert late.summary["earlier_rows_counted"] == 240 and late.summary["absent"] == 250


def test_a_largest_size_counts_the_rows_that_are_there(segment):
    first = segment(JAN, "--group gender --id employee_id --clusters 3 --max-size 84")
    batch = first.assign(renamed(JAN[:12], "n"))
    assert everyone(first, batch)["cluster"].value_counts().tolist() == [84] * 3
    one_more = renamed(JAN[:1], "m")
    message = batch.refusal(one_more)
    assert "number 253, and 3 clusters of at most 84" in message and "--ignore-sizes" in message
    assert is_fair(everyone(first, batch, batch.assign(one_more, "--ignore-sizes")))


# New groups


@pytest.mark.parametrize("options", [(), ("--own-shares",)])
def test_one_row_of_a_new_group_has_only_its_bounds_rounded(jan, options):
    batch = jan.assign("staff-new-group.csv", *options)
    assert batch.rows["cluster"].value_counts().min() > 60
    assert "'X' in 'gender' is new" in batch.out and batch.summary["fair"]
    stored = json.loads((batch.folder / "model.json").read_text())["attributes"][0]
    assert stored["rounded"] == {"lower": ["X"], "upper": ["X"]}
    assert options or is_fair(batch.rows)
    assert batch.assign(LOPSIDED).summary["fair"]


@pytest.mark.parametrize("genders", [["X"] * 30, ["Female"]], ids=["many", "respelt"])
def test_any_other_new_group_is_refused(jan, genders):
    assert "--merge" in jan.refusal(FEB.assign(gender=[*genders, *FEB["gender"][len(genders) :]]))


# Columns that are no longer what was fitted


@pytest.mark.parametrize("name", ["hours-as-minutes.csv", "hours-empty.csv"])
def test_an_empty_or_displaced_column_is_refused_unless_accepted(clean, name):
    message = clean.refusal(name)
    assert "'hours'" in message and "'age'" not in message and "--accept-drift" in message
    assert "'hours'" in clean.assign(name, "--accept-drift").err
    assert len(clean.assign(table(name)[:4]).rows) == 4


def test_renamed_levels_are_refused_but_one_new_level_is_not(segment):
    first = segment("text-ignored.csv", "--group sex --clusters 3")
    assert "'shift' holds none of its fitted levels" in first.refusal("levels-renamed.csv")
    rows = table("text-ignored.csv")
    rows.loc[:5, "shift"] = "night"
    assert first.assign(rows).summary["unseen_levels"] == {"shift": ["night"]}


def test_a_column_that_overlaps_its_old_range_is_placed(clean):
    assert clean.assign(CLEAN.assign(hours=CLEAN["hours"] + 10)).summary["fair"]


def test_zeros_do_not_hide_a_change_of_unit(segment):
    rows = CLEAN.assign(hours=CLEAN["hours"].where(CLEAN.index % 5 > 0, 0))
    first = segment(rows, "--group sex --clusters 3")
    assert "'hours'" in first.refusal(rows.assign(hours=rows["hours"] * 60))


def test_one_slip_in_the_fitted_table_does_not_hide_a_change_of_unit(segment):
    rows = CLEAN.assign(hours=[4012, *CLEAN["hours"][1:]])
    assert "'hours'" in segment(rows, "--group sex --clusters 3").refusal("hours-as-minutes.csv")


def test_dates_and_years_move_on_and_a_sparse_column_may_be_empty(segment):
    def at(year, rows):
        days = pd.date_range(f"{year}-01-01", periods=len(rows)).strftime("%Y-%m-%d")
        return rows.assign(day=days, year=year + rows.index % 3, bonus=np.nan, wave=year % 100)

    old = at(2020, CLEAN)
    old.loc[::4, "bonus"] = np.arange(45.0) ** 2
    first = segment(old, "--group sex --clusters 3 --features age,hours,day,year,bonus,wave")
    assert len(first.assign(at(2026, CLEAN[:20])).rows) == 20
    assert "'bonus' has no usable value" in first.refusal(at(2026, CLEAN))
