import pytest

import fairhc
from fairhc.errors import FairHCError
from fairhc.io.datasets import DATASETS
from fairhc.methods.table import TABLE
from fairhc.suite.planning.batches import Batch, SampleSpec
from fairhc.suite.planning.plan import make_plan
from fairhc.suite.planning.variants import Variant
from tests.suite.pipeline import PROJECT, resolved, shipped

ROWS = {name: spec.rows for name, spec in DATASETS.items()}
GRID = {"name": "grid", "kind": "grid", "n": 64, "h": 4, "k": 2}


def test_the_benchmark_runs_every_method_that_a_study_can_name(monkeypatch):
    monkeypatch.chdir(PROJECT)
    config = shipped("benchmark")
    plan = make_plan(config, ROWS)
    methods = {entry.variant.method for cell in plan.cells for entry in cell.entries + cell.flat}
    assert methods >= {name for name, each in TABLE.items() if each.role == "rival"}
    assert methods >= set(config["custom_methods"]) and not plan.left_out
    for entry in config["custom_methods"].values():
        assert (PROJECT / f"benchmarks/rivals/{entry['python'].split('/')[2]}.txt").exists()


def test_the_default_config_holds_the_papers_grid():
    plan = make_plan(shipped(), ROWS)

    def folds(name):
        variants = plan.batches[Batch.parse(name)]
        return {tuple(v.settings[key] for key in "chk") for v in variants if v.method == "fair_hc"}

    by_c = {(c, 8, k) for c in (1, 2, 4, 8, 16, 32) for k in (4, 8)}
    by_delta = {(4, 2**i, 4) for i in range(1, 8)}
    by_k = {(4, 128, k) for k in (2, 4, 8, 16)}
    for dataset in ("census", "bank"):
        assert folds(f"{dataset}/n256/r0-9") >= by_c | by_delta | by_k
        table = {(c, h, 2) for c in (1, 2, 4, 8) for h in (4, 8, 16)}
        assert folds(f"{dataset}/n1024/r0-9") == table | {(4, 16, 4), (4, 16, 8)}


@pytest.mark.parametrize("overlay", [(), ("full",), ("whole",), ("published",), ("million",)])
def test_names_give_back_what_they_name_and_inputs_come_first(overlay):
    for batch, variants in make_plan(shipped(*overlay), ROWS).batches.items():
        assert Batch.parse(batch.name) == batch
        for position, variant in enumerate(variants):
            assert Variant.parse(variant.name) == variant
            assert variant.input is None or variant.input in variants[:position]


def test_tiny_and_whole_settings_survive_their_names():
    variant = Variant.of("repair", epsilon=1e-05, effort=2.0, parity=1 / 3)
    assert Variant.parse(variant.name).settings == {"epsilon": 1e-05, "effort": 2, "parity": 1 / 3}


@pytest.mark.parametrize("parse", [Variant.parse, Batch.parse])
def test_other_names_are_refused(parse):
    with pytest.raises(FairHCError, match="names no"):
        parse("fair_hc+c:4")


def test_studies_share_batches_and_build_no_tree_that_was_not_asked_for():
    other = GRID | {"name": "other", "h": 8, "replicates": 3}
    batches = make_plan(resolved(GRID, other, replicates=6, batch_size=4), ROWS).batches
    folds = {
        (batch.first, batch.last): [v.settings["h"] for v in variants if v.method == "fair_hc"]
        for batch, variants in batches.items()
    }
    assert folds == {(0, 2): [4, 8], (3, 3): [4], (4, 5): [4]}


def test_a_data_set_that_is_too_small_is_left_out_aloud():
    plan = make_plan(resolved(GRID | {"n": [500, "all"]}), ROWS)
    assert [cell.sample.n for cell in plan.cells] == [442]
    assert plan.left_out == ("Study grid leaves out diabetes at n = 500: it has only 442 rows.",)


def test_a_seed_depends_on_each_of_its_four_parts():
    seeds = {
        SampleSpec(dataset, n).seed(seed, replicate)
        for dataset in ("census", "bank")
        for n in (1, 11)
        for seed in (1, 11)
        for replicate in (1, 11)
    }
    assert len(seeds) == 16


def test_delta_gives_the_librarys_h():
    deltas = [eighths / 8 for eighths in range(1, 8)]
    study = {"name": "s", "kind": "grid", "n": [32, 100, 256], "delta": deltas}
    for cell in make_plan(resolved(study), {"diabetes": 442}).cells:
        found = {e.delta: e.variant.settings["h"] for e in cell.entries if e.delta}
        assert found == {delta: fairhc.h_for(cell.sample.n, delta) for delta in deltas}
