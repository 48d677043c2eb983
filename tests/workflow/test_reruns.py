import shutil

from fairhc.suite.audit.results import audit_results
from tests.workflow.checkout import SMOKE, rules_in, smoke_with

TABLES = "results/runs.csv"


def test_adding_a_k_runs_only_its_folds_and_what_follows(done):
    before = done.stamps()
    done.configure(smoke_with("by_k", k=[2, 4, 8]))
    assert rules_in(done.run(TABLES)) == {"fold", "measure", "aggregate"}
    assert done.remade_since(before) == {"trees/diabetes/n96/r0-1/fair_hc+c1+h4+k8.npz"}
    assert "8" in set(done.runs().k)


def test_a_removed_grid_point_leaves_no_trace(done):
    removed = "c = 1, h = 4, k = 4"
    assert removed in (done.results / "report.html").read_text()
    done.configure(smoke_with("by_k", k=[2]))
    done.run("--config", "only_studies=[by_k]")
    assert removed not in (done.results / "report.html").read_text()
    for name in ("runs.csv", "summary.csv", "histograms.csv", "timings.json", "manifest.json"):
        text = (done.results / name).read_text()
        assert "h4+k2" in text
        assert "h4+k4" not in text


def test_editing_an_algorithm_reruns_it_and_what_follows(done):
    before = done.stamps()
    with (done.root / "src/fairhc/algorithms/rivals/make_fair.py").open("a") as source:
        source.write("\n\ndef make_fair(tree, colors):\n    return tree\n")
    assert rules_in(done.run(TABLES)) == {"make_fair", "measure", "aggregate"}
    assert done.remade_since(before) == {"trees/diabetes/n96/r0-1/make_fair.npz"}
    runs = done.runs()
    assert set(runs.cost_ratio[runs.method == "make_fair"]) == {"1.0"}


def test_a_new_method_is_one_file_and_one_entry_and_reruns_no_other(done):
    package = done.root / "src/fairhc"
    (package / "algorithms/unchanged.py").write_text(
        "def unchanged(tree, depth):\n    return tree\n"
    )
    entry = (
        '"unchanged": Method("fairhc.algorithms.unchanged:unchanged", ("tree",), "Unchanged", "", '
        '(Setting("depth", "", whole(1), 3, always_named=True),), starts_from=GIVEN_TREE),'
    )
    table = package / "methods/table.py"
    table.write_bytes(table.read_bytes().replace(b"TABLE = {", f"TABLE = {{{entry}".encode()))
    methods = SMOKE["studies"][0]["methods"] | {"unchanged": {}}
    done.configure(smoke_with("comparison", methods=methods))
    ran = rules_in(done.run(TABLES, "results/figures/comparison.tradeoff.png"))
    assert ran == {"unchanged", "measure", "aggregate", "plot_methods"}
    assert "unchanged+depth3" in set(done.runs().variant)


def test_editing_the_page_reruns_only_the_report(done):
    with (done.root / "src/fairhc/suite/report/templates/report.css").open("a") as css:
        css.write("h1 { color: teal; }\n")
    assert rules_in(done.run("--dry-run")) == {"report", "all"}


def test_another_seed_redraws_the_samples_but_fetches_nothing(done):
    before = done.runs()
    done.configure(smoke_with("comparison", methods={}) | {"seed": 1, "only_studies": "comparison"})
    ran = rules_in(done.run(TABLES))
    assert "subsample" in ran
    assert "fetch" not in ran
    after = done.runs()
    assert set(after.cost).isdisjoint(before.cost)


def test_other_data_and_another_seed_replace_every_number_even_without_snakemakes_notes(done):
    shutil.rmtree(done.root / ".snakemake")
    done.configure(smoke_with("comparison", methods={}) | {"only_studies": "comparison"})
    done.run(TABLES, "--config", "datasets=[planted-90]", "seed=7")
    assert set(done.runs().dataset) == {"planted-90"}
    assert audit_results(done.results, with_report=False).differences == []


def test_a_deleted_tree_is_made_again_for_any_target_after_it(done):
    (done.results / "trees/diabetes/n96/r0-1/refine+c1.npz").unlink()
    fold = "results/trees/diabetes/n96/r0-1/fair_hc+c1+h4+k2.npz"
    assert rules_in(done.run(fold)) == {"refine", "flatten", "fold"}
