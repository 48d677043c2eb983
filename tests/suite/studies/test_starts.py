"""Studies whose methods start from other trees than the baseline."""

import pytest
from scipy.cluster.hierarchy import linkage

import fairhc
from fairhc.suite.audit.results import audit_results
from fairhc.suite.claims.table import judge_claims
from fairhc.suite.planning.plan import make_plan
from fairhc.suite.report.figures.paper import stages
from fairhc.suite.report.findings import findings_of
from fairhc.suite.report.results import Results
from fairhc.suite.storage.records import read_record
from tests.suite import pipeline
from tests.suite.audit.tampering import edited_table
from tests.suite.studies.reading import first_sample, first_tree, one, table

STARTS = ["average_linkage", "single_linkage", "complete_linkage", "random_tree", "median"]
OWN_METHODS = """
from scipy.cluster.hierarchy import linkage

def median(X):
    return linkage(X, "median")

def broken(X):
    raise ValueError("no luck")
"""
STUDIES = (
    {"name": "stages", "kind": "stages", "n": 48, "c": 1, "h": 4, "k": 2, "start": STARTS},
    {
        "name": "race",
        "kind": "comparison",
        "n": 48,
        "methods": {
            "rebalance": {},
            "refine": {"c": 1, "start": ["ward_linkage", "broken"]},
            "make_fair": {"start": "single_linkage"},
            "random_tree": {"seed": [1, 2]},
        },
    },
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starts")
    (folder / "own.py").write_text(OWN_METHODS)
    own = {
        "median": {"function": f"{folder}/own.py:median"},
        "broken": {"function": f"{folder}/own.py:broken", "timeout": 60},
    }
    pipeline.run(folder / "results", *STUDIES, replicates=1, custom_methods=own)
    return folder / "results"


@pytest.mark.parametrize("name", ["single", "complete", "median"])
def test_the_stages_run_on_the_named_tree(results, name):
    runs = table(results).query("study == 'stages'")
    row = one(runs, method="fair_hc", start=name if name == "median" else f"{name}_linkage")
    sample = first_sample(results, row)
    start = fairhc.Hierarchy.from_linkage(linkage(sample.X, name))
    tree = fairhc.fair_hc(start, sample.colors, c=1, h=4, k=2)
    assert first_tree(results, row) == tree

    cost = fairhc.dasgupta_cost(tree, sample.X)
    baseline = fairhc.average_linkage(sample.X)
    assert row.start_cost_ratio == pytest.approx(cost / fairhc.dasgupta_cost(start, sample.X))
    assert row.cost_ratio == pytest.approx(cost / fairhc.dasgupta_cost(baseline, sample.X))


def test_the_theorems_are_held_against_each_trees_own_start(results):
    rebalanced = table(results).query("study == 'stages' and method == 'rebalance'")
    assert sorted(rebalanced.start) == sorted(STARTS)
    assert (rebalanced.pair_growth <= 1.5).all()
    verdicts = table(results, "claims.csv").set_index("key").verdict
    assert verdicts["rebalance_growth"] == "holds"


def test_the_first_stages_are_raced(results):
    raced = table(results).query("study == 'race' and not intermediate")
    assert one(raced, method="rebalance").start == "average_linkage"
    assert one(raced, method="refine").variant == "refine+c1+from_ward_linkage"
    assert raced.query("method == 'random_tree'").tree_sha256.nunique() == 2
    assert "median" not in set(raced.method)


def test_a_start_that_fails_is_the_failure_of_what_starts_from_it(results):
    failure = one(table(results, "failures.csv"), method="refine")
    assert failure.reason == "has no tree to start from, as that method raised ValueError: no luck"


def test_the_audit_passes_and_knows_each_start(results):
    assert not audit_results(results, with_report=False).differences
    saved = {name: (results / name).read_bytes() for name in ("runs.csv", "manifest.json")}
    with edited_table(results, "runs.csv") as rows:
        row = next(row for row in rows if row["start"] == "random_tree")
        row["start_cost_ratio"] = row["cost_ratio"]
    assert "start_cost_ratio is" in audit_results(results, with_report=False).describe()
    for name, content in saved.items():
        (results / name).write_bytes(content)


def test_a_grid_shares_its_stages_for_each_start():
    grid = {"name": "g", "kind": "grid", "n": 64, "c": [1, 2], "h": [4, 8], "start": STARTS[:2]}
    (variants,) = make_plan(pipeline.resolved(grid), {"diabetes": 442}).batches.values()
    methods = [variant.method for variant in variants]
    assert [methods.count(stage) for stage in ("rebalance", "refine", "fair_hc")] == [2, 4, 8]


def test_the_default_study_of_starts_takes_the_runs_first_data_set():
    (study,) = (each for each in pipeline.shipped()["studies"] if each["name"] == "starts")
    assert study["datasets"] == ["census"]
    assert len(study["start"]) == 4


def test_a_costly_start_does_not_count_against_a_theorem(results):
    runs = table(results)
    config = read_record(results / "manifest.json")["config"]

    def verdict(column):
        doctored = runs.assign(**{column: runs[column].mask(runs.start == "random_tree", 1000)})
        return judge_claims(doctored, config, {}).set_index("key").verdict["refine_cost"]

    assert verdict("cost_ratio") != "fails"
    assert verdict("start_cost_ratio") == "fails"


def test_the_report_shows_each_start(results):
    report = Results(str(results))
    study = report.studies("stages")[0]
    (finding,) = findings_of(report, study)
    assert "Complete linkage, Random tree and median" in finding.detail
    legend = {text.get_text() for text in stages(report, study).legends[0].get_texts()}
    assert set(map(report.label, STARTS)) <= legend


def test_a_methods_own_option_may_be_called_start(tmp_path):
    (tmp_path / "own.py").write_text("def mine(tree, start):\n    return tree\n")
    own = {"mine": {"function": f"{tmp_path}/own.py:mine", "options": {"start": "cold"}}}
    study = {"name": "s", "kind": "comparison", "n": 64, "methods": {"mine": {"start": "warm"}}}
    config = pipeline.resolved(study, custom_methods=own)
    (variants,) = make_plan(config, {"diabetes": 442}).batches.values()
    assert variants[-1].name == "mine+start=warm"


def test_an_unknown_start_is_refused():
    with pytest.raises(fairhc.FairHCError, match="Did you mean `single_linkage`"):
        pipeline.resolved({"name": "g", "kind": "grid", "n": 64, "start": "single_link"})
