"""The trends, judged on runs that are wholly made up."""

import numpy as np
import pandas as pd
import pytest

from fairhc.suite.claims.table import judge_claims
from fairhc.suite.storage.tables import RUN_COLUMNS

STAR = "star"
REPEAT = "repeat"
VALUES = [2, 4, 8, 16]
# The same noise is on all values of a replicate, and a little more on each.
NOISE = np.random.default_rng(0).normal(size=(6, 1)) + np.random.default_rng(1).normal(
    scale=0.01, size=(6, 4)
)


def curve(heights, swept, dataset="a", n=256, replicates=6):
    """The cost follows the heights, and the share error mirrors them."""
    rows = []
    for replicate in range(replicates):
        for position, height in enumerate(heights):
            row = {"study": "s", "dataset": dataset, "n": n, "sample": f"{dataset}/n{n}"}
            row |= {"method": "fair_hc", "variant": f"v{position}", "replicate": replicate}
            row |= {"c": 4, "h": 8, "k": 2, "delta": 0.5, "passes": 1, swept: VALUES[position]}
            if height == REPEAT:
                row = rows[-1] | {swept: row[swept], "variant": row["variant"]}
            else:
                cost = 10 + (9 if height == STAR else height) + NOISE[replicate, position]
                row |= {"cost_ratio": cost, "max_share_error": 1 - cost / 100}
                row |= {"clusters": 1 if height == STAR else 5, "tree_sha256": str(len(rows))}
            rows.append(row | {"start": "average_linkage"})
    return rows


def judge(swept, *curves, kind="sweep"):
    study = {"name": "s", "kind": kind, swept: VALUES}
    if kind == "sweep":
        study["vary"] = swept
    runs = pd.DataFrame([row for rows in curves for row in rows], columns=list(RUN_COLUMNS))
    runs = runs.assign(estimated=False).astype(RUN_COLUMNS)
    return judge_claims(runs, {"studies": [study]}, {}).set_index("key")


CASES = [
    ("holds", [[1, 2, 3, 4]]),
    ("holds", [[STAR, 1, 2, 3]]),
    ("holds in part", [[1, 2, 3, 4], [4, 3, 2, 1]]),
    ("holds in part", [[1, 2, 3, 4], [1, 1, 1, 1]]),
    ("fails", [[4, 3, 2, 1]]),
    # Its two ends alone would show a rise, and so would those of the next two.
    ("fails", [[2, 4, 1, 3]]),
    ("fails", [[3, 2, 1, STAR]]),
    ("inconclusive", [[1, 1, 1, STAR]]),
    ("not testable at this n", [[1, 2, STAR, STAR]]),
    ("not testable at this n", [[1, 2, REPEAT, REPEAT]]),
]


@pytest.mark.parametrize(("verdict", "shapes"), CASES)
@pytest.mark.parametrize(("swept", "name"), [("c", "c"), ("delta", "delta"), ("k", "k")])
def test_each_trend_can_get_each_verdict(swept, name, verdict, shapes):
    claims = judge(swept, *(curve(shape, swept, f"d{at}") for at, shape in enumerate(shapes)))
    assert claims.verdict[f"cost_rises_with_{name}"] == verdict
    assert claims.verdict[f"error_falls_with_{name}"] == verdict


def test_one_replicate_tests_nothing():
    claims = judge("k", curve([1, 2, 3, 4], "k", replicates=1))
    assert claims.verdict["cost_rises_with_k"] == "not tested"


def test_a_grid_at_a_larger_size_is_judged_beside_the_papers():
    small = curve([1, 2, STAR, STAR], "h")
    large = curve([1, 2, 3, 4], "h", n=1024)
    claims = judge("h", large, small, kind="grid").filter(like="cost_rises_with_delta", axis=0)
    assert claims.verdict.to_dict() == {
        "cost_rises_with_delta": "not testable at this n",
        "cost_rises_with_delta_at_1024": "holds",
    }
    assert "2 for giving the star" in claims.measured.iloc[0]


@pytest.mark.parametrize(
    ("verdict", "pairs"),
    [
        ("holds", [([1, 2, 3], [2, 4, 6])]),
        ("holds in part", [([1, 2, 3], [2, 4, 6]), ([1, 2, 3], [3, 2, 1])]),
        ("fails", [([1, 2, 3], [3, 2, 1])]),
        ("inconclusive", [([1, 2, 3], [1, 1, 1])]),
        ("not testable at this n", [([1, 2, STAR], [1, 2, STAR])]),
        ("not tested", [([1, 2, 3],)]),
    ],
)
def test_whether_data_sets_agree(verdict, pairs):
    curves = [
        curve(shape, "k", f"d{at}", n=256 + size)
        for size, shapes in enumerate(pairs)
        for at, shape in enumerate(shapes)
    ]
    assert judge("k", *curves).verdict["consistent_datasets"] == verdict
