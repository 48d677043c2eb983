from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

import fairhc
from fairhc.measures.cost import cost_lower_bound, random_tree_cost
from fairhc.suite.measures.pairs import pair_figures
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.planning.variants import Variant
from fairhc.suite.storage.batch_files import Sample

N = 150
X = np.random.default_rng(0).normal(size=(N, 2))
SPEC, SAMPLE = SampleSpec("mine", N), Sample(0, 0, ("a",), X, np.zeros(N, int))
TREES = {
    Variant("average_linkage"): fairhc.Hierarchy.from_linkage(linkage(X, "average")),
    Variant("chain"): fairhc.Hierarchy.from_linkage(linkage(X, "single")),
    Variant("star"): fairhc.star(N),
}


def estimated(pairs):
    return pair_figures(
        replace(SPEC, pairs=pairs.shape[1]), replace(SAMPLE, pairs=pairs), TREES, {}
    )


def test_an_estimate_from_every_pair_is_exact():
    exact, estimates = (
        pair_figures(SPEC, SAMPLE, TREES, {}),
        estimated(np.array(np.tril_indices(N, -1))),
    )
    for variant in TREES:
        for figure in ("cost", "cost_ratio", "value", "survival", "random_cost_ratio"):
            assert estimates[variant][figure] == pytest.approx(exact[variant][figure])
        assert estimates[variant]["estimated"] and not exact[variant]["estimated"]


def test_the_stated_error_is_the_spread_of_the_estimates():
    every_pair, random = np.array(np.triu_indices(N, 1)), np.random.default_rng(1)
    runs = [
        estimated(random.choice(every_pair, 1000, axis=1))[Variant("chain")] for _ in range(200)
    ]
    spread = np.std([run["cost_ratio"] for run in runs])
    assert np.mean([run["cost_ratio_error"] for run in runs]) == pytest.approx(spread, rel=0.15)


def test_the_marks_are_the_librarys():
    figures = pair_figures(SPEC, SAMPLE, TREES, {})[Variant("average_linkage")]
    unit = figures["cost"]
    assert figures["random_cost_ratio"] == pytest.approx(random_tree_cost(X) / unit)
    assert figures["lower_bound_ratio"] == pytest.approx(cost_lower_bound(X) / unit)
