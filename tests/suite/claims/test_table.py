"""Every verdict must be able to go either way, so each test doctors the rows of a real run."""

import numpy as np
import pandas as pd
import pytest

from fairhc.suite.claims.table import judge_claims
from tests.suite.pipeline import run

STUDIES = (
    {"name": "stages", "kind": "stages", "n": 128, "c": 1, "h": 4, "k": 2},
    {"name": "by_k", "kind": "sweep", "vary": "k", "n": 128, "c": 1, "h": 8, "k": [8, 2]},
    {"name": "random", "kind": "stochastic", "n": 128, "c": 1, "slack": 0.9, "draws": 100},
)


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    config = run(folder, *STUDIES, replicates=4)
    runs = pd.read_csv(folder / "runs.csv")

    def judge(key, change=lambda runs: runs, sources=None):
        return (
            judge_claims(change(runs.copy()), config, sources or {}).set_index("key").verdict[key]
        )

    return judge


def setting(method, column, value):
    def change(runs):
        runs.loc[runs.method == method, column] = value
        return runs

    return change


@pytest.mark.parametrize(
    ("key", "honest", "change"),
    [
        ("rebalance_balance", "holds", setting("rebalance", "promised_splits_balance", 0.17)),
        ("rebalance_growth", "holds", setting("rebalance", "pair_growth", 1.51)),
        ("refine_balance", "holds", setting("refine", "promised_splits_balance", 0.15)),
        ("refine_growth", "holds", setting("refine", "pair_growth", 22)),
        ("refine_cost", "holds trivially", setting("refine", "start_cost_ratio", 32)),
        ("stochastic_fairness", "holds", setting("stochastically_fair", "fair_draws", 60)),
        ("stochastic_cost", "holds trivially", setting("stochastically_fair", "cost_bound", 0.9)),
        ("fair_hc_cost", "holds trivially", setting("fair_hc", "cost_bound", 1)),
        ("fair_hc_lower_shares", "holds", setting("fair_hc", "meets_lower_bounds", False)),
        (
            "fair_hc_upper_shares",
            "holds trivially",
            setting("fair_hc", "meets_upper_bounds", False),
        ),
        ("linkage_is_unfair", "holds", setting("average_linkage", "single_color_clusters", 0)),
        ("modest_cost", "holds", setting("fair_hc", "cost_ratio", 1.7)),
        ("shares_concentrate", "holds", setting("fair_hc", "mean_share_error", 0.2)),
        ("cost_rises_with_k", "holds", setting("fair_hc", "cost_ratio", 1.2)),
        ("error_falls_with_k", "holds", setting("fair_hc", "max_share_error", 0.1)),
    ],
)
def test_a_claim_fails_when_the_rows_say_so(judge, key, honest, change):
    assert judge(key) == honest
    assert judge(key, change) == "fails"


def test_what_did_not_run_is_not_judged(judge):
    for key in ("cost_rises_with_c", "printed_costs", "color_ratios", "consistent_datasets"):
        assert judge(key) == "not tested"
    assert judge("cost_rises_with_k", lambda runs: runs[runs.replicate == 0]) == "not tested"
    assert judge("fair_hc_cost", setting("fair_hc", "broken", "j < i")) == "not tested"


def test_a_rise_within_the_noise_is_no_rise(judge):
    def noisy(runs):
        rise = np.where(runs.replicate == 0, 1.0, -0.1) * (runs.k == 8)
        return runs.assign(cost_ratio=runs.cost_ratio.where(runs.method != "fair_hc", 1.2 + rise))

    assert judge("cost_rises_with_k", noisy) == "fails"


def test_data_sets_that_disagree(judge):
    def with_twin(runs, factor):
        twin = runs[runs.study == "by_k"].assign(dataset="twin", sample="twin/n128")
        return pd.concat(
            [runs, twin.assign(cost_ratio=factor * twin.cost_ratio)], ignore_index=True
        )

    assert judge("consistent_datasets", lambda runs: with_twin(runs, 2)) == "holds"
    assert judge("consistent_datasets", lambda runs: with_twin(runs, -1)) == "fails"
    assert judge("cost_rises_with_k", lambda runs: with_twin(runs, -1)) == "holds in part"


def test_the_printed_figures(judge):
    def as_census(runs):
        return runs.assign(dataset="census", n=1024)

    costly_star = setting("star", "cost_ratio", 300)
    assert judge("printed_costs", as_census) == "fails"
    assert judge("printed_costs", lambda runs: costly_star(as_census(runs))) == "holds"
    for many, verdict in ((700, "holds"), (590, "fails")):
        census = {"available": True, "colors": {"a": 100, "b": many}}
        assert judge("color_ratios", sources={"census": census}) == verdict
