"""New rows in a segmentation's clusters."""

import json
import re
import shlex
import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fairhc import FairWard
from fairhc.cli import build_parser, inputs
from fairhc.io.model_file import load_model
from fairhc.io.table import read_table
from tests.cli.running import Segmented, fairhc_command, saved

QUICK = ("--clusters", 4, "--effort", 0.2)


def people(rows, seed):
    """The sexes lie apart in pay, so that nearest centres are not fair."""
    random = np.random.default_rng(seed)
    sex = random.choice(["f", "m"], rows, p=[0.4, 0.6])
    return pd.DataFrame(
        {
            "id": [f"p{seed}-{row}" for row in range(rows)],
            "sex": sex,
            "pay": (random.normal(50, 10, rows) + 12 * (sex == "m")).round(2),
            "age": random.integers(20, 66, rows),
            "job": random.choice(["cook", "nurse", "pilot"], rows),
            "mood": random.choice(["Low", "Medium", "High"], rows),
        }
    )


OLD, NEW = people(600, 0), people(400, 1)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    options = (*QUICK, "--id", "id", "--scale", "robust")
    return Segmented(folder / "out", *options, file=saved(folder, OLD), group="sex")


@pytest.fixture
def assign(fitted, tmp_path):
    def assign(table, *options, model=fitted.folder, status=0):
        out = tmp_path / "new"
        outcome = fairhc_command("assign", model, saved(tmp_path, table), "--out", out, *options)
        assert outcome.status == status, outcome.err
        if status:
            return outcome.err
        return pd.read_csv(out / "clusters.csv"), json.loads((out / "summary.json").read_text())

    return assign


def are_within(rows, sex):
    """The four-fifths rule around the shares of `sex`, in exact arithmetic."""
    counts = pd.crosstab(rows["cluster"], rows["group"])
    shares = {group: Fraction(int((sex == group).sum()), len(sex)) for group in counts}
    return all(
        share * 4 / 5 <= Fraction(int(row[group]), int(row.sum())) <= share * 5 / 4
        for _, row in counts.iterrows()
        for group, share in shares.items()
    )


@pytest.mark.parametrize("options", [(), ("--each",)])
def test_the_fitted_rows_get_nearly_their_own_clusters_without_their_ids(fitted, assign, options):
    rows, summary = assign(OLD.drop(columns="id"), *options)
    assert np.mean(rows["cluster"] == fitted.column("cluster")) > 0.97
    assert max(each["drift"] for each in summary["columns"].values()) < 1e-9
    assert not summary["warnings"] and "p0-" not in (fitted.folder / "model.json").read_text()


def test_new_rows_meet_the_fitted_bounds_as_with_the_estimator(assign):
    rows, summary = assign(NEW.iloc[:, ::-1].assign(extra=1).rename(columns=str.upper))
    assert summary["fair"] and are_within(rows, OLD["sex"]) and not summary["warnings"]
    assert rows["id"].tolist() == NEW["id"].tolist()
    model = FairWard(4, effort=0.2, scale="robust")
    model.fit(OLD.drop(columns=["id", "sex"]), sensitive_features=OLD["sex"])
    assert rows["cluster"].tolist() == model.predict(NEW, sensitive_features=NEW["sex"]).tolist()
    nearest = model.transform(NEW).argmin(axis=1)
    assert rows["placed_away"].tolist() == (rows["cluster"] != nearest).tolist()
    assert not are_within(rows.assign(cluster=nearest), OLD["sex"])


def test_new_rows_may_share_or_lack_an_id(assign):
    rows, _ = assign(NEW[:3].assign(id=["a", "a", ""]), "--each")
    assert rows["id"].fillna("").tolist() == ["a", "a", ""]


def test_a_row_on_its_own_goes_where_it_would_among_others(assign):
    rows, summary = assign(NEW, "--each")
    assert summary["fair"] == are_within(rows, OLD["sex"])
    for row in range(3):
        alone, _ = assign(NEW[row : row + 1].drop(columns="id"), "--each")
        assert alone["cluster"][0] == rows["cluster"][row]


def test_drift_unseen_levels_and_gaps_are_reported(assign):
    table = NEW.assign(age=NEW["age"] + 10).astype({"pay": object})
    table.loc[:4, "job"], table.loc[5, "mood"], table.loc[6:7, "pay"] = "actor", "Odd", [None, "x"]
    _, summary = assign(table)
    assert summary["unseen_levels"] == {"job": ["actor"], "mood": ["Odd"]}
    shift = (table["age"].mean() - OLD["age"].mean()) / OLD["age"].std(ddof=0)
    assert summary["columns"]["age"]["drift"] == pytest.approx(shift)
    assert summary["filled"]["pay"] == 2
    assert "differ from the fitted ones in 'age'" in summary["warnings"][-1]
    assert "usable value in 'pay'" in assign(NEW[:5].assign(pay=None))[1]["warnings"][0]
    assert "has no column 'pay'" in assign(NEW.drop(columns="pay"), status=2)


@pytest.mark.parametrize(
    ("table", "cures"),
    [
        (NEW.assign(sex=np.resize(list("fffm"), 400)), ["--own-shares", "--each"]),
        (NEW[:1], ["--round-bounds", "--own-shares", "--each"]),
        (NEW.assign(sex=["x"] * 40 + [*NEW["sex"][40:]]), ["--drop-group sex:x", "--own-shares"]),
    ],
    ids=["drifted", "tiny", "unseen group"],
)
def test_every_cure_for_rows_that_cannot_be_placed_works(fitted, assign, tmp_path, table, cures):
    # Without the earlier rows beside it, the model must place a batch alone.
    model = shutil.copy(fitted.folder / "model.json", tmp_path)
    message = assign(table, model=model, status=2)
    assert re.findall(r"--(?!merge)[a-z-]+(?: sex:x)?", message) == cures
    for cure in cures:
        rows, summary = assign(table, *shlex.split(cure), model=model)
        assert summary["fair"] or cure == "--each"
        assert cure != "--own-shares" or are_within(rows, table["sex"])
    if "--merge" in message:
        assert assign(table, "--merge", "f=x")[0]["group"][0] == "f"


@pytest.mark.parametrize(
    "options",
    [
        "--group sex --bands age=40 --missing 99 --scale range --order job=pilot,cook,nurse",
        "--group sex,job --joint --versus-rest cook --merge w=f --features pay,day,town",
        "--group job --drop-group pilot --metric cosine --features pay,age --blank-group none",
    ],
)
def test_the_model_reads_rows_as_segment_did(tmp_path, assign, options):
    days = pd.date_range("2020-01-05", periods=600).strftime("%d/%m/%Y")
    table = OLD.assign(day=days, town=np.resize([f"t{k}" for k in range(70)], 600))
    table.loc[::50, "pay"] = 99
    names = ("--names", ",".join(table))
    path = saved(tmp_path, table.to_csv(index=False, header=False))
    given = ["segment", path, "--out", tmp_path / "out", *QUICK, *names, *options.split()]
    assert fairhc_command(*given).status == 0
    first = inputs.read_table(build_parser().parse_args(list(map(str, given))))

    # These rows lack some groups and levels, and do not show that their days come first.
    some = table[:6].replace({"sex": {"m": "M"}})[lambda rows: rows["job"] != "cook"]
    model, kept = load_model(tmp_path / "out"), np.isin(first.row_numbers, some.index + 1)
    for text in (some.to_csv(index=False, header=False), some.iloc[:, ::-1].to_csv(index=False)):
        options = replace(model.later_options(), path=saved(tmp_path, text), names=None)
        again = read_table(options, model.fitted)
        np.testing.assert_allclose(again.X, first.X[kept], atol=1e-12)
        assert again.colors.tolist() == first.colors[kept].tolist()
    assert assign(table, model=tmp_path / "out")[1]["fair"]


def test_a_folder_without_a_model_and_the_models_own_folder(fitted, assign, tmp_path):
    assert "run it again" in assign(NEW, model=tmp_path, status=2)
    assert "also an input" in assign(NEW, "--out", fitted.folder, status=2)


def places(value, path=()):
    """The path of every key, and of the first item of every list."""
    keys = value if isinstance(value, dict) else [0] if isinstance(value, list) and value else []
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def test_a_damaged_model_is_refused(fitted, tmp_path):
    text, path = (fitted.folder / "model.json").read_text(), tmp_path / "model.json"
    file = saved(tmp_path, NEW[:5])

    def outcome(content):
        path.write_text(content)
        return fairhc_command("assign", tmp_path, file, "--out", tmp_path / "new", "--each")

    assert "damaged" in outcome(text[:-20]).err and "damaged" in outcome("[]").err
    assert "Upgrade" in outcome(text.replace('"format_version": 2', '"format_version": 3')).err
    moved = json.loads(text)
    assert outcome(json.dumps(moved)).status == 0  # Only the spacing differs.
    moved["centres"][0][0] += 1
    assert "edited" in outcome(json.dumps(moved)).err
    for turn, (*parents, key) in enumerate(places(json.loads(text))):
        stored = holder = json.loads(text)
        for parent in parents:
            holder = holder[parent]
        damage = [None, "x", [], {}, float("nan")][turn % 5]
        if holder[key] != damage:
            holder[key] = damage
            assert outcome(json.dumps(stored)).status == 2, [*parents, key]
