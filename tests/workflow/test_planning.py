import re

from tests.workflow.checkout import SMOKE, rules_in


def test_a_misspelt_key_stops_the_run_before_any_job(fresh):
    output = fresh.run("--config", "replicats=3", fails=True)
    assert "replicats: unknown key. Did you mean `replicates`?" in output
    assert not fresh.results.exists()


def test_a_missing_python_is_a_warning_in_a_dry_run_and_stops_a_real_one(fresh):
    (fresh.root / "mine.py").write_text("def label(X):\n    pass\n")
    mine = {"function": "mine.py:label", "flat": True, "python": "no env/bin/python"}
    fresh.configure(SMOKE | {"custom_methods": {"mine": mine}})
    output = fresh.run("--dry-run")
    assert "Warning: custom_methods.mine.python" in output
    assert "custom_flat_method" in rules_in(output)
    assert "no env/bin/python is no program" in fresh.run(fails=True)
    assert not fresh.results.exists()


def test_the_command_line_overrides_the_default_config(fresh):
    output = fresh.run("--dry-run", "--config", "datasets=[bank]", "replicates=3")
    assert "samples/bank/n1024/r0-2.npz" in output
    assert "census" not in output


def test_the_rule_graph_is_whole_before_the_first_fetch(fresh):
    graph = fresh.run("--rulegraph", "--config", "only_studies=[comparison]")
    assert set(re.findall(r'label = "(\w+)"', graph)) >= {
        *("fetch", "subsample", "average_linkage", "rebalance", "refine", "flatten", "fold"),
        *("make_fair", "repair", "measure", "aggregate", "plot_methods", "report"),
    }
    assert not fresh.results.exists()


def test_large_jobs_get_threads_and_more_memory(fresh):
    output = fresh.run("--dry-run", "--configfile", "workflow/configs/whole.yaml", cores=4)
    assert "plot_methods" in rules_in(output)

    def asked(n):
        job = next(
            job for job in re.split(r"\n *rule ", output) if f"n{n}/r0-0/trees/repair" in job
        )
        threads = re.search(r"threads: (\d+)", job)
        return int(threads[1]) if threads else 1, int(re.search(r"mem_mb=(\d+)", job)[1])

    (few_threads, little), (many_threads, much) = asked(1024), asked(48842)
    assert (few_threads, many_threads) == (1, 4)
    assert much > 2 * little


def test_a_file_of_labels_and_a_part_of_the_batches_can_be_asked_for(fresh):
    study = {
        "name": "s",
        "kind": "cuts",
        "n": 32,
        "clusters": [2],
        "methods": {"fair_assignment": {}},
    }
    fresh.configure({"datasets": ["diabetes"], "replicates": 1, "studies": [study]})
    labels = "results/labels/diabetes/n32/r0-0/fair_assignment+parity0.8.npz"
    assert rules_in(fresh.run(labels)) == {"fetch", "subsample", "kmeans", "fair_assignment"}
    assert "aggregate" not in rules_in(fresh.run("results/runs.csv", "--batch", "aggregate=1/2"))
    assert "aggregate" in rules_in(fresh.run("results/runs.csv", "--batch", "aggregate=2/2"))
    assert set(fresh.runs().method) == {"average_linkage", "star"}


def test_no_command_grows_with_the_grid(fresh):
    parities = [round(0.3 + step / 100, 2) for step in range(70)]
    study = {"name": "s", "kind": "cuts", "n": 440, "clusters": list(range(2, 402))}
    study["methods"] = {"fair_segments": {"parity": parities}}
    fresh.configure({"datasets": ["diabetes"], "replicates": 1, "studies": [study]})
    commands = re.findall(r"FAIRHC_THREADS=.*", fresh.run("--dry-run", "--printshellcmds"))
    assert len(commands) > 70
    assert max(map(len, commands)) < 300 + len(str(fresh.root))
