import errno
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from Bio import Phylo
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

import fairhc
from fairhc.cli.outputs import FILE_NAMES
from fairhc.measures.cost import cost_lower_bound
from fairhc.methods.table import METHODS
from tests.cli.running import (
    CASES,
    FEATURES,
    NUMBERS,
    STAFF,
    STAFF_FILE,
    Clustered,
    agreement,
    contents,
    fairhc_command,
    save_odd_table,
    saved,
)
from tests.io.sample_trees import blocks_of, clusters_of

X = scale(STAFF[FEATURES])
IS_FEMALE = (STAFF.gender == "female").to_numpy()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Clustered(tmp_path_factory.mktemp("plain") / "new" / "folder", *NUMBERS)


def plain_cost(tree):
    sizes = np.zeros((240, 240))
    for cluster in sorted(clusters_of(tree), key=len, reverse=True):
        sizes[np.ix_(list(cluster), list(cluster))] = len(cluster)
    return (squareform(sizes, checks=False) / (1 + pdist(X))).sum()


def female_shares(clusters):
    return [Fraction(int(IS_FEMALE[list(rows)].sum()), len(rows)) for rows in clusters]


def are_fair(clusters):
    women = Fraction(int(IS_FEMALE.sum()), 240)
    return all(
        0.8 * women - 1e-12 <= share <= women / 0.8 + 1e-12
        and 0.8 * (1 - women) - 1e-12 <= 1 - share <= (1 - women) / 0.8 + 1e-12
        for share in female_shares(clusters)
    )


def test_the_summary_agrees_with_a_plain_computation(plain):
    clusters = clusters_of(plain.tree)
    baseline = fairhc.Hierarchy.from_linkage(linkage(1 - 1 / (1 + pdist(X)), "average"))
    worst = max(abs(share - IS_FEMALE.mean()) for share in female_shares(clusters))
    assert are_fair(clusters) and not are_fair(clusters_of(baseline))
    expected = {
        "rows": 240,
        "fair": True,
        "clusters": len(clusters),
        "cost": pytest.approx(plain_cost(plain.tree)),
        "cost_ratio": pytest.approx(plain_cost(plain.tree) / plain_cost(baseline)),
        "star_cost_ratio": pytest.approx(plain_cost(fairhc.star(240)) / plain_cost(baseline)),
        "random_tree_cost_ratio": pytest.approx(
            2 * 241 / 3 * (1 / (1 + pdist(X))).sum() / plain_cost(baseline)
        ),
        "max_share_error": pytest.approx(worst),
        "features": FEATURES,
        "method": "repair",
    }
    assert {key: plain.summary[key] for key in expected} == expected
    least = plain.summary["lower_bound_cost_ratio"]
    assert least == pytest.approx(cost_lower_bound(X) / plain_cost(baseline))
    assert "a random tree is" in plain.out and "no tree is below" in plain.out
    assert (plain.summary["before"]["fair"], plain.summary["before"]["cost_ratio"]) == (False, 1)


def test_it_prints_what_it_used_and_then_before_and_after(plain):
    parts = [
        "Rows: 240",
        "age, salary, years, hours (standardised)",
        "female 97 40.4% 32.3% to 50.5%",
    ]
    parts += ["before after", f"Cost ratio 1.000 {plain.summary['cost_ratio']:.3f}", "Fair: all"]
    places = [" ".join(plain.out.split()).index(part) for part in parts]
    assert places == sorted(places)
    assert plain.err == ""


def test_the_files_describe_one_tree(plain):
    assert sorted(contents(plain.folder)) == sorted(FILE_NAMES)
    assert fairhc.load_tree(plain.folder / "tree.nwk") == plain.tree
    assert plain.column("row").tolist() == list(range(1, 241))
    assert [row["group"] for row in plain.rows] == STAFF.gender.tolist()
    bottom = {frozenset(plain.tree.leaves(node).tolist()) for node in plain.tree.bottom_clusters}
    assert (
        blocks_of(plain.column("cluster")) == blocks_of(plain.column("smallest_cluster")) == bottom
    )
    for cluster in clusters_of(plain.tree):
        assert np.ptp(plain.column("tree_order")[list(cluster)]) + 1 == len(cluster)


def test_a_second_run_writes_the_same_bytes(plain, tmp_path):
    assert contents(Clustered(tmp_path, *NUMBERS).folder) == contents(plain.folder)


def test_a_messy_file_gives_the_same_tree(plain, tmp_path):
    messy = STAFF.rename(columns=str.upper).replace({"male": "Male"})
    messy["SALARY"] = [f"{salary:,}".replace(",", ".") for salary in STAFF.salary]
    text = "Staff;;\r\n\r\n" + messy.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "messy.csv").write_text(text, encoding="utf-16")
    assert Clustered(tmp_path / "out", *NUMBERS, file=tmp_path / "messy.csv").tree == plain.tree


def test_flat_clusters_are_fair(tmp_path):
    run = Clustered(tmp_path, "--clusters", 6)
    blocks = blocks_of(run.column("cluster"))
    assert len(blocks) == 6 and are_fair(blocks) and blocks <= clusters_of(run.tree)
    assert run.summary["flat"] == {"requested": 6, "clusters": 6, "fair": True}


def test_far_rows_in_a_cluster_of_their_own_get_advice_that_works(tmp_path):
    file = saved(tmp_path, STAFF.assign(age=[*range(900, 908), *STAFF.age[8:]]))
    options = ["--features", "age", "--clusters", 2]
    assert "--epsilon 0.2" in Clustered(tmp_path, *options, file=file).err
    run = Clustered(tmp_path, *options, "--epsilon", 0.2, file=file)
    assert "uneven" not in run.err and np.bincount(run.column("cluster")).min() >= 0.3 * 240


@pytest.mark.parametrize(
    "case", ["id-as-feature", "unscaled-salary", "zip-as-number", "text-ignored"]
)
def test_it_finds_the_planted_classes_by_default(tmp_path, case):
    run = Clustered(tmp_path, "--clusters", 3, file=CASES / f"{case}.csv", group="sex")
    assert agreement(run) > 0.9


def test_the_scale_can_be_kept(tmp_path):
    options = ["--clusters", 3, "--scale", "none"]
    run = Clustered(tmp_path, *options, file=CASES / "unscaled-salary.csv", group="sex")
    assert agreement(run) < 0.3


def test_the_cut_is_the_tightest_and_finds_the_three_wines(tmp_path):
    wine = load_wine(as_frame=True)
    file = saved(tmp_path, wine.data.assign(gender=np.resize(["f", "m"], 178)))
    run = Clustered(tmp_path, "--clusters", 3, file=file)
    assert run.column("cluster").tolist() == fairhc.cut(run.tree, 3, scale(wine.data)).tolist()
    assert adjusted_rand_score(wine.target, run.column("cluster")) > 0.8
    assert run.summary["method"] == "fair_ward" and "Chose fair_ward" in run.out
    assert run.tree == Clustered(tmp_path, "--method", "fair_ward", file=file).tree

    kept = Clustered(tmp_path, "--clusters", 3, "--method", "repair", file=file)
    assert kept.summary["method"] == "repair" and "clusters are uneven" in kept.err


def test_the_default_method_stays_where_its_cut_is_tight(tmp_path):
    run = Clustered(tmp_path, "--clusters", 3, file=CASES / "id-as-feature.csv", group="sex")
    assert (run.summary["method"], run.summary["method_chosen"]) == ("repair", None)


def test_flat_clusters_that_the_bounds_rule_out_are_refused(tmp_path):
    given = [CASES / "one-x.csv", "--group", "sex", "--clusters", 3, "--out", tmp_path / "out"]
    refused = fairhc_command("cluster", *given)
    assert refused.status == 2 and "Use fairhc segment --round-bounds" in refused.err
    assert not (tmp_path / "out").exists()
    assert fairhc_command("segment", *given, "--round-bounds").status == 0


def test_rounding_is_offered_with_the_command_that_has_it(tmp_path):
    run = Clustered(tmp_path, "--method", "fair_ward", file=CASES / "one-x.csv", group="sex")
    assert "fairhc segment --round-bounds" in run.err


def test_the_nearest_cut_is_given_and_said(tmp_path):
    run = Clustered(tmp_path, "--clusters", 200)
    most = len(run.tree.bottom_clusters)
    assert len(set(run.column("cluster"))) == most
    assert f"exactly 200 clusters, so clusters.csv has the nearest: {most}" in run.err


@pytest.mark.parametrize("method", METHODS)
def test_every_method_reports_its_fairness_truly(tmp_path, method):
    run = Clustered(tmp_path, "--method", method.replace("_", "-"), "--clusters", 4)
    fair = are_fair(clusters_of(run.tree)) and not run.summary["mixed_nodes"]
    assert run.summary["fair"] == fair >= METHODS[method].meets_bounds
    assert ("does not guarantee" in run.err) == (not fair)
    assert run.summary["flat"]["fair"] == are_fair(blocks_of(run.column("cluster")))


def test_options_reach_the_library(tmp_path):
    run = Clustered(
        tmp_path,
        *("--features", "age, Hours", "--scale", "range", "--linkage", "complete"),
        *("--parity", "70%", "--bounds", "FEMALE=1/3:", "--bounds", "male=:0.7"),
        *("--effort", 0.5, "--epsilon", 0.3, "--seed", 5),
    )
    columns = STAFF[["age", "hours"]].to_numpy(float)
    scaled = (columns - columns.min(axis=0)) / np.ptp(columns, axis=0)
    start = fairhc.Hierarchy.from_linkage(linkage(scaled, "complete"))
    options = {"lower": {"female": 1 / 3}, "upper": {"male": 0.7}, "effort": 0.5, "epsilon": 0.3}
    assert (
        run.tree == fairhc.repair(start, scaled, STAFF.gender, 0.7, seed=5, **options).canonical()
    )
    costs = fairhc.dasgupta_costs([run.tree, fairhc.average_linkage(scaled)], scaled)
    assert run.summary["cost_ratio"] == pytest.approx(costs[0] / costs[1])


@pytest.mark.parametrize(
    ("options", "group", "labels"),
    [
        (["--versus-rest", "north"], "region", ["north", "not north"]),
        (["--merge", "far=south,west"], "region", ["far", "north"]),
        (
            ["--group", "region", "--merge", "x=south", "--merge", "x=west"],
            "gender",
            ["female & north", "female & x", "male & north", "male & x"],
        ),
    ],
)
def test_group_options(tmp_path, options, group, labels):
    run = Clustered(tmp_path, *options, group=group)
    assert [each["label"] for each in run.summary["groups"]] == labels


@pytest.mark.parametrize("name", ["start.nwk", "start.npy"])
def test_starting_from_a_file_equals_starting_from_that_linkage(tmp_path, name):
    Z = linkage(X, "ward")
    np.save(tmp_path / "start.npy", Z)
    fairhc.save_tree(fairhc.Hierarchy.from_linkage(Z), tmp_path / "start.nwk", STAFF.id)
    run = Clustered(tmp_path / "a", *NUMBERS, "--id", "id", "--tree", tmp_path / name)
    assert run.tree == Clustered(tmp_path / "b", *NUMBERS, "--linkage", "ward").tree
    assert run.summary["before"]["source"] == name


def test_dropped_rows_are_counted_and_leave_gaps(tmp_path):
    STAFF.assign(age=STAFF.age.mask(STAFF.index.isin([0, 7]))).to_csv(
        tmp_path / "t.csv", index=False
    )
    run = Clustered(tmp_path, "--drop-missing", file=tmp_path / "t.csv")
    assert (run.summary["rows"], run.summary["dropped_rows"]) == (238, 2)
    assert set(range(1, 241)) - set(run.column("row")) == {1, 8}
    assert "238 (2 dropped)" in run.out
    for name in ("tree.nwk", "tree.npz"):
        check = ["check", tmp_path / "t.csv", "--group", "gender", "--drop-missing"]
        assert fairhc_command(*check, "--tree", tmp_path / name).status == 0


def test_a_rare_groups_warning_is_printed_once_and_kept(tmp_path):
    STAFF.assign(gender=["rare", *STAFF.gender[1:]]).to_csv(tmp_path / "t.csv", index=False)
    run = Clustered(tmp_path, "--scale", "standard", file=tmp_path / "t.csv")
    (warning,) = run.summary["warnings"]
    assert "Group 'rare'" in warning and run.err == f"Warning: {warning}\n"
    assert "only because all rows stay in one cluster" in run.out


def test_names_and_values_may_hold_commas(tmp_path):
    frame = STAFF.rename(columns={"region": "region, now", "salary": "pay, gross"})
    frame.replace({"north": "a,b:(c)"}).to_csv(tmp_path / "t.csv", index=False)
    options = [
        "--features",
        "age,pay, gross,hours",
        "--versus-rest",
        "a,b:(c)",
        "--bounds",
        "a,b:(c)=0.2:",
    ]
    run = Clustered(tmp_path, *options, file=tmp_path / "t.csv", group="region, now")
    assert run.summary["features"] == ["age", "pay, gross", "hours"]
    assert [group["label"] for group in run.summary["groups"]] == ["a,b:(c)", "not a,b:(c)"]
    assert run.summary["groups"][0]["lower"] == 0.2


def test_odd_labels_stay_text(tmp_path):
    file, frame = save_odd_table(tmp_path)
    run = Clustered(tmp_path / "out", "--id", "id", file=file, group="g")
    for column, given in (("id", frame.id), ("group", frame.g)):
        expected = [f"'{label}" if label[0] in "=@-" else label for label in given]
        assert [row[column] for row in run.rows] == expected
    with (run.folder / "tree.nwk").open(encoding="utf-8") as newick:
        assert {leaf.name for leaf in Phylo.read(newick, "newick").get_terminals()} == set(frame.id)
    assert {group["label"] for group in run.summary["groups"]} == set(frame.g)
    page = (run.folder / "report.html").read_text(encoding="utf-8")
    assert "<script>window" not in page and "<img" not in page


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--features", "salry"], "Did you mean 'salary'?"),
        (["--bounds", "female=0.6:0.7"], "the nearest bounds that work"),
        (["--bounds", "women=0.3:0.5"], "The groups are 'female', 'male'"),
        (["--bounds", "female=0.5"], "GROUP=LOW:HIGH"),
        (["--bounds", "female=0.5:0.3"], "lower bound must come first"),
        (["--parity", "80"], "not a share from 0 to 1"),
        (["--merge", "south"], "NAME=VALUE,VALUE"),
        (["--clusters", "0"], "at least 1"),
        (["--k", "2"], "not of repair"),
        (["--effort", "-1"], "effort"),
        (["--seed", "-1"], "seed"),
        (["--method", "fair_hc", "--h", "6"], "power of two"),
        (["--tree", "absent.nwk"], "absent.nwk does not exist"),
        (["--tree", "t.nwk", "--linkage", "ward"], "not allowed with"),
        (["--out", STAFF_FILE], "is a file, not a folder"),
    ],
)
def test_bad_options_get_a_message_and_write_nothing(tmp_path, options, expected):
    outcome = fairhc_command(
        "cluster", STAFF_FILE, "--group", "gender", "--out", tmp_path / "out", *options
    )
    assert outcome.status == 2 and expected in outcome.err
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_overwritten(tmp_path):
    STAFF.to_csv(tmp_path / "clusters.csv")
    outcome = fairhc_command(
        "cluster", tmp_path / "clusters.csv", "--group", "gender", "--out", tmp_path
    )
    assert outcome.status == 2 and "also an input" in outcome.err


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failure_on_the_last_file_leaves_earlier_output_whole(
    tmp_path, monkeypatch, fault, status
):
    earlier = contents(Clustered(tmp_path, "--method", "star").folder)
    write_bytes = Path.write_bytes

    def failing(path, content):
        write_bytes(path, content[: len(content) // 2] if path.suffix == ".json" else content)
        if path.suffix == ".json":
            raise fault

    monkeypatch.setattr(Path, "write_bytes", failing)
    assert (
        fairhc_command("cluster", STAFF_FILE, "--group", "gender", "--out", tmp_path)[0] == status
    )
    assert contents(tmp_path) == earlier
