import json

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

from tests.cli.running import FEATURES, STAFF, STAFF_FILE, Clustered, Segmented, fairhc_command

TABLE = "name,x,sex\na,0,f\nb,1,m\nc,3,f\nd,7,m\n"


def check(tmp_path, newick, *options):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "t.nwk").write_text(newick)
    return fairhc_command(
        "check", tmp_path / "t.csv", "--group", "sex", "--tree", tmp_path / "t.nwk", *options
    )


def test_figures_worked_by_hand(tmp_path):
    outcome = check(tmp_path, "((a,b),(c,d));", "--id", "name", "--scale", "none", "--json")
    cost = 2 / 2 + 2 / 5 + 4 * (1 / 4 + 1 / 8 + 1 / 3 + 1 / 7)
    average_linkage_cost = 2 / 2 + 3 * (1 / 4 + 1 / 3) + 4 * (1 / 8 + 1 / 7 + 1 / 5)
    expected = {
        "fair": True,
        "cost": pytest.approx(cost),
        "cost_ratio": pytest.approx(cost / average_linkage_cost),
        "max_share_error": 0,
        "relative_balance": 0,
        "clusters": 3,
    }
    summary = json.loads(outcome.out)
    assert outcome.status == 0
    assert {key: summary[key] for key in expected} == expected


def test_an_unfair_tree_exits_1_and_shows_where(tmp_path):
    outcome = check(tmp_path, "((1,3),(2,4));")
    assert outcome.status == 1
    assert "2 of 3 clusters break the bounds" in outcome.out
    assert "2 rows, such as '1', '3': 'm' has 0.0%, outside 40.0% to 62.5%" in outcome.out


def test_the_bounds_decide(tmp_path):
    assert check(tmp_path, "((1,3),(2,4));", "--bounds", "f=0:1", "--bounds", "m=0:1").status == 0
    assert check(tmp_path, "((1,2),(3,4));", "--bounds", "f=0.6:").status == 1


def test_lone_rows_beside_a_cluster_are_unfair(tmp_path):
    outcome = check(tmp_path, "((1,2),3,4);")
    assert outcome.status == 1 and "lone rows are split off from 1 cluster" in outcome.out


@pytest.mark.parametrize(
    ("newick", "options", "expected"),
    [
        ("((1,2),3);", [], "3 leaves for 4 rows"),
        ("((a,b),(c,d));", [], "--id"),
        ("((a,b),(c,e));", ["--id", "name"], "no row for 'e'; no leaf for 'd'"),
        ("((a,b),(c,", ["--id", "name"], "Not a Newick tree"),
    ],
)
def test_a_tree_that_does_not_fit_exits_2(tmp_path, newick, options, expected):
    outcome = check(tmp_path, newick, *options)
    assert outcome.status == 2 and "t.nwk" in outcome.err and expected in outcome.err


def test_it_confirms_our_own_tree_in_every_format_and_row_order(tmp_path):
    run = Clustered(tmp_path, "--id", "id")
    np.save(tmp_path / "tree.npy", run.tree.to_linkage())
    shuffled = tmp_path / "shuffled.csv"
    STAFF.sample(frac=1, random_state=0).to_csv(shuffled, index=False)
    for table, name in [(shuffled, "tree.nwk"), (shuffled, "tree.npz"), (STAFF_FILE, "tree.npy")]:
        outcome = fairhc_command(
            "check", table, "--group", "gender", "--id", "id", "--tree", tmp_path / name, "--json"
        )
        assert outcome.status == 0
        for key in ("cost", "max_share_error", "clusters", "relative_balance"):
            assert json.loads(outcome.out)[key] == pytest.approx(run.summary[key])


def test_a_tree_with_names_is_not_matched_by_position(tmp_path):
    Clustered(tmp_path, "--id", "id", "--method", "star")
    outcome = fairhc_command(
        "check", STAFF_FILE, "--group", "gender", "--tree", tmp_path / "tree.npz"
    )
    assert outcome.status == 2 and "--id" in outcome.err


def test_scipys_tree_is_unfair_and_gets_a_report(tmp_path):
    np.savetxt(tmp_path / "ward.txt", linkage(STAFF[FEATURES], "ward"))
    options = ["--tree", tmp_path / "ward.txt", "--report", tmp_path / "page.html"]
    assert fairhc_command("check", STAFF_FILE, "--group", "gender", *options).status == 1
    assert "of 239 clusters break the bounds" in (tmp_path / "page.html").read_text("utf-8")


def check_staff(folder, *options, group="gender", name="tree.npz"):
    outcome = fairhc_command(
        "check", STAFF_FILE, "--group", group, "--tree", folder / name, *options
    )
    return outcome._replace(out=" ".join(outcome.out.split()))


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apart")
    return Segmented(folder, "--clusters", 4, "--effort", 0, group="gender,region").folder


def test_it_combines_the_columns_as_the_file_says(apart):
    for group in ("gender,region", "region,gender"):
        outcome = check_staff(apart, group=group)
        assert outcome.status == 0 and "by region 0" in outcome.out
        assert "made for" not in outcome.out


def test_a_flag_overrules_the_file_and_the_verdict_names_both(apart):
    outcome = check_staff(apart, "--joint", group="gender,region")
    assert outcome.status == 1
    assert "made for other groups: each of 'gender', 'region' on its own" in outcome.out
    assert "This verdict is for the combinations of 'gender', 'region'" in outcome.out


def test_where_the_file_does_not_say_the_combinations_are_judged(apart, tmp_path):
    assert check_staff(apart, group="gender,region", name="tree.nwk").status == 1
    assert check_staff(apart, "--separately", group="gender,region", name="tree.nwk").status == 0
    Clustered(tmp_path, "--method", "star")
    assert "female & north" in check_staff(tmp_path, group="gender,region").out


def test_a_tree_of_combinations_is_judged_by_them(tmp_path):
    Clustered(tmp_path, "--method", "nearest_fair", group="gender,region")
    outcome = check_staff(tmp_path, group="gender,region")
    assert outcome.status == 0 and "female & north" in outcome.out
    assert "made for" not in outcome.out


def test_a_file_does_not_lower_its_own_pass_mark(tmp_path):
    Clustered(tmp_path, "--method", "nearest_fair", "--parity", 0.5)
    outcome = check_staff(tmp_path, "--report", tmp_path / "check.html")
    both = "had 20.2% to 80.8% exactly, and is checked against 32.3% to 50.5% exactly"
    assert outcome.status == 1 and both in outcome.out
    assert both in (tmp_path / "check.html").read_text("utf-8")
    summary = json.loads(check_staff(tmp_path, "--json").out)
    assert both in summary["other_bounds"]
    assert summary["tree_made_for"]["groups"][0]["lower"] == "97/480"

    own = check_staff(tmp_path, "--parity", 0.5)
    assert own.status == 0 and "made for" not in own.out


def test_rows_in_report_needs_a_report(apart):
    outcome = check_staff(apart, "--rows-in-report")
    assert outcome.status == 2 and "Add --report" in outcome.err
