"""Changes to a finished run that mend every hash which could give them away."""

import shutil

import pytest

from fairhc.suite.audit.results import audit_results
from tests.suite.audit.small_run import make_run
from tests.suite.audit.tampering import assert_caught, edited_json, edited_table, first_row
from tests.suite.audit.test_reference import compared

MEASURES = "measures/people/n24/r0-0.json"
STUDY = {"name": "s", "kind": "cuts", "n": 24, "clusters": [2], "methods": {"make_fair": {}}}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forgeries")
    rows = (f"{index * 7919 % 101},{'=1+1' if index % 2 else 'plain'}\n" for index in range(40))
    (folder / "people.csv").write_text("x,team\n" + "".join(rows))
    people = {"people": {"path": str(folder / "people.csv"), "group": "team"}}
    own = {"datasets": [], "custom_datasets": people, "replicates": 2, "batch_size": 1}
    return make_run(folder, studies=[STUDY], **own)


def drop_columns(results, table, *columns):
    with edited_table(results, table) as rows:
        for row in rows:
            for column in columns:
                row.pop(column, None)


def without(table, column):
    return lambda results: drop_columns(results, table, column)


def in_manifest(change):
    def forge(results):
        with edited_json(results / "manifest.json") as manifest:
            change(manifest)

    return forge


def in_table(table, change):
    def forge(results):
        with edited_table(results, table) as rows:
            change(rows)

    return forge


def pose_as_version_2(results):
    with edited_table(results, "groups.csv") as rows:
        del rows[1:]
    in_manifest(lambda manifest: manifest.update(format_version=2))(results)


def pose_as_version_3_with_its_keys(results):
    with edited_json(results / "manifest.json") as manifest:
        manifest["format_version"] = 3
        del manifest["machines"]
        for batch in manifest["batches"]:
            batch["kmeans"] = batch["flat"].pop(0)


def unmeasure(figure):
    def forge(results):
        with edited_json(results / MEASURES) as record:
            for row in record["rows"]:
                del row[figure]
        in_table("runs.csv", lambda rows: [row.update({figure: ""}) for row in rows])(results)

    return forge


def age_the_measures(results):
    with edited_json(results / MEASURES) as record:
        record["format_version"] = 2
        record["kmeans"] = record.pop("flat")["unfair k-means"]


def hide_a_method(results):
    def others(rows):
        return [row for row in rows if row["variant"] != "make_fair"]

    for table in ("runs.csv", "summary.csv", "histograms.csv", "cuts.csv", "groups.csv"):
        with edited_table(results, table) as rows:
            rows[:] = others(rows)
    for path in results.glob("measures/**/*.json"):
        with edited_json(path) as record:
            record["rows"] = others(record["rows"])
    with edited_json(results / "manifest.json") as manifest:
        for batch in manifest["batches"]:
            batch["trees"] = others(batch["trees"])


def unlist_and_change_a_figure(results):
    with edited_json(results / "report.json") as record:
        del record["files"]["figures/s.cuts.png"]
    (results / "figures/s.cuts.png").write_text("flattering")


def add_figure(results):
    shutil.copy(results / "figures/s.cuts.png", results / "figures/other.cuts.png")


def people(manifest):
    return manifest["datasets"]["people"]


FORGERIES = {
    "no fair": (
        without("runs.csv", "fair"),
        "aggregate",
        "lacks columns of format version 4: fair",
    ),
    "no cost": (without("runs.csv", "cost"), "aggregate", "lacks columns"),
    "no breach": (without("cuts.csv", "breach"), "aggregate", "lacks columns"),
    "no interval": (without("summary.csv", "cost_ratio_ci"), "aggregate", "lacks columns"),
    "no verdict": (without("claims.csv", "verdict"), "aggregate", "lacks columns"),
    "no mean squares": (without("groups.csv", "mean_squares"), "aggregate", "lacks columns"),
    "a new column": (
        in_table("cuts.csv", lambda rows: [row.update(best=1) for row in rows]),
        "aggregate",
        "columns beyond format version 4: best",
    ),
    "a setting that was not given": (
        in_table("runs.csv", lambda rows: first_row(rows, "make_fair").update(parity=1)),
        "aggregate",
        "parity is 1, but should be None",
    ),
    "a result passed off as a stage": (
        in_table("runs.csv", lambda rows: first_row(rows, "make_fair").update(intermediate=True)),
        "aggregate",
        "make_fair lacks or repeats",
    ),
    "a hidden method": (hide_a_method, "aggregate", "make_fair lacks or repeats"),
    "an unmeasured figure": (unmeasure("value_ratio"), "measure", "value_ratio"),
    "an unmeasured bound": (unmeasure("lower_bound_ratio"), "manifest", "lower_bound_ratio"),
    "version 2": (pose_as_version_2, "manifest", "is not of format version 2"),
    "version 3": (pose_as_version_3_with_its_keys, "fetch", "version 4, and the manifest 3"),
    "older measures": (age_the_measures, "measure", "version 2, and the manifest 4"),
    "an unlisted table": (
        in_manifest(lambda manifest: manifest["tables"].pop("groups.csv")),
        "manifest",
        "by its groups.csv",
    ),
    "group counts": (
        in_manifest(lambda manifest: people(manifest)["colors"].update({"plain": 10, "=1+1": 30})),
        "fetch",
        "by its colors",
    ),
    "feature names": (
        in_manifest(lambda manifest: people(manifest).update(features=["pay"])),
        "fetch",
        "by its features",
    ),
    "a data set that was not used": (
        in_manifest(lambda manifest: manifest["datasets"].update(census=people(manifest))),
        "fetch",
        "which no study draws from",
    ),
    "a sample's size": (
        in_manifest(lambda manifest: manifest["batches"][0].update(n=2400)),
        "subsample",
        "does not describe",
    ),
    "a figure of another's": (add_figure, "report", "is named like a figure of the report"),
    "an unlisted figure": (
        unlist_and_change_a_figure,
        "report",
        "does not list figures/s.cuts.png",
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_caught(results, name):
    forge, stage, message = FORGERIES[name]
    forge(results)
    assert_caught(results, stage, message)


def test_the_untouched_run_passes_and_its_groups_stay_text(original):
    assert audit_results(original).differences == []
    groups = (original / "groups.csv").read_text()
    assert ",'=1+1," in groups and ",=1+1," not in groups


def test_other_files_are_named_and_fail_nothing(results):
    for name in ("notes.txt", "figures/mine.png"):
        (results / name).touch()
    findings = audit_results(results)
    assert findings.differences == []
    assert findings.notes[-1].endswith("not checked: figures/mine.png, notes.txt.")


def test_unlike_machines_are_told_and_are_not_this_platform(original, results):
    with edited_json(results / "manifest.json") as manifest:
        manifest["machines"].append(manifest["machines"][0] | {"processor": "Zed", "threads": 64})
        manifest["batches"][1]["trees"][0]["machine"] = len(manifest["machines"]) - 1
    notes = " ".join(audit_results(results).notes)
    assert "2 kinds of processor" in notes and "unlike numbers of threads" in notes
    assert "from this platform" in compared(original, original).notes[0]
    assert "another platform (processor is" in compared(results, original).notes[0]
    assert "several kinds of machine" in compared(results, results).notes[0]
