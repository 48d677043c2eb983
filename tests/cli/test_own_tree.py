"""Making the user's tree fair, from a table of IDs and groups alone."""

import csv
import json

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from sklearn.preprocessing import scale

import fairhc
from fairhc.algorithms.nearest_fair import moved_rows, nearest_fair
from tests.cli.running import FEATURES, STAFF, STAFF_FILE, Clustered, fairhc_command, saved

WARD = fairhc.Hierarchy.from_linkage(linkage(scale(STAFF[FEATURES]), "ward")).canonical()


def made_fair(folder, tree, table, *options):
    fairhc.save_tree(tree, folder / "own.nwk", table.id)
    options = ["--id", "id", "--tree", folder / "own.nwk", "--method", "nearest_fair", *options]
    run = Clustered(folder, *options, file=saved(folder, table))
    with (folder / "moves.csv").open(encoding="utf-8-sig", newline="") as file:
        return run, list(csv.DictReader(file))


def test_the_tree_is_the_librarys_and_every_move_is_told(tmp_path):
    run, lines = made_fair(tmp_path, WARD, STAFF[["id", "gender"]], "--clusters", 4)
    assert run.tree == nearest_fair(WARD, STAFF.gender).canonical() and run.summary["fair"]
    assert run.summary["features"] == [] and run.summary["cost"] is None and "Cost" not in run.out

    moves = moved_rows(WARD, run.tree, 4)
    expected = [
        [str(row + 1), STAFF.id[row], STAFF.gender[row], str(level)]
        + ["ABCD"[labels[row]] for labels in (moves.before, moves.after)]
        for row, level in zip(moves.rows, moves.levels, strict=True)
    ]
    assert lines and [list(line.values()) for line in lines] == expected
    assert run.summary["moves"] == {"top_clusters": 4, "rows": len(lines)}
    printed = " ".join(run.out.split())
    assert f"{len(lines)} of 240 rows" in printed
    for *_, level, source, target in expected:
        count = sum(line[-2:] == [source, target] for line in expected)
        assert f"{level} {source} {target} {count} " in printed


def test_a_fair_tree_stays_as_it_is(tmp_path):
    fair = nearest_fair(WARD, STAFF.gender).canonical()
    run, lines = made_fair(tmp_path, fair, STAFF[["id", "gender"]])
    assert run.tree == fair and lines == [] and "No row moved" in run.out


def test_moved_ids_stay_text(tmp_path):
    table = STAFF[["id", "gender"]].assign(id='=é,"' + STAFF.id)
    _, lines = made_fair(tmp_path, WARD, table)
    assert [line["id"] for line in lines] == [
        "'" + table.id[int(line["row"]) - 1] for line in lines
    ]


def test_check_needs_no_features_and_judges_each_column(tmp_path):
    fairhc.save_tree(nearest_fair(WARD, STAFF.gender), tmp_path / "t.npz")
    file = saved(tmp_path, STAFF[["gender", "region"]])
    options = ["--group", "gender,region", "--separately", "--tree", tmp_path / "t.npz"]
    summary = json.loads(fairhc_command("check", file, *options, "--json").out)
    gender, region = summary["attributes"]
    assert gender["fair"] and not region["fair"] and not summary["fair"]
    assert region["unfair_clusters"] == summary["unfair_clusters"] > 0
    printed = " ".join(fairhc_command("check", file, *options).out.split())
    assert f"by gender 0 by region {region['unfair_clusters']}" in printed
    assert "'region: " in printed.split("The largest:")[1]


@pytest.mark.parametrize("options", [["--method", "nearest_fair"], ["--tree", "t.npy"]])
def test_other_uses_still_need_features(tmp_path, options):
    np.save(tmp_path / "t.npy", WARD.to_linkage())
    file = saved(tmp_path, STAFF[["id", "gender"]])
    options = [tmp_path / each if each == "t.npy" else each for each in options]
    outcome = fairhc_command("cluster", file, "--group", "gender", "--out", tmp_path, *options)
    assert outcome.status == 2 and "no column to cluster by" in outcome.err


RESORTED = STAFF.sort_values("salary")


def started_from(tree_file, table, *options):
    options = ["--tree", tree_file, "--method", "nearest_fair", *options]
    out = tree_file.parent / "out"
    file = saved(tree_file.parent, table)
    return fairhc_command("cluster", file, "--group", "gender", "--out", out, *options)


@pytest.mark.parametrize(
    ("name", "labels", "options"),
    [
        ("t.npz", None, []),
        ("t.npz", None, ["--id", "id"]),
        ("t.nwk", None, ["--id", "id"]),
        ("t.nwk", range(1, 241), []),
    ],
)
def test_a_tree_by_position_of_a_table_that_was_sorted_is_refused(tmp_path, name, labels, options):
    fairhc.save_tree(WARD, tmp_path / name, labels)
    refused = started_from(tmp_path / name, RESORTED, *options)
    assert refused.status == 2 and "no better than a random tree" in refused.err
    assert "--same-order" in refused.err and not (tmp_path / "out").exists()
    assert started_from(tmp_path / name, RESORTED, *options, "--same-order").status == 0
    assert started_from(tmp_path / name, STAFF, *options).status == 0


def test_names_settle_the_order_however_poor_the_tree(tmp_path):
    fairhc.save_tree(WARD, tmp_path / "t.nwk", RESORTED.id)
    assert started_from(tmp_path / "t.nwk", STAFF, "--id", "id").status == 0


def test_a_tree_with_wide_nodes_or_of_no_features_is_not_doubted(tmp_path):
    fairhc.save_tree(fairhc.star(240), tmp_path / "star.npz")
    assert started_from(tmp_path / "star.npz", RESORTED).status == 0
    fairhc.save_tree(WARD, tmp_path / "t.npz")
    assert started_from(tmp_path / "t.npz", RESORTED[["id", "gender"]]).status == 0


def test_check_gives_its_verdict_and_its_doubt(tmp_path):
    np.save(tmp_path / "t.npy", WARD.to_linkage())
    options = ["--group", "gender", "--tree", tmp_path / "t.npy"]
    doubted = fairhc_command("check", saved(tmp_path, RESORTED), *options)
    assert doubted.status == 1 and "no better than a random tree" in doubted.err
    assert fairhc_command("check", STAFF_FILE, *options).err == ""
