import json

import numpy as np

from tests.workflow.checkout import rules_in

TABLES = "results/runs.csv"
BASELINES = {"name": "baselines", "kind": "comparison", "n": 32, "methods": {}}
CONFIG = {"replicates": 1, "datasets": ["bank", "diabetes"], "studies": [BASELINES]}
DOWNLOAD = """

def load_from_uci(spec):
    from fairhc.io.datasets.canonical import canonical_table

    with open("downloads", "a") as count:
        count.write("once")
    return canonical_table([[0.0], [1.0]], ["a", "b"], ["x"], "a stand-in")
"""


def write_bank(path, seed):
    """Made-up rows in the layout of bank-full.csv."""
    numbers = np.random.default_rng(seed).integers(1, 30, (60, 7))
    lines = ["age;balance;day;duration;campaign;pdays;previous;marital"]
    for index, row in enumerate(numbers):
        lines.append(";".join([*map(str, row), "married" if index % 3 else "single"]))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def test_a_data_set_goes_from_missing_to_found_to_changed(fresh):
    sweep = {"name": "by_k", "kind": "sweep", "vary": "k", "n": 32, "h": 4, "k": 2}
    fresh.configure(CONFIG | {"studies": [sweep]})
    output = fresh.run()
    assert set(fresh.runs().dataset) == {"diabetes"}
    ending = output.rpartition("steps (100%) done")[2]
    top = (fresh.results / "report.html").read_text().partition("<h2")[0]
    for text in (ending, top):
        assert "bank is unavailable" in text
        assert "FAIRHC_OFFLINE" in text
    assert str(fresh.root / "data") in ending
    for name in ("report.html", "manifest.json"):
        assert fresh.root.name not in (fresh.results / name).read_text()

    assert "bank is unavailable" in fresh.run().partition("Nothing to be done")[2]
    refusal = fresh.run("--config", "require_all_datasets=true", fails=True)
    assert "`require_all_datasets` is set" in refusal
    assert rules_in(refusal) == set()

    costs = []
    for seed in (0, 1):
        before = fresh.stamps()
        write_bank(fresh.root / "data/bank-full.csv", seed)
        output = fresh.run(TABLES, "--config", "require_all_datasets=true")
        assert "Warning: Data set bank from local copy" in output
        assert {name.split("/")[1] for name in fresh.remade_since(before)} == {"bank", "bank.npz"}
        runs = fresh.runs()
        costs.append(set(runs.cost[runs.dataset == "bank"]))
    assert costs[0]
    assert costs[0].isdisjoint(costs[1])


def test_a_required_data_set_stops_the_run_before_any_job(fresh):
    fresh.configure(CONFIG | {"datasets": ["bank"], "require_all_datasets": True})
    output = fresh.run(fails=True)
    assert rules_in(output) == set()
    assert "Put the original bank-full.csv" in output
    assert "Traceback" not in output


def test_a_failed_download_is_tried_again_by_the_next_run(fresh):
    # The download is replaced, so that nothing leaves this machine.
    with (fresh.root / "src/fairhc/io/datasets/downloads.py").open("a") as source:
        source.write("\n\ndef load_from_uci(spec):\n    raise FairHCError('it is down')\n")
    fresh.configure(CONFIG | {"datasets": ["bank"]})
    for _ in range(2):
        output = fresh.run("data", env={"FAIRHC_OFFLINE": "0"})
        assert "it is down" in output

    # What planning has downloaded, the rule does not download again.
    with (fresh.root / "src/fairhc/io/datasets/downloads.py").open("a") as source:
        source.write(DOWNLOAD)
    assert rules_in(fresh.run("data", env={"FAIRHC_OFFLINE": "0"})) == {"fetch", "data"}
    assert "Nothing to be done" in fresh.run("data")
    assert (fresh.root / "downloads").read_text() == "once"
    assert json.loads((fresh.results / "data/bank.json").read_text())["rows"] == 2


def test_a_users_own_file_and_method(fresh):
    rows = [f"{index};{index % 7},5;{'=1+1' if index % 2 else '<b>$x$'}" for index in range(24)]
    (fresh.root / "it's mine.csv").write_text("\n".join(["ID;Pay;Team", *rows]), encoding="utf-16")
    method = fresh.root / "my method.py"
    method.write_text("import fairhc\n\n\ndef build(X, extra):\n    return fairhc.star(len(X))\n")
    dataset = {"path": "it's mine.csv", "group": "team", "id_column": "id"}
    entry = {"function": "my method.py:build", "options": {"extra": "$(touch hit) {x} 'y'"}}
    fresh.configure(
        CONFIG
        | {"datasets": [], "studies": [BASELINES | {"n": "all"}]}
        | {"custom_datasets": {"mine": dataset}, "custom_methods": {"flat": entry}}
    )
    fresh.run(TABLES)
    runs = fresh.runs().set_index("method")
    assert (runs.n["flat"], runs.clusters["flat"]) == ("24", "1")
    source = json.loads((fresh.results / "manifest.json").read_text())["datasets"]["mine"]
    assert (source["features"], source["colors"]) == (["Pay"], {"<b>$x$": 12, "=1+1": 12})
    assert not (fresh.root / "hit").exists()

    method.write_text("def build(tree, extra):\n    return tree\n")
    assert rules_in(fresh.run(TABLES)) == {"custom_method", "measure", "aggregate"}
    assert fresh.runs().set_index("method").clusters["flat"] == "23"
