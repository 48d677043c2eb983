"""Every cure that the command names works when it is typed, and rare groups can be kept."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import CASES, Segmented, agreement, fairhc_command, saved

CLASS_OF_32 = {"man": 17, "woman": 14, "non-binary": 1}
CLASS_OF_26 = {"man": 22, "woman": 4}
EVEN = {"a": 15, "b": 15}


def roster(folder, counts):
    random = np.random.default_rng(0)
    groups = random.permutation(np.repeat(list(counts), list(counts.values())))
    table = pd.DataFrame({"gender": groups, "score": random.normal(70, 12, len(groups)).round(2)})
    return saved(folder, table.assign(site=np.resize(["east", "west"], len(table))))


def applied(options, cure):
    """The options with a cure's flags added, and those that it says to do without left out."""
    added, _, removed = cure.partition("without ")
    kept = [each for each in options if each.split()[0] not in removed.split(" or ")]
    return shlex.split(" ".join([*kept, added]))


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        (CLASS_OF_32, ["--clusters 8", "--equal-sizes"]),
        (CLASS_OF_32, ["--clusters 3", "--group site"]),
        (CLASS_OF_26, ["--clusters 6", "--equal-sizes"]),
        (CLASS_OF_26, ["--clusters 99", "--equal-sizes"]),
        (CLASS_OF_26, ["--max-size 4"]),
        (CLASS_OF_26, ["--clusters 5", "--min-size 6", "--round-bounds"]),
        (EVEN, ["--clusters 10", "--equal-sizes"]),
        (EVEN, ["--clusters 10", "--min-size 3", "--max-size 3", "--bounds a=.5:.5"]),
    ],
)
def test_each_cure_of_an_error_works(tmp_path, counts, options):
    command = ["segment", roster(tmp_path, counts), "--group", "gender", "--out", tmp_path / "out"]
    refused = fairhc_command(*command, "--effort", 0, *applied(options, ""))
    assert refused.status == 2 and not (tmp_path / "out").exists()
    assert not re.search("point|colour|n_clusters|_size", refused.err)
    for cure in refused.err.split("that work: ")[1].rstrip(".\n").split("; or "):
        cured = fairhc_command(*command, "--effort", 0, *applied(options, cure))
        assert cured.status == 0, (cure, cured.err)


def test_one_student_is_named_as_the_cause_and_rounding_makes_the_teams(tmp_path):
    file, options = roster(tmp_path, CLASS_OF_32), ("--clusters", 8, "--equal-sizes")
    refused = fairhc_command("segment", file, "--group", "gender", "--out", tmp_path, *options)
    assert re.search("group 'non-binary'.* that work: --round-bounds;", refused.err)
    run = Segmented(tmp_path, *options, "--round-bounds", file=file)
    assert np.bincount(run.column("cluster")).tolist() == [4] * 8
    assert run.summary["round_bounds"] and run.summary["fair"] and run.summary["flat"]["fair"]
    assert "rounded to whole rows" in run.out and "its rounded bounds" in run.out

    check = ["check", file, "--group", "gender", "--tree", tmp_path / "tree.npz"]
    assert fairhc_command(*check).status == 1
    rounded = fairhc_command(*check, "--round-bounds")
    assert rounded.status == 0 and "within its rounded bounds" in rounded.out


def test_where_we_choose_the_number_a_rare_groups_bounds_give_way(tmp_path):
    run = Segmented(tmp_path, file=CASES / "one-x.csv", group="sex")
    assert run.summary["flat"]["clusters"] == 3 and agreement(run) > 0.9 and run.err == ""
    assert [group["label"] for group in run.summary["groups"] if group["rounded"]] == ["x"]
    assert "The bounds of 'x' are rounded" in run.out and "(rounded for 'x')" in run.out
    assert "(rounded for &#39;x&#39;)" in (tmp_path / "report.html").read_text("utf-8")

    check = ["check", CASES / "one-x.csv", "--group", "sex", "--tree", tmp_path / "tree.npz"]
    exact = fairhc_command(*check)
    assert exact.status == 1 and "'x' had 0.44% to 0.69% rounded" in exact.out
    assert fairhc_command(*check, "--round-bounds").status == 0


def test_where_the_user_gave_the_number_the_error_stays(tmp_path):
    options = ["--group", "sex", "--clusters", 3, "--out", tmp_path]
    refused = fairhc_command("segment", CASES / "one-x.csv", *options)
    assert refused.status == 2 and "--round-bounds" in refused.err


def test_a_bound_that_was_set_by_hand_is_kept_and_named_as_the_cause(tmp_path):
    run = Segmented(tmp_path, "--bounds", "x=0.5%:", file=CASES / "one-x.csv", group="sex")
    assert run.summary["flat"]["clusters"] == 1 and not run.summary["round_bounds"]
    assert re.search("fewer clusters .* group 'x'.* that work: --round-bounds", run.err)


@pytest.mark.parametrize(("women", "rounded"), [(4, ["f"]), (6, [])])
@pytest.mark.parametrize("flag", [[], ["--round-bounds"]])
def test_a_group_with_enough_rows_keeps_its_exact_bounds(tmp_path, women, rounded, flag):
    table = pd.DataFrame({"x": np.arange(36) // 6 * 50 + np.arange(36) % 6 / 7, "gender": "m"})
    table.loc[6 * np.arange(women), "gender"] = "f"
    run = Segmented(tmp_path, *flag, file=saved(tmp_path, table))
    assert run.summary["flat"]["clusters"] == 6
    assert [group["label"] for group in run.summary["groups"] if group["rounded"]] == rounded
    assert ("rounded" in run.out) == bool(rounded)


@pytest.mark.parametrize("more", [["--group", "site"], ["--group", "site", "--joint"]])
def test_a_rare_group_among_several_columns_gives_way_too(tmp_path, more):
    run = Segmented(tmp_path, *more, "--features", "score", file=roster(tmp_path, CLASS_OF_32))
    assert run.summary["flat"]["clusters"] > 1 and run.summary["fair"]
    (rounded,) = (group["label"] for group in run.summary["groups"] if group["rounded"])
    assert "non-binary" in rounded


def test_each_team_gets_its_man_though_another_group_is_rounded(tmp_path):
    options = ("--id", "student", "--clusters", 8, "--equal-sizes", "--round-bounds")
    run = Segmented(tmp_path, *options, file=CASES / "roster-8-men.csv", group="gender,origin")
    assert [team["groups"]["gender"]["man"] for team in run.summary["profiles"]] == [1] * 8
    assert "The bounds of 'origin: abroad' are rounded" in run.out
    assert "Stability is not measured for clusters held to under 10 rows." in run.out


def test_four_women_go_to_four_of_six_teams(tmp_path):
    options = ("--clusters", 6, "--equal-sizes", "--round-bounds")
    run = Segmented(tmp_path, *options, file=roster(tmp_path, CLASS_OF_26))
    teams = run.summary["profiles"]
    assert sorted(team["groups"]["gender"]["woman"] for team in teams) == [0, 0, 1, 1, 1, 1]
    assert {team["rows"] for team in teams} == {4, 5}
