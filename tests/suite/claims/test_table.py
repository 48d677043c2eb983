"""Every claim must be able to get each of its verdicts, so the rows of a real run are made up.

test_trends.py does the same for the trends.
"""

import pandas as pd
import pytest

from fairhc.suite.claims.table import judge_claims
from tests.suite.pipeline import run

STUDIES = (
    {"name": "stages", "kind": "stages", "n": 128, "c": 1, "h": 4, "k": 2},
    {"name": "random", "kind": "stochastic", "n": 128, "c": 1, "slack": 0.9, "draws": 100},
)
RANDOM = "stochastically_fair"


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    config = run(folder, *STUDIES, replicates=4)
    runs = pd.read_csv(folder / "runs.csv", dtype={"broken": str})

    def judge(*changes, sources=None):
        rows = runs.copy()
        for change in changes:
            rows = change(rows)
        return judge_claims(rows, config, sources or {}).set_index("key")

    return judge


def setting(method, **values):
    def change(runs):
        runs.loc[runs.method == method, list(values)] = list(values.values())
        return runs

    return change


def on_a_twin(change):
    """A second data set, with the first one's rows after the change."""

    def with_twin(runs):
        twin = runs[runs.study == "stages"].assign(dataset="twin", sample="twin/n128")
        return pd.concat([runs, change(twin)], ignore_index=True)

    return with_twin


def as_run(runs):
    return runs


NO_MIXED = setting("average_linkage", single_color_clusters=0)
COSTLY = setting("fair_hc", cost_ratio=1.7)
SCATTERED = setting("fair_hc", mean_share_error=0.2)
UNCOVERED = setting("fair_hc", broken="j < i")
# The star's cost ratio is above these bounds, so that a tree could break them.
COSTLIER_STAR = setting("star", cost_ratio=1e99)
OUTCOMES = {
    "rebalance_balance": {
        "holds": as_run,
        "fails": setting("rebalance", promised_splits_balance=0.17),
    },
    "rebalance_growth": {"holds": as_run, "fails": setting("rebalance", pair_growth=1.51)},
    "refine_balance": {"holds": as_run, "fails": setting("refine", promised_splits_balance=0.15)},
    "refine_growth": {"holds": as_run, "fails": setting("refine", pair_growth=22)},
    "refine_cost": {
        "holds": COSTLIER_STAR,
        "holds trivially": as_run,
        "fails": setting("refine", cost_bound=0.9),
    },
    "stochastic_fairness": {
        "holds": as_run,
        "holds trivially": setting(RANDOM, clusters=1),
        "fails": setting(RANDOM, fair_draws=60),
    },
    "stochastic_cost": {
        "holds": COSTLIER_STAR,
        "holds trivially": as_run,
        "fails": setting(RANDOM, cost_bound=0.9),
    },
    "fair_hc_cost": {
        "holds": COSTLIER_STAR,
        "holds trivially": as_run,
        "fails": setting("fair_hc", cost_bound=1),
        "not tested": UNCOVERED,
    },
    "fair_hc_lower_shares": {
        "holds": as_run,
        "fails": setting("fair_hc", meets_lower_bounds=False),
        "not tested": UNCOVERED,
    },
    "fair_hc_upper_shares": {
        "holds": setting("fair_hc", least_upper_bound=0.9),
        "holds trivially": as_run,
        "fails": setting("fair_hc", meets_upper_bounds=False),
        "not tested": UNCOVERED,
    },
    "linkage_is_unfair": {"holds": as_run, "holds in part": on_a_twin(NO_MIXED), "fails": NO_MIXED},
    "modest_cost": {"holds": as_run, "holds in part": on_a_twin(COSTLY), "fails": COSTLY},
    "shares_concentrate": {
        "holds": as_run,
        "holds in part": on_a_twin(SCATTERED),
        "fails": SCATTERED,
    },
}


@pytest.mark.parametrize(
    ("key", "verdict"), [(key, verdict) for key in OUTCOMES for verdict in OUTCOMES[key]]
)
def test_each_verdict_follows_from_the_rows(judge, key, verdict):
    assert judge(OUTCOMES[key][verdict]).verdict[key] == verdict


def test_a_run_without_trees_of_any_method_tests_nothing(judge):
    claims = judge(lambda runs: runs[runs.method == "star"].assign(study="other"))
    assert set(claims.verdict) == {"not tested"}
    others = {"printed_costs", "color_ratios", "consistent_datasets"}
    assert {key for key in claims.index if "_with_" not in key} == OUTCOMES.keys() | others


@pytest.mark.parametrize(
    ("star", "ruled_out"),
    [
        ({"cost_ratio": 6, "cost": 6000, "lower_bound_ratio": 0.9}, ["ratios", "below 900"]),
        ({"cost_ratio": 6, "cost": 600, "lower_bound_ratio": 0.9}, ["ratios"]),
        ({"cost_ratio": 6, "cost": 60, "lower_bound_ratio": 0.9}, ["ratios", "over 60"]),
        ({"cost_ratio": 300, "cost": 600, "lower_bound_ratio": 0.9}, []),
    ],
)
def test_the_last_table_is_not_comparable_whatever_the_run_rules_out(judge, star, ruled_out):
    claims = judge(lambda runs: runs.assign(dataset="census", n=1024), setting("star", **star))
    assert claims.verdict["printed_costs"] == "not comparable"
    measured = claims.measured["printed_costs"]
    assert measured.count("They are not") == len(ruled_out)
    assert all(words in measured for words in ruled_out)


@pytest.mark.parametrize(
    ("census", "bank", "verdict"),
    [(700, 300, "holds"), (700, 250, "holds in part"), (590, 250, "fails")],
)
def test_the_colour_ratios(judge, census, bank, verdict):
    sources = {
        "census": {"available": True, "colors": {"a": 100, "b": census}},
        "bank": {"available": True, "colors": {"a": 100, "b": bank}},
    }
    assert judge(sources=sources).verdict["color_ratios"] == verdict
